workflow: moderation
cases:
  - name: every review gets a verdict
    input: { review_id: R-1, product: Desk lamp, text: The hinge went slack in a week. }
    expect:
      decide.verdict: { one_of: [publish, reject] }
      decide.votes: { matches: '^[23] of 3$' }

  - name: one voter is outvoted, and a person is asked to look
    input: { review_id: R-2, product: Kettle, text: The courier left it out in the rain. }
    mock:
      vote: { verdict: publish, reason: It breaks no rule. }
      vote_strict: { verdict: reject, reason: It is about the delivery. }
    expect:
      decide.verdict: publish
      decide.needs_a_look: true
      decide.review_id: R-2
