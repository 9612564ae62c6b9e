import { describe, expect, test } from 'vitest';
import { STAGING } from '../support/project.js';
import { answering, asked, compiled, graphOf, ROWS, resultOf, withWorkflow } from '../support/workflow.js';

describe('dependencies', () => {
  test('are inferred from what an action names, leaving out those that lie behind another', async () => {
    const project = await withWorkflow(`
      defaults: { prompt: Go }
      actions:
        - { name: report, prompt: "{{ right.x }} {{ start.x }}", context_scope: { observe: [left.*] } }
        - { name: start }
        - { name: left, guard: start.x }
        - { name: right, context_scope: { passthrough: [start.x] } }
        - { name: keyed, idempotency_key: "{{ left.x }}" }
        - { name: alone, context_scope: { drop: [start.x] } }
    `);
    expect(await graphOf(project)).toEqual({
      start: ['source'],
      left: ['start'],
      right: ['start'],
      report: ['left', 'right'],
      keyed: ['left'],
      alone: ['source'],
    });
  });

  test.each([
    'plan:\n  - b <- a\n  - c <- b, a',
    'plan: |\n  b <- a\n  c <- b,a',
    'plan: b <- a - c <- b - c <- a',
    'plan:\n  b <- a\n  - c <- b, a',
  ])('are added to by %j', async (plan) => {
    const actions = '[{name: z}, {name: a}, {name: b}, {name: c, dependencies: z}]';
    const project = await withWorkflow(`defaults: {prompt: Go}\nactions: ${actions}\n${plan}\n`);
    expect(await graphOf(project)).toEqual({ z: ['source'], a: ['source'], b: ['a'], c: ['z', 'b', 'a'] });
  });

  test('decide which records run: a name only reads, and revives nothing', async () => {
    const project = await withWorkflow(
      `
      actions:
        - { name: all, prompt: "All {{ source.id }}" }
        - { name: few, prompt: "Few {{ source.id }}", guard: id == 1 }
        - { name: wide, dependencies: all, prompt: "Wide {{ source.id }}[{{ few.x }}]" }
        - { name: narrow, dependencies: few, prompt: "Narrow {{ source.id }}[{{ all.x }}]" }
      `,
      { [ROWS]: [{ id: 1 }, { id: 2 }] },
      () => ({ json: { x: 'x' } }),
    );
    expect(asked(await project.run()).slice(3)).toEqual(['Narrow 1[x]', 'Wide 1[x]', 'Wide 2[]']);
  });

  test('do not come from an inherited list where that would make a circle', async () => {
    const project = await withWorkflow(`
      defaults: { prompt: Go, context_scope: { observe: [source.title, facts.*] } }
      actions: [{ name: clean }, { name: facts, dependencies: clean }, { name: summary }]
    `);
    expect(await graphOf(project)).toEqual({ clean: ['source'], facts: ['clean'], summary: ['facts'] });
  });
});

test('many layers of joins that pass everything through are checked without following every way', async () => {
  const project = await withWorkflow(`
    defaults: { prompt: Go, schema: { x: string }, guard: { condition: title, on_false: skip } }
    actions:
      - name: a0
      - name: b0
      {% for n in range(1, 40) %}{% for side in 'ab' %}
      - name: {{ side }}{{ n }}
        context_scope: { passthrough: [a{{ n - 1 }}.*, b{{ n - 1 }}.*] }
      {% endfor %}{% endfor %}
      - { name: last, prompt: "{{ a39.x }}", context_scope: { drop: [a0.x.y] } }
  `);
  expect(await graphOf(project)).toMatchObject({ a39: ['a38', 'b38'], last: ['a39'] });
});

describe('versions', () => {
  test('have their values in every field, and merge into one record', async () => {
    const project = await withWorkflow(
      `
      actions:
        - name: vote
          versions: { range: [1, 3], param: judge }
          intent: Vote \${i}
          model_name: gpt-4o-{{ 'mini' if version.first else judge }}
          prompt: "Vote {{ i }} {{ judge }} \${i-1} of {{ version.length }}{% if version.last %} last{% endif %}"
          context_scope: { observe: [] }
        - name: tally
          version_consumption: { source: vote, pattern: merge }
          prompt: "Tally {{ vote_2.n }}"
          context_scope: { observe: [vote.*] }
        - { name: after, dependencies: vote, prompt: "After {{ source.title }}" }
      `,
      {},
      answering({ Vote: ({ model }) => ({ json: { n: model } }) }),
    );
    expect(asked(await project.run())).toEqual([
      'After Refund',
      'Tally gpt-4o-2\n\n{"vote_1":{"n":"gpt-4o-mini"},"vote_3":{"n":"gpt-4o-3"}}',
      'Vote 1 1 0 of 3',
      'Vote 2 2 1 of 3',
      'Vote 3 3 2 of 3 last',
    ]);
    const { actions } = await compiled(project);
    expect(actions.slice(0, 3).map(({ intent }) => intent)).toEqual(['Vote 1', 'Vote 2', 'Vote 3']);
  });

  test('each get a call of their own for the same prompt', async () => {
    const project = await withWorkflow('actions: [{name: a, versions: {range: [1, 2]}, prompt: "{{ source.title }}"}]');
    expect(asked(await project.run())).toEqual(['Refund', 'Refund']);
  });

  test.each([
    ['[0, 2]', ['a_0', 'a_1', 'a_2']],
    ['[2, 4, 8]', ['a_2', 'a_4', 'a_8']],
    ['[7]', ['a_7']],
    ['[de, fr]', ['a_de', 'a_fr']],
    ['[plain English, French]', ['a_1', 'a_2']],
    ['[0.2, 0.8]', ['a_1', 'a_2']],
  ])('over %s are named %j', async (range, names) => {
    const project = await withWorkflow(`actions: [{name: a, prompt: Go, versions: {range: ${range}}}]`);
    expect(Object.keys(await graphOf(project))).toEqual(names);
  });

  test('match one to one, under the base name', async () => {
    const project = await withWorkflow(
      `
      actions:
        - { name: draft, versions: { range: [de, fr], param: language }, prompt: "Draft {{ language }}", json_mode: false, context_scope: { observe: [] } }
        - name: check
          versions: { range: [1, 2] }
          version_consumption: { source: draft, pattern: Match }
          guard: draft.raw_response != "nothing"
          prompt: "Check {{ i }}: {{ draft.raw_response }}"
      `,
      {},
      answering({ Draft: ({ prompt }) => ({ text: prompt.slice(-2) }) }),
    );
    expect(await graphOf(project)).toMatchObject({ check_1: ['draft_de'], check_2: ['draft_fr'] });
    expect(asked(await project.run()).slice(0, 2)).toEqual(['Check 1: de', 'Check 2: fr']);
  });

  test('in sequence each run on the one before, which is null for the first', async () => {
    const project = await withWorkflow(
      `
      actions:
        - { name: draft, prompt: Draft }
        - name: polish
          dependencies: draft
          versions: { range: [1, 3], mode: sequential }
          prompt: "Polish {{ polish_\${i-1}.text or draft.text }}"
      `,
      {},
      answering({
        Draft: { text: 'a' },
        Polish: ({ messages }) => ({ json: { text: `${messages.at(-1).content.slice(7)}+` } }),
      }),
    );
    const { calls } = await project.run();
    expect(asked({ calls: calls.slice(1) })).toEqual(['Polish a', 'Polish a+', 'Polish a++']);
    expect(project.records('polish_3')[0].lineage).toHaveLength(4);
  });
});

test('a failed record costs nothing downstream, unless on_error lets it flow on as null', async () => {
  const project = await withWorkflow(
    `
    actions:
      - { name: strict, prompt: "Try {{ source.id }}", schema: { x: string } }
      - { name: lenient, prompt: "Try {{ source.id }}", schema: { x: string }, on_error: Continue }
      - { name: blocked, prompt: "Blocked {{ source.id }} {{ strict.x }}" }
      - name: goes_on
        prompt: "Goes {{ source.id }} [{{ lenient.x }}] {{ lenient._meta.status }} {{ lenient._meta.model }} {{ lenient._meta.tokens is number }}"
      - { name: rescue, guard: lenient._meta.status == "failed", prompt: "Rescue {{ source.id }}" }
    `,
    { [ROWS]: [{ id: 1 }, { id: 2 }] },
    answering({ Try: ({ prompt }) => (prompt.endsWith('2') ? { status: 400 } : { json: { x: 'x' } }) }),
  );
  const run = await project.run();
  expect(asked(run).slice(0, 4)).toEqual([
    'Blocked 1 x',
    'Goes 1 [x] completed gpt-4o-mini true',
    'Goes 2 [] failed gpt-4o-mini false',
    'Rescue 2',
  ]);
  expect(project.records('blocked').map((record) => record._unprocessed)).toEqual([undefined, true]);
  expect(run.status).toBe('completed_with_failures');
});

test('a model splits records, and groups bring them together by file, by key or all at once', async () => {
  const project = await withWorkflow(
    `
    {% macro topics() %}{% for r in records %} {{ r.facts.topic }}{{ r.source.id }}{% endfor %}{% endmacro %}
    actions:
      - name: facts
        prompt: "Facts {{ source.id }}"
        schema: { type: array, items: { type: object, properties: { topic: { type: string } }, required: [topic] } }
      - { name: by_file, dependencies: facts, granularity: File, prompt: "File{{ topics() }}" }
      - { name: by_key, reduce_key: facts.topic, prompt: "Key{{ topics() }}" }
      - { name: by_both, dependencies: facts, reduce_key: topic, granularity: file, prompt: "Both{{ topics() }}" }
      - { name: whole, dependencies: facts, granularity: all, guard: topic != "b", prompt: "All{{ topics() }}" }
      - { name: later, dependencies: by_key, prompt: "Later {{ facts.topic }}[{{ source.id or '' }}]" }
    `,
    { [ROWS]: [{ id: 1 }, { id: 0 }], [`${STAGING}/s.json`]: [{ id: 2 }, { id: 3 }] },
    answering({
      Facts: ({ prompt, schema }) => {
        const facts = [[], ['a', 'b'], ['a']][prompt.at(-1)]?.map((topic) => ({ topic }));
        return facts ? { json: { [Object.keys(schema.properties)[0]]: facts } } : { status: 400 };
      },
    }),
  );
  const run = await project.run();
  expect(asked(run).filter((prompt) => !prompt.startsWith('Facts'))).toEqual([
    'All a1 a2',
    ...['Both a1', 'Both a2', 'Both b1'],
    ...['File a1 b1', 'File a2'],
    ...['Key a1 a2', 'Key b1'],
    ...['Later a[]', 'Later b[1]'],
  ]);
  expect(resultOf(run, 'facts').dispositions).toMatchObject({ passthrough: 2, filtered: 1, failed: 1 });
  expect(project.records('by_file').map(({ metadata }) => metadata.missing_inputs)).toEqual([undefined, 1]);
});

describe('a bare name in a guard', () => {
  const FILES = {
    [ROWS]: [{ level: 'source', count: '10', note: 'source' }],
    'tools/set.js': "export const set = () => ({ level: 'tool' });",
  };

  test.each([
    ['level == "near"', 'near'],
    ['level == "far"', 'copy'],
    ['level == "tool"', 'code'],
    ['note == "source" and count > 9 and absent IS NULL', 'near'],
  ])('%s holds after %s', async (guard, after) => {
    const project = await withWorkflow(
      `
      actions:
        - { name: far, prompt: Far, json_mode: false, output_field: level }
        - { name: copy, dependencies: far, prompt: Copy, json_mode: false, context_scope: { passthrough: [source.level] } }
        - { name: near, dependencies: copy, prompt: Near, schema: { level: string } }
        - { name: code, dependencies: near, kind: tool, impl: set }
        - { name: last, dependencies: ${after}, prompt: Last, guard: '${guard}' }
      `,
      FILES,
      answering({ Far: 'far', Near: { level: 'near' } }),
    );
    const run = await project.run();
    expect([resultOf(run, 'last').calls_made, run.warnings]).toEqual([1, []]);
  });

  test('means the field where an action has the same name', async () => {
    const project = await withWorkflow(
      `
      actions:
        - { name: severity, prompt: Rate, json_mode: false, output_field: severity }
        - { name: last, prompt: Last, guard: severity == "high" and severity.severity == "high" }
      `,
      {},
      answering({ Rate: 'high' }),
    );
    expect(resultOf(await project.run(), 'last').calls_made).toBe(1);
  });

  test('that cannot be compared follows passthrough_on_error, and is counted', async () => {
    const project = await withWorkflow(
      `
      defaults: { prompt: Go }
      actions:
        - { name: runs, guard: level > 5 }
        - { name: stops, guard: { condition: level > 5, passthrough_on_error: false } }
      `,
      FILES,
    );
    const run = await project.run();
    expect(run.results.map(({ calls_made }) => calls_made)).toEqual([1, 0]);
    expect(run.warnings).toHaveLength(2);
  });
});
