import { describe, expect, test } from 'vitest';
import { STAGING } from '../support/project.js';
import { answering, asked, ROWS, SEEDS, withWorkflow } from '../support/workflow.js';

const EMAIL = 'ann@example.com';
const TITLE = 'Charged twice';
const TICKET = { title: TITLE, email: EMAIL, customer: { name: 'Ann', email: EMAIL }, replies: [{ from: EMAIL }] };

const TOOLS = {
  'tools/steps.js': `
    export const mark = () => ({ marked: true });
    export const keep = (members) => members;
    export const twice = () => [{ part: 1 }, { part: 2 }];
    export const input = (given) => ({ given });
  `,
};

function workflowOf(actions: string[]): string {
  return `actions:\n${actions.map((action) => `  - ${action}\n`).join('')}`;
}

/** The requests of the action whose prompt starts with "Last". */
function lastRequests({ calls }): string[] {
  return calls.filter(({ prompt }) => /^Last/m.test(prompt)).map(({ body }) => JSON.stringify(body));
}

describe('a dropped field is in no request', () => {
  const EVERY_EMAIL = 'source.email, source.customer.email, source.replies.from';
  const passes = (name: string, paths: string, more = '') =>
    `{name: ${name}, kind: tool, impl: mark, context_scope: {passthrough: [${paths}]}${more}}`;
  const SKIPS = '{name: skips, kind: tool, impl: mark, guard: {condition: "false", on_false: skip}}';
  const keeps = (input: string) => `{name: kept, kind: tool, impl: keep, granularity: file, dependencies: ${input}}`;

  /** The way that it could travel, the last action's own keys, then the actions before it. */
  const ROUTES: [string, string, ...string[]][] = [
    ['the whole of source', 'prompt: "Last {{ source }}"'],
    ['a loop over source', 'prompt: "Last {% for key, value in source.items() %}{{ value }}{% endfor %}"'],
    ['the system prompt', 'prompt: Last, system_prompt: "{{ source | tojson }}"'],
    ['the context block', 'prompt: Last'],
    ['a tool in the prompt', 'prompt: "Last dispatch_task(\'input\')"'],
    ['a passthrough copy', 'prompt: Last, dependencies: a', passes('a', 'source.title, source.email')],
    ['a copy of a part', 'prompt: "Last {{ a }}"', passes('a', 'source.title, source.customer.email')],
    ['a copy of what holds it', 'prompt: "Last {{ a }}"', passes('a', 'source.title, source.customer')],
    ['a copy of a copy', 'prompt: "Last {{ b }}"', passes('a', 'source.*'), passes('b', 'a.*')],
    [
      'a copy of a branch that split',
      'prompt: "Last {{ b }}"',
      '{name: a, kind: tool, impl: twice, context_scope: {passthrough: [source.*]}}',
      passes('b', 'a.*', ', dependencies: source'),
    ],
    ['a skipped record', 'prompt: Last, dependencies: skips', SKIPS],
    ["a group's records", 'prompt: "Last {{ records }}", granularity: file, dependencies: a', passes('a', 'source.*')],
    ["a group's block", 'prompt: Last, granularity: all'],
    ['what a group has in common', 'prompt: "Last {{ source }}", reduce_key: source.title'],
    ['a kept record', 'prompt: "Last {{ kept }}"', keeps('source')],
    ["a kept record's copies", 'prompt: "Last {{ kept }}"', passes('a', 'source.*'), keeps('a')],
    ['a kept record that had been skipped', 'prompt: "Last {{ kept }}"', SKIPS, keeps('skips')],
    ['a copy of a kept record', 'prompt: "Last {{ b }}"', keeps('source'), passes('b', 'kept.*')],
  ];

  test.each(ROUTES)('by way of %s', async (_, last, ...before) => {
    const withDrop = (paths: string) =>
      workflowOf([...before, `{name: last, ${last}, context_scope: {drop: [${paths}]}}`]);
    const files = { ...TOOLS, [ROWS]: [TICKET, { ...TICKET, id: 2 }] };
    const [open] = lastRequests(await (await withWorkflow(withDrop(''), files)).run());
    expect(open).toContain(EMAIL);

    const requests = lastRequests(await (await withWorkflow(withDrop(EVERY_EMAIL), files)).run());
    expect(requests[0]).toContain(TITLE);
    expect(requests.join()).not.toContain(EMAIL);
  });

  test('by way of observe, an inherited copy, a renamed copy or a reprompt', async () => {
    const project = await withWorkflow(
      `
      actions:
        - { name: sender, prompt: Sender, json_mode: false, output_field: address }
        - name: topic
          dependencies: sender
          prompt: "Topic {{ source.title }}"
          json_mode: false
          context_scope: { passthrough: [source.content] }
        - name: last
          prompt: Last
          schema: { score: number }
          context_scope: { observe: [sender.*, topic.*], drop: [sender.address, topic.content] }
      `,
      { [ROWS]: [{ title: TITLE, content: `From ${EMAIL}` }] },
      answering({ Sender: EMAIL, Topic: 'billing', Last: { score: 'high' } }),
    );
    const requests = lastRequests(await project.run());
    expect(requests).toEqual([expect.stringContaining('billing'), expect.stringContaining('not valid')]);
    expect(requests.join()).not.toContain(EMAIL);
  });

  test('whatever the spelling of a column', async () => {
    const project = await withWorkflow(
      workflowOf([
        passes('a', 'source.*'),
        passes('b', 'source.CUSTOMER_EMAIL, a.Title'),
        '{name: last, prompt: "Last {{ source }} {{ a }} {{ b }}", context_scope: {drop: [source.customer_email]}}',
      ]),
      { ...TOOLS, [ROWS]: undefined, [`${STAGING}/t.csv`]: `Title,Customer Email\n${TITLE},${EMAIL}\n` },
    );
    const row = `"Title":"${TITLE}"`;
    expect(asked(await project.run())).toEqual([`Last {${row}} {"marked":true,${row}} {"marked":true,${row}}`]);
  });

  test.each([
    ['prompt: Last', 'theirs.email'],
    ['prompt: "Last {{ source }}"', 'theirs.email'],
    ['prompt: "Last {{ theirs }}"', 'source.email'],
    ['prompt: "Last {{ theirs }} {{ source }}"', 'first.email'],
  ])("by way of another workflow's record: %s, without %s", async (last, dropped) => {
    const reads = '[{workflow: up, action: theirs}, {workflow: up, action: first}]';
    const project = await withWorkflow(
      workflowOf([`{name: last, dependencies: ${reads}, ${last}, context_scope: {drop: [${dropped}]}}`]),
      {
        ...TOOLS,
        'agent_workflow/up/agent_config/up.yml': workflowOf([
          passes('first', 'source.title, source.email'),
          passes('middle', 'first.*'),
          passes('theirs', 'middle.*'),
        ]),
        'agent_workflow/up/agent_io/staging/rows.json': [TICKET],
      },
    );
    const requests = lastRequests(await project.run({ upstream: true }));
    expect(requests).toEqual([expect.stringContaining(TITLE)]);
    expect(requests.join()).not.toContain(EMAIL);
  });

  test('though a guard, an idempotency key and passthrough still read it', async () => {
    const project = await withWorkflow(
      `
      actions:
        - name: a
          prompt: "Rate {{ source.title }}"
          guard: stars < 3
          idempotency_key: "{{ source.stars }}"
          context_scope: { drop: [source.stars], passthrough: [source.stars] }
      `,
      { [ROWS]: [1, 2, 5].map((stars) => ({ title: 'Slow', stars })) },
    );
    expect(asked(await project.run())).toEqual(['Rate Slow', 'Rate Slow']);
    expect(project.records('a').map(({ stars }) => stars)).toEqual([1, 2]);
  });
});

describe('what a model is shown', () => {
  const BEFORE =
    '{name: a, prompt: First, schema: {label: string, score: number}, context_scope: {passthrough: [source.title, source.customer.name]}}';
  const SOURCE = { title: 'T', body: 'B', customer: { name: 'Ann', city: 'Oslo' } };

  test.each([
    ['prompt: Last', { source: SOURCE }],
    ['prompt: "Last {{ seed.rules.tone }}"', { source: SOURCE }],
    ['prompt: "Last {{ source.title }}"', undefined],
    ['prompt: Last, dependencies: a', { a: { label: 'L', score: 1, title: 'T', name: 'Ann' } }],
    ['prompt: Last, dependencies: a, context_scope: {observe: []}', undefined],
    ['prompt: "Last {{ source.title }}", context_scope: {drop: [source.customer]}', { source: { body: 'B' } }],
    ['prompt: "Last {{ source }}", context_scope: {observe: [source.*]}', undefined],
    [
      'prompt: "Last {{ source.title }}", context_scope: {observe: [source.title, source.body]}',
      { source: { body: 'B' } },
    ],
    ['prompt: Last, system_prompt: "{{ a.label }}", context_scope: {observe: [a.label, a.score]}', { a: { score: 1 } }],
    [
      'prompt: "Last {{ source.customer.name }}", context_scope: {observe: [source.customer]}',
      { source: { customer: { city: 'Oslo' } } },
    ],
    [
      'prompt: "Last {{ source.title }} {{ source.customer.name }}", context_scope: {observe: [a.*]}',
      { a: { label: 'L', score: 1 } },
    ],
    ['prompt: "Last {{ a.title }}", context_scope: {observe: [source.title, source.body]}', { source: { body: 'B' } }],
    [
      'prompt: Last, context_scope: {observe: [source.title, a.title, a.label]}',
      { source: { title: 'T' }, a: { label: 'L' } },
    ],
    ['prompt: "Last {{ seed.rules.tone }}", context_scope: {observe: [seed.*]}', { seed: { rules: { most: 3 } } }],
    [
      'prompt: Last, context_scope: {observe: [seed.rules], drop: [seed.rules.most]}',
      { seed: { rules: { tone: 'warm' } } },
    ],
  ])('%s', async (last, block) => {
    const project = await withWorkflow(
      `defaults: {context_scope: {seed_path: {rules: $file:rules.json}}}\n${workflowOf([BEFORE, `{name: last, ${last}}`])}`,
      { [ROWS]: [SOURCE], [`${SEEDS}/rules.json`]: { tone: 'warm', most: 3 } },
      answering({ First: { label: 'L', score: 1 } }),
    );
    const [, sent] = asked(await project.run())[1].split('\n\n');
    expect(sent && JSON.parse(sent)).toEqual(block);
  });

  test('a group gets its members once, however the prompt names them', async () => {
    const project = await withWorkflow(
      `
      defaults: { granularity: file }
      actions:
        - { name: a, prompt: "A {{ records | length }}", context_scope: { observe: [source.text] } }
        - name: b
          prompt: "B {{ source.team }}: {% for r in records %}{{ r.text }} {% endfor %}"
          context_scope: { observe: [source.*] }
        - { name: c, prompt: "C {{ records | map(attribute='source.text') | join('+') }}" }
      `,
      { [ROWS]: [1, 2].map((id) => ({ id, team: 'red', text: `t${id}` })) },
    );
    expect(asked(await project.run())).toEqual([
      'A 2\n\n{"records":[{"source":{"text":"t1"}},{"source":{"text":"t2"}}]}',
      'B red: t1 t2\n\n{"records":[{"source":{"id":1}},{"source":{"id":2}}]}',
      'C t1+t2',
    ]);
  });
});

test("a table's column is found whatever its case, and with _ for a space", async () => {
  const project = await withWorkflow(
    `
    actions:
      - name: a
        prompt: "A {{ source.order_id }} {{ source['Order ID'] }}"
        guard: net_total > 5
        context_scope: { observe: [source.ORDER_ID, source.Net_Total], passthrough: [source.order_id] }
      - { name: b, reduce_key: source.region, prompt: "B {{ source.region }} {% for r in records %}{{ r.order_id }}{% endfor %}" }
    `,
    { [ROWS]: undefined, [`${STAGING}/t.csv`]: 'Order ID,Net Total,Region\n007,10,N\n008,2,N\n' },
  );
  const warnings = [];
  const run = await project.run({ onWarnings: (found) => warnings.push(...found) });
  expect(asked(run)).toEqual(['A 007 007\n\n{"source":{"Net_Total":"10"}}', 'B N 007008']);
  expect(project.records('a')).toMatchObject([{ order_id: '007' }]);
  expect(warnings).toEqual([]);
});

test("passthrough fields stand at the record's root, and read as the action's own", async () => {
  const project = await withWorkflow(
    `
    actions:
      - name: a
        prompt: "First {{ source.url }}"
        schema: { label: string, url: string }
        context_scope: { passthrough: [source.url, source.metadata, source.lineage, source.content] }
      - { name: b, prompt: "Last {{ a.url }} {{ a.label }} {{ a.source_lineage }} {{ a.content }}" }
    `,
    { [ROWS]: [{ url: 'given', metadata: { author: 'Ann', model: 'theirs' }, lineage: 'royal', content: 'text' }] },
    answering({ First: { label: 'L', url: 'invented' } }),
  );
  expect(asked(await project.run())[1]).toBe('Last given L royal text');
  expect(project.records('a')).toMatchObject([
    {
      content: { label: 'L', url: 'invented' },
      url: 'given',
      source_lineage: 'royal',
      source_content: 'text',
      lineage: [expect.stringMatching(/^a_/)],
      metadata: { author: 'Ann', model: 'gpt-4o-mini' },
    },
  ]);
});

test("a tool's input is what it observes, or else all that it can see", async () => {
  const project = await withWorkflow(
    `
    defaults: { kind: tool, context_scope: { seed_path: { rules: $file:rules.json } } }
    actions:
      - { name: a, impl: mark }
      - { name: all, impl: input, dependencies: a, context_scope: { drop: [source.body] } }
      - { name: some, impl: input, dependencies: a, context_scope: { observe: [source.title, seed.rules.most] } }
    `,
    { ...TOOLS, [`${SEEDS}/rules.json`]: { tone: 'warm', most: 3 } },
  );
  await project.run();
  const source = { title: 'Refund' };
  expect(project.contents('all')).toEqual([
    { given: { source, a: { marked: true }, seed: { rules: { tone: 'warm', most: 3 } } } },
  ]);
  expect(project.contents('some')).toEqual([{ given: { source, seed: { rules: { most: 3 } } } }]);
});
