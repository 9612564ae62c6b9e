name: vote
fields:
  - id: reason
    type: string
    description: One sentence on how the review stands with the rules
  - id: verdict
    type: string
    enum: [publish, reject]
