# yaml-language-server: $schema=../../../dist/schemas/workflow.schema.json
name: obligations
description: Who must do what, by when and for how much, from a folder of agreements.

actions:
  # The schema is a list, so each obligation in the answer becomes a record of its own.
  - name: extract
    intent: List the obligations in a document
    prompt: $obligations.Extract
    schema: obligations

  - name: clean
    intent: Tidy one obligation and check its quotation
    kind: tool
    impl: cleanObligation
    dependencies: [extract]
    granularity: record

  - name: merge
    intent: Sum up each document
    kind: tool
    impl: mergeObligations
    dependencies: [clean]
    granularity: file
