# yaml-language-server: $schema=../../../dist/schemas/workflow.schema.json
{%- from 'obligations.jinja2' import tool %}
name: obligations
description: Who must do what, by when and for how much, from a folder of agreements.

defaults:
  # Chunks of about half a page show where each obligation stands. For fewer calls: --var chunk_size=2000
  chunk_config:
    chunk_size: {{ chunk_size | default(300) }}
    overlap: 40
    split_method: structure

actions:
  # The schema is a list, so each obligation in the answer becomes a record of its own.
  # `cite` finds its quotation in the document, which gives it a page, and filters it if the quotation is invented.
  - name: extract
    intent: List the obligations in a chunk of a document
    prompt: $obligations.Extract
    schema: obligations
    cite: quote

  # A function from tools/, in an action that a macro from templates/ writes.
  {{ tool('clean', 'cleanObligation', 'extract', 'Tidy one obligation') | indent(2) }}

  # Chunks overlap, so an obligation can be found twice. Equal texts need no model.
  - name: merge
    intent: Remove the repeats in each document
    kind: dedupe
    query: "{{ clean.party }} {{ clean.kind }} {{ clean.due }} {{ clean.amount }} {{ clean.quote }}"
    exact: true
    keep: first
    granularity: file

  # If there are too many obligations for one request, they are answered in parts.
  - name: report
    intent: Sum up the obligations of all documents
    dependencies: [merge]
    granularity: all
    prompt: $obligations.Report
    json_mode: false
    output_field: report
