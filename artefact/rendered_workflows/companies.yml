# yaml-language-server: $schema=../../../dist/schemas/workflow.schema.json
name: companies
description: Finds the rows of two supplier lists that are one company, merges them, and looks each company up in a register.

actions:
  # Compares the rows of all files with one another. Each row gets the id of its cluster.
  - name: company
    kind: dedupe
    query: "{{ source.name }}, {{ source.city }}"
    prompt: Companies in different cities are different, even if their names agree.

  # Runs once for each cluster.
  - name: merge
    reduce_key: company.cluster
    prompt: |
      These rows describe one company. Give the fullest form of its name, its city, and what it supplies.
      {% for row in records %}
      name: {{ row.source.name }}
      city: {{ row.source.city }}
      supplies: {{ row.source.supplies }}
      {% endfor %}
    schema: { name: string, city: string, supplies: string }

  # Every company gives one record, whether the register has it or not.
  - name: registered
    kind: match
    query: "{{ merge.name }}, {{ merge.city }}"
    in: seed.register
    text: "{{ item.legal_name }}, {{ item.city }}"
    context_scope:
      seed_path: { register: register.csv }
      passthrough: [merge.*]
