workflow: obligations
cases:
  - name: a real document gives obligations
    file: ../agent_io/staging/hosting-order.txt
    expect:
      merge: { min_length: 1 }
      merge[0].document: hosting-order.txt

  - name: repeats go, and an invented quotation is filtered
    input: { path: order.txt, content: The Customer shall pay USD 500 by 2027-04-30. }
    mock:
      extract:
        - { party: The Customer, kind: payment, due: '2027-04-30', amount: 500, quote: shall pay USD 500 }
        - { party: Customer, kind: payment, due: '2027-04-30', amount: 500, quote: shall pay USD 500 }
        - { party: Provider, kind: other, quote: shall paint the walls }
    expect:
      merge: { min_length: 1, max_length: 1 }
      merge[0].party: Customer
      merge[0].amount: { min: 500, max: 500 }
