sinks:
  - { type: file, action: check, path: checked.jsonl }

actions:
  - name: extract
    chunk_config: { chunk_size: 12, overlap: 2 }
    system_prompt: You list facts, by the rule "{{ seed.rules.first }}".
    prompt: "List the facts in: {{ source.content }}"
    temperature: 0
    context_scope: { seed_path: { rules: $file:rules.yml } }
    schema: { type: array, items: { type: object, properties: { fact: { type: string } }, required: [fact] } }

  - { name: measure, kind: tool, impl: measure, dependencies: extract }

  - name: shout
    kind: script
    dependencies: measure
    command: [echo, "{{ extract.fact | upper }}"]
    output_field: line

  - name: vote
    versions: { range: [1, 2] }
    dependencies: measure
    context_scope: { observe: [extract.fact, measure.*] }
    idempotency_key: "{{ measure.words }}"
    prompt: Is this fact useful?
    json_mode: false
    output_field: verdict

  - { name: total, kind: tool, impl: total, dependencies: measure, granularity: all }

  - name: report
    dependencies: total
    prompt: "Report on {{ total.words }} words."
    tools: [double]
    schema: { text: string }

  - { name: check, kind: hitl, dependencies: report }
