# yaml-language-server: $schema=../../../dist/schemas/workflow.schema.json
name: triage
description: Sorts support tickets one field at a time, so that a small local model will do.

defaults:
  # Each action asks for one plain-text answer. The last record holds them all.
  json_mode: false
  context_scope:
    drop: [source.account]
    passthrough: [source.ticket]

actions:
  - name: route
    output_field: team
    prompt: $workflow.Team
    reprompt: { validation: isTeam }

  - name: rate
    dependencies: [route]
    output_field: severity
    prompt: $workflow.Severity
    reprompt: { validation: isSeverity }

  - name: summarize
    dependencies: [rate]
    output_field: summary
    prompt: $workflow.Summary

  # Minor tickets go on without a reply, and cost no call here.
  - name: reply
    dependencies: [summarize]
    output_field: reply
    prompt: $workflow.Reply
    guard:
      condition: severity != "low"
      on_false: skip
