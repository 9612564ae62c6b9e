workflow: companies
cases:
  - name: two spellings become one company, which the register has
    input:
      - { name: Ottermoor Freight, city: Bristol, supplies: pallet delivery }
      - { name: Ottermoor Freight Ltd., city: Bristol, supplies: pallet delivery }
    expect:
      company.size: [2, 2]
      registered.match.number: R-1003

  - name: a company that the register lacks still gives a record
    input: { name: Fennel & Flint Catering, city: Bath, supplies: staff lunches }
    expect:
      registered.matched: false
