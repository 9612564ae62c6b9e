# yaml-language-server: $schema=../../../dist/schemas/workflow.schema.json
{%- from 'obligations.jinja2' import tool %}
name: obligations
description: Who must do what, by when and for how much, from a folder of agreements.

actions:
  # The schema is a list, so each obligation in the answer becomes a record of its own.
  - name: extract
    intent: List the obligations in a document
    prompt: $obligations.Extract
    schema: obligations

  {{ tool('clean', 'cleanObligation', 'extract', 'Tidy one obligation and check its quotation') | indent(2) }}

  {{ tool('merge', 'mergeObligations', 'clean', 'Sum up each document', granularity='file') | indent(2) }}
