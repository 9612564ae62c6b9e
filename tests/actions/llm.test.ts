import { describe, expect, test } from 'vitest';
import { WORKFLOW } from '../support/project.js';
import { answering, asked, ROWS, resultOf, withWorkflow } from '../support/workflow.js';

/** Gives these responses in turn, and the last one from then on. */
function inTurn(...responses) {
  return () => (responses.length > 1 ? responses.shift() : responses[0]);
}

describe('prompts', () => {
  test('mix values of both phases, and never render a record as a template', async () => {
    const project = await withWorkflow(
      `
      {% from 'ask.jinja2' import ask %}
      actions:
        - { name: classify, prompt: Classify, schema: { urgent: boolean } }
        {% for stage in ['draft', 'final'] %}
        - name: {{ stage }}
          prompt: |
            {{ stage | upper }} for {{ audience }} in {{ workflow_name }}: {{ source.title }}
            {% if classify.urgent %}Hurry.{% endif %}
            {% for item in source.items %}[{{ stage }} {{ item }}]{% endfor %}
        {% endfor %}
        {{ ask('brief', 5) | indent(2) }}
      `,
      {
        'templates/ask.jinja2': `
          {% macro ask(name, words) -%}
          - name: {{ name }}
            prompt: "In {{ words }} words: {{ source.title }}"
          {%- endmacro %}
        `,
        [ROWS]: [{ title: '{{ env.HOME }}: #1 $main.X', items: [2.0, null, { a: true }] }],
      },
      answering({ Classify: { urgent: true } }),
    );
    const [, draft, , brief] = asked(await project.run({ vars: { audience: 'staff' } }));
    expect(draft).toBe(
      'DRAFT for staff in main: {{ env.HOME }}: #1 $main.X\nHurry.\n[draft 2][draft ][draft {"a":true}]',
    );
    expect(brief).toBe('In 5 words: {{ env.HOME }}: #1 $main.X');
  });

  test('fail the record that lacks a field, by action, record and path', async () => {
    const project = await withWorkflow('actions: [{name: a, prompt: "Read {{ source.customer.name }}"}]', {
      [ROWS]: [{ customer: { name: 'Ann' } }, { customer: {} }],
    });
    const run = await project.run();
    expect(asked(run)).toEqual(['Read Ann']);
    expect(project.events('errors.json')[0]).toMatchObject({
      action: 'a',
      message: expect.stringMatching(/rows\.json.*2.*"source\.customer\.name" is undefined.*main\.yml:1/),
    });
  });

  test("come from the workflow's store before the project's, and can include one another", async () => {
    const project = await withWorkflow(
      `
      actions:
        - { name: a, prompt: $shared.Ask, system_prompt: $workflow.Role }
        - { name: b, prompt: $shared.Other }
      `,
      {
        'agent_workflow/main/prompt_store/deep/shared.md':
          '{prompt Ask}\nOwn {{ load_prompt("style.Tone") }}\n{end_prompt}',
        'prompt_store/shared.md':
          '{prompt Ask}Hidden{end_prompt}\n{prompt Other}Shared {{ a.answer | length }}{end_prompt}',
        'prompt_store/style.md': '{prompt Tone}about {{ source.title }}{end_prompt}',
        'prompt_store/main.md': '{prompt Role}You work for {{ workflow_name }}.{end_prompt}',
      },
    );
    const run = await project.run();
    expect(asked(run)).toEqual(['Own about Refund', 'Shared 12']);
    expect(run.calls[0].messages[0].content).toMatch(/^You work for main\./);

    project.edit('prompt_store/style.md', 'about', 'on');
    expect(asked(await project.run())).toEqual(['Own on Refund']);
  });

  test('take earlier turns from history', async () => {
    const turns = [
      { role: 'user', content: 'Hello' },
      { role: 'assistant', content: 'Hi' },
    ];
    const project = await withWorkflow(
      'actions: [{name: a, json_mode: false, system_prompt: Be kind, history: "{{ source.turns }}", prompt: "{{ source.text }}"}]',
      {
        [ROWS]: [
          { turns, text: 'More' },
          { turns: null, text: 'New' },
          { turns: ['Hello'], text: 'Bad' },
        ],
      },
    );
    const run = await project.run();
    const system = { role: 'system', content: 'Be kind' };
    expect(run.calls.map(({ messages }) => messages).sort((a, b) => a.length - b.length)).toEqual([
      [system, { role: 'user', content: 'New' }],
      [system, ...turns, { role: 'user', content: 'More' }],
    ]);
    expect(project.records('a')[2].metadata.error).toContain('list of {role, content}');
  });

  test('and schemas can come from a tool, for each record', async () => {
    const project = await withWorkflow(
      `
      actions:
        - name: a
          prompt: "Read {{ source.kind }}. dispatch_task('advice')"
          schema: dispatch_task('shape')
      `,
      {
        [ROWS]: ['bill', 'note', 'odd', 'bad'].map((kind) => ({ kind })),
        'schema/bill.yml': 'total: number',
        'tools/choose.js': `
          export function advice({ source }) {
            if (source.kind === 'bad') throw new Error('No advice');
            return source.kind === 'bill' ? 'Add it up {{ twice }}.' : { words: 5 };
          }
          export const shape = ({ source }) => (source.kind === 'note' ? { text: 'string' } : source.kind);
        `,
      },
    );
    expect(asked(await project.run())).toEqual(['Read bill. Add it up {{ twice }}.', 'Read note. {"words":5}']);
    expect(project.records('a')).toMatchObject([
      { content: { total: expect.any(Number) } },
      { content: { text: expect.any(String) } },
      { metadata: { error: expect.stringContaining('Unknown schema "odd"') } },
      { metadata: { error: expect.stringMatching(/No advice.*choose\.js:2/) } },
    ]);

    project.write({ 'schema/bill.yml': 'net: number' });
    expect(asked(await project.run())).toEqual(['Read bill. Add it up {{ twice }}.']);
  });
});

test('watch_files reaches the tool behind a prompt, and only a prompt that changes is paid for', async () => {
  const project = await withWorkflow('actions: [{name: a, watch_files: news.txt, prompt: "dispatch_task(\'news\')"}]', {
    [ROWS]: [{}],
    'news.txt': 'Rain',
    'tools/news.js': `
      import { readFileSync } from 'node:fs';
      export const news = () => readFileSync(import.meta.dirname + '/../news.txt', 'utf8').trim();
    `,
  });
  expect(asked(await project.run())).toEqual(['Rain']);
  project.write({ 'news.txt': 'Rain ' });
  expect(asked(await project.run())).toEqual([]);
  project.write({ 'news.txt': 'Sun' });
  expect(asked(await project.run())).toEqual(['Sun']);
});

test.each([
  ['a name', 'people/person'],
  ['a map', '{name: string!, tags: "array[string]", age: {type: integer, minimum: 18}}'],
  ['a list', '{fields: [{id: name, type: string}, {id: age, type: integer, minimum: 18}], required: [name]}'],
  ['JSON Schema', '{type: object, properties: {name: {type: string}, age: {$ref: age.json}}, required: [name]}'],
])('a schema as %s is sent and enforced, and a field that an answer lacks reads as null', async (_, schema) => {
  const project = await withWorkflow(
    `actions: [{name: a, prompt: "First {{ source.title }}", schema: ${schema}}, {name: b, prompt: "Last {{ a.name }}[{{ a.age }}]"}]`,
    {
      'schema/people/person.yml': 'name: string!\nage: {$ref: ../age.json}',
      'schema/pets/person.yml': 'owner: string',
      'schema/age.json': { type: 'integer', minimum: 18 },
    },
    answering({ First: inTurn({ json: { name: 'Ann', age: 3 } }, { json: { name: 'Ann' } }) }),
  );
  const { calls } = await project.run();
  expect(Object.keys(calls[0].schema.properties)).toEqual(expect.arrayContaining(['name', 'age']));
  expect(calls[1].prompt).toMatch(/"age" must be at least 18/);
  expect(asked({ calls: calls.slice(2) })).toEqual(['Last Ann[]']);
});

test('plain-text actions build up one record, past a skipped step and a JSON one', async () => {
  const project = await withWorkflow(
    `
    defaults: { json_mode: false }
    actions:
      - { name: topic, prompt: Topic, output_field: topic }
      - { name: extra, dependencies: topic, prompt: Extra, output_field: extra, guard: { condition: topic == "bug", on_false: skip } }
      - { name: scored, dependencies: extra, prompt: Score, json_mode: true }
      - { name: reply, dependencies: scored, prompt: "Reply {{ topic.topic }}" }
    `,
    {},
    answering({ Topic: '<think>Hm.</think>\n billing \n', Score: { score: 1 }, Reply: '{"not": "parsed"}' }),
  );
  const { calls } = await project.run();
  expect(calls[0].body.response_format).toBeUndefined();
  expect(asked({ calls })[1]).toBe('Score\n\n{"topic":{"topic":"billing"}}');
  expect(project.contents('reply')).toEqual([{ topic: 'billing', extra: null, raw_response: '{"not": "parsed"}' }]);
});

describe('reprompt', () => {
  const VALIDATOR = 'tools/check.js';
  const atMost = (most: number) =>
    `export const check = ({ score }, { input }) => score <= ${most} || 'Too high for ' + input.source.title;`;
  const scores = (...values) => inTurn(...values.map((score) => ({ json: { score } })));

  function scoring(settings: string, respond, validator = atMost(5)) {
    const workflow = `
      actions:
        - { name: a, prompt: "Score {{ source.title }}", schema: { score: number }, ${settings} }
        - { name: b, prompt: "Next {{ a.score }}" }
    `;
    return withWorkflow(workflow, { [VALIDATOR]: validator }, answering({ Score: respond }));
  }

  test('asks once more by default, with the answer and its errors', async () => {
    const project = await scoring('', scores('high', 4));
    const { calls } = await project.run();
    expect(calls[1].messages.slice(-2)).toEqual([
      { role: 'assistant', content: '{"score":"high"}' },
      { role: 'user', content: expect.stringContaining('"score" must be a number, not "high"') },
    ]);
    expect(project.contents('a')).toEqual([{ score: 4 }]);
    expect((await project.run()).calls).toEqual([]);
  });

  test.each([
    ['', 2],
    ['reprompt: false', 1],
    ['reprompt: {max_attempts: 4, use_self_reflection: true}', 4],
  ])('with "%s" gives up after %i, and the next run asks afresh', async (settings, attempts) => {
    const project = await scoring(settings, scores('high'));
    const run = await project.run();
    expect([run.status, run.calls.length]).toEqual(['completed_with_failures', attempts]);
    expect(run.calls.at(-1).prompt.includes('work out for yourself')).toBe(attempts === 4);
    expect(resultOf(run, 'a').dispositions.exhausted).toBe(1);
    expect(resultOf(run, 'b').dispositions.unprocessed).toBe(1);

    project.vendor.respond = answering({ Score: { score: 1 } });
    expect(asked(await project.run())).toEqual(['Next 1', 'Score Refund']);
  });

  test('an edited validator costs no call unless the stored answer now fails', async () => {
    const project = await scoring('reprompt: {validation: check}', scores(9, 4, 2));
    const { calls } = await project.run();
    expect(calls[1].prompt).toContain('Too high for Refund');
    expect(project.contents('a')).toEqual([{ score: 4 }]);

    project.write({ [VALIDATOR]: atMost(10) });
    expect((await project.run()).calls).toEqual([]);
    project.write({ [VALIDATOR]: atMost(3) });
    expect(asked(await project.run())).toEqual(['Next 2', 'Score Refund']);
  });

  test('a validator that throws fails the record, and its answer is kept for when it is mended', async () => {
    const project = await scoring('reprompt: {validation: check}', scores(4), 'export const check = (a) => a.b.c;');
    expect((await project.run()).calls).toHaveLength(1);
    expect(project.records('a')[0].metadata.error).toContain('check.js:1');

    project.write({ [VALIDATOR]: atMost(5) });
    expect(asked(await project.run())).toEqual(['Next 4']);
  });

  test('return_last lets the last readable answer flow on, flagged and settled', async () => {
    const settings = 'reprompt: {validation: check, max_attempts: 3, on_exhausted: Return_last}';
    const project = await scoring(settings, inTurn({ json: { score: 9 } }, { json: { score: 8 } }, { text: 'Sorry.' }));
    const run = await project.run();
    expect([run.status, run.warnings.length, run.calls.at(-1).messages.at(-1).content]).toEqual([
      'completed',
      1,
      'Next 8',
    ]);
    expect(project.records('a')[0].metadata.validation_errors).toEqual(['Too high for Refund']);
    expect((await project.run()).calls).toEqual([]);
  });

  test('raise stops the run, and the next run asks again', async () => {
    const project = await scoring('reprompt: {validation: check, on_exhausted: raise}', scores(9, 9, 1));
    const run = await project.run();
    expect([run.status, run.error?.message]).toEqual(['failed', expect.stringContaining('Too high for Refund')]);
    expect((await project.run()).status).toBe('completed');
  });

  test('without a schema, any object is valid and nothing else is', async () => {
    const project = await withWorkflow(
      'actions: [{name: a, intent: Go}]',
      {},
      inTurn({ json: [1, 2] }, { json: { x: 1 } }),
    );
    expect((await project.run()).calls).toHaveLength(2);
    expect(project.contents('a')).toEqual([{ x: 1 }]);
  });
});

test('a truncated answer fails by that name, and raising max_tokens asks only for it', async () => {
  const project = await withWorkflow(
    'actions: [{name: a, prompt: "{{ source.text }}", max_tokens: 20}]',
    { [ROWS]: [{ text: 'Short' }, { text: 'Long' }] },
    answering({
      Long: ({ body }) => (body.max_completion_tokens < 50 ? { text: '{"a": "b', finish: 'truncated' } : undefined),
    }),
  );
  expect(asked(await project.run())).toEqual(['Long', 'Short']);
  expect(project.records('a')[1]).toMatchObject({
    _unprocessed: true,
    metadata: { error: expect.stringMatching(/truncated.*raise max_tokens/) },
  });

  project.edit(WORKFLOW, '20', '200');
  const run = await project.run();
  expect([run.status, asked(run)]).toEqual(['completed', ['Long']]);
});

test('identical requests share a call unless idempotency_key parts them, and cache: false asks on every run', async () => {
  const project = await withWorkflow(
    `
    actions:
      - { name: shared, prompt: "Shared {{ source.text }}" }
      - { name: parted, prompt: "Parted {{ source.text }}", idempotency_key: "{{ source.id }}" }
      - { name: fresh, prompt: "Fresh {{ source.text }}", cache: false }
      - { name: after, prompt: "After {{ fresh.answer | length }}" }
    `,
    { [ROWS]: [1, 2].map((id) => ({ id, text: 'x' })) },
  );
  expect(asked(await project.run())).toEqual(['After 12', 'Fresh x', 'Parted x', 'Parted x', 'Shared x']);
  expect(asked(await project.run())).toEqual(['Fresh x']);
});
