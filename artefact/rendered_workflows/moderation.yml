# yaml-language-server: $schema=../../../dist/schemas/workflow.schema.json
name: moderation
description: Three voters judge each product review against the house rules, and a tool counts their votes.

actions:
  # Becomes vote_strict, vote_fair and vote_lenient. None sees another's vote, or the stars.
  - name: vote
    versions:
      param: temper
      range: [strict, fair, lenient]
    prompt: $moderation.Vote
    schema: vote
    context_scope:
      seed_path:
        rules: $file:rules.yml
      drop: [source.stars]

  - name: decide
    kind: tool
    impl: countVotes
    version_consumption: { source: vote, pattern: merge }
    context_scope:
      observe: [vote.*]
      passthrough: [source.review_id]
