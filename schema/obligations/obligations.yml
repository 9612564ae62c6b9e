name: obligations
type: array
items:
  type: object
  properties:
    party:
      type: string
      description: Who is bound, as the document names them
    kind:
      enum: [payment, delivery, notice, insurance, confidentiality, other]
    due:
      type: string
      format: date
    amount:
      type: number
      minimum: 0
      description: The sum to be paid, without its currency
    quote:
      type: string
      description: The sentence that creates the obligation, word for word
  required: [party, kind, quote]
  additionalProperties: false
