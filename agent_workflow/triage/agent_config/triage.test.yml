# `agac test` runs these. To see how real models do: agac test -w triage --model VENDOR:ONE --model VENDOR:OTHER
workflow: triage
cases:
  - name: a double charge goes to billing
    input: { ticket: T-1, subject: Charged twice, message: The billing page shows two charges for March. }
    expect:
      route.team: { equals: billing }
      rate.severity: { one_of: [low, medium, high] }

  - name: a minor ticket gets no reply
    input: { ticket: T-2, subject: Typo, message: The footer says Copyrihgt. }
    mock: { rate: low }
    expect:
      reply: { disposition: skipped }

  - name: the last record holds every answer
    input: { ticket: T-3, subject: Export stops, message: Every export stops halfway. Can engineering look? }
    mock: { route: engineering, rate: high }
    expect:
      reply.ticket: T-3
      reply.team: engineering
      reply.reply: { type: string, min_length: 1, max_length: 1000 }
