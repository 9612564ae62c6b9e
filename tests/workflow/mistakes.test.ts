import { describe, expect, test } from 'vitest';
import { WORKFLOW } from '../support/project.js';
import { errorsOf, ROWS, SEEDS, withUnderlined, withWorkflow } from '../support/workflow.js';

const FILES = {
  'schema/ticket.yml': 'label: string\nscore: number\n',
  'tools/tally.js': 'export const tally = () => ({ count: 1 });',
  'prompt_store/main.md': '{prompt Classify}\nClassify {{ source.title }}\n{end_prompt}\n',
  [`${SEEDS}/rubric.json`]: { levels: ['low', 'high'] },
};

test('five different mistakes are told at once, each at the line that was written', async () => {
  const project = await withWorkflow(
    `
    {% from 'steps.jinja2' import review %}
    actions:
      {% for topic in ['price', 'tone', 'speed'] %}
      - name: rate_{{ topic }}
        prompt: "Rate the {{ topic }} of {{ source.body }}"
        schema: ticket
        temprature: 0.2
      {% endfor %}
      {{ review('rate_price') | indent(2) }}
      - name: count
        kind: tool
        impl: taly
        dependencies: [review]
      - name: reply
        dependencies: [cuont]
        prompt: $replies.Draft
    `,
    {
      ...FILES,
      'templates/steps.jinja2': `
        {% macro review(after) -%}
        - name: review
          dependencies: {{ after }}
          intent: Review it
          schema: tiket
        {%- endmacro %}
      `,
      'prompt_store/replies.md': '{prompt Draft}\nDraft a reply.\nThe tone was {{ rate_tone.lable }}.\n{end_prompt}\n',
    },
  );
  const { status, stderr, calls } = await project.agac('run');

  expect(stderr.split('\n')).toEqual([
    'error: Unknown key "temprature".',
    `  ${WORKFLOW}:7:5`,
    '  7 |     temprature: 0.2',
    '    |     ^^^^^^^^^^',
    '  Did you mean "temperature"?',
    '',
    'error: Unknown tool "taly".',
    `  ${WORKFLOW}:12:11`,
    '  12 |     impl: taly',
    '     |           ^^^^',
    '  Did you mean "tally"?',
    '',
    'error: Unknown action "cuont".',
    `  ${WORKFLOW}:15:20`,
    '  15 |     dependencies: [cuont]',
    '     |                    ^^^^^',
    '  Did you mean "count"?',
    '',
    'error: "rate_tone" has no field "lable".',
    '  prompt_store/replies.md:3:17',
    '  3 | The tone was {{ rate_tone.lable }}.',
    '    |                 ^^^^^^^^^^^^^^^',
    '  Did you mean "label"?',
    '',
    'error: Unknown schema "tiket".',
    '  templates/steps.jinja2:5:11',
    '  5 |   schema: tiket',
    '    |           ^^^^^',
    '  Did you mean "ticket"?',
    '',
    '5 errors. Nothing was run.',
    '',
  ]);
  expect([status, calls]).toEqual([2, []]);
});

test('a missing key and a tool that cannot be imported are told along with the other mistakes', async () => {
  const project = await withWorkflow(
    `
    actions:
      - { name: a, prompt: Go, schema: tiket, api_key: TEAM_KEY }
      - { name: b, kind: tool, impl: broken }
    `,
    { ...FILES, 'tools/broken.js': "throw new Error('no licence');\nexport const broken = () => ({});" },
  );
  const messages = (await errorsOf(project)).map(({ message }) => message);
  expect(messages).toEqual([
    'Unknown schema "tiket".',
    expect.stringContaining('TEAM_KEY is not set'),
    expect.stringContaining('no licence'),
  ]);
});

test('a broken tag hides no other mistake', async () => {
  const project = await withWorkflow(
    `
    actions:
      - name: a
        prompt: |
          Read {{ source.title }
          and {{ source.body | }}.
        schema: tiket
      - { name: b, prompt: "{{ a.x | uper }} {{ source.title ", model_name: "{{ modle }}", temprature: 1 }
    `,
    FILES,
  );
  const errors = await errorsOf(project);
  expect(errors.map(({ underlined }) => underlined)).toEqual([
    '}',
    '}}',
    'tiket',
    'uper',
    '", model_name: "',
    'modle',
    'temprature',
  ]);
  expect(errors.filter(({ hint }) => hint === undefined)).toEqual([]);
});

test('a mistake in a map hides none of its neighbours', async () => {
  const project = await withWorkflow(
    `
    actions:
      - { name: a, prompt: Go, schema: ticket }
      - name: b
        prompt: Go
        context_scope: { obsreve: [a.lable], passthrough: [a.scroe] }
        reprompt: { max_attempts: 0, validation: taly }
    `,
    FILES,
  );
  const underlined = (await errorsOf(project)).map((error) => error.underlined);
  expect(underlined).toEqual(['obsreve', 'a.lable', 'a.scroe', '0', 'taly']);
});

const CLASSIFY = '{name: classify, prompt: Go, schema: ticket}';
const USES_VERSIONS = '{name: b, prompt: "{{ a_2.x }}", dependencies: a_3, version_consumption: {source: a}}';
const NO_MODEL = { 'agent_actions.yml': 'policies: {cheap: {model_vendor: mock}}' };

/** What is underlined, a part of the message, a part of the hint, then the actions. */
const ONE_MISTAKE: [string, string, string, ...string[]][] = [
  ['promt', 'Unknown key', '"prompt"', '{name: a, promt: "Go {{ source.title }}"}'],
  ['model', 'Unknown key', '"model_name"', '{name: a, prompt: Go, model: gpt-4o}'],
  ['nmae', 'Unknown key', '"name"', '{nmae: a, prompt: Go}', '{name: b, prompt: "{{ a.x }}", dependencies: a}'],
  ['depends_on', 'Unknown key', '"dependencies"', CLASSIFY, '{name: b, prompt: Go, depends_on: classify}'],
  ['version', 'Unknown key', '"versions"', '{name: a, version: {range: [1, 3]}, prompt: "{{ i }}"}', USES_VERSIONS],
  ['version', 'Unknown key', '"versions"', '{name: a, version: "1.0", prompt: Go}', '{name: b, prompt: "{{ a.x }}"}'],
  ['paralel', 'one of', '"parallel"', '{name: a, versions: {range: [1, 3], mode: paralel}, prompt: Go}', USES_VERSIONS],
  ['[3, 1]', 'range', 'smaller', '{name: a, versions: {range: [3, 1], param: k}, prompt: "{{ k }}"}', USES_VERSIONS],
  ['3', 'a map', 'a map', '{name: a, versions: 3, prompt: "{{ i }}"}', USES_VERSIONS],
  ['seed', 'reserved', 'another', '{name: a, versions: {range: [1, 2], param: seed}, prompt: Go}'],
  [
    'a.x',
    'has versions',
    'a_1 or a_2',
    '{name: a, versions: {range: [1, 2]}, prompt: Go}',
    '{name: b, prompt: "{{ a.x }}"}',
  ],
  [
    'classify',
    'no versions',
    'dependencies',
    CLASSIFY,
    '{name: b, prompt: Go, version_consumption: {source: classify}}',
  ],
  ['i', 'Unknown name', '"versions"', '{name: a, prompt: "{{ i }}"}'],
  ['fiel', 'one of', '"file"', '{name: a, granularity: fiel, prompt: "{{ records }}"}'],
  ['batch', 'one of', 'record, file, all', '{name: a, granularity: batch, prompt: "{{ records }}"}'],
  ['records', 'is a group', 'granularity', '{name: a, prompt: "{{ records }}"}'],
  ['nope', 'true or false', 'true or false', '{name: a, prompt: Go, json_mode: nope, output_field: x}'],
  [
    'outputfield',
    'Unknown key',
    '"output_field"',
    '{name: a, prompt: Go, json_mode: false, outputfield: x}',
    '{name: b, prompt: "{{ a.x }}"}',
  ],
  ['output_field', 'no effect', 'json_mode: false', '{name: a, prompt: Go, output_field: x}'],
  ['schema', 'no effect', 'json_mode: true', '{name: a, prompt: Go, json_mode: false, schema: ticket}'],
  [
    'pasthrough',
    'Unknown key',
    '"passthrough"',
    '{name: a, prompt: Go, schema: ticket, context_scope: {pasthrough: [source.title]}}',
    '{name: b, prompt: "{{ a.title }}"}',
  ],
  ['drop', 'Unknown key', 'under "context_scope"', '{name: a, prompt: Go, drop: [source.body]}'],
  [
    'seed_path',
    'Unknown key',
    'under "context_scope"',
    '{name: a, prompt: "{{ seed.r }}", seed_path: {r: rubric.json}}',
  ],
  ['tol', 'one of', '"tool"', '{name: a, kind: tol, impl: tally}'],
  ['sql', 'one of', 'llm, tool, script', '{name: a, kind: sql}'],
  ['impl', 'no effect', 'kind: tool', '{name: a, impl: tally}'],
  ['temperature', 'no effect', 'Remove', '{name: a, kind: tool, impl: tally, temperature: 1}'],
  ['a', 'no function', 'impl', '{name: a, kind: tool}'],
  ['a', 'no command', 'command', '{name: a, kind: script}'],
  ['a', 'no prompt', 'intent', '{name: a}'],
  ['hot', 'a number', 'number', '{name: a, prompt: Go, temperature: hot}'],
  ['pricing', '"output_per_1m" is missing', 'output_per_1m', '{name: a, prompt: Go, pricing: {input_per_1m: 1}}'],
  [
    'ouput_per_1m',
    'Unknown key',
    'output_per_1m',
    '{name: a, prompt: Go, pricing: {input_per_1m: 1, ouput_per_1m: 1}}',
  ],
  ['true', 'must be false', 'false', '{name: a, prompt: Go, ephemeral: true}'],
  ['opnai', 'Unknown vendor', '"openai"', '{name: a, prompt: Go, model_vendor: opnai}'],
  ['gpu:8000', 'web address', 'http://', '{name: a, prompt: Go, base_url: gpu:8000}'],
  [
    'source',
    'reserved',
    'source_step',
    '{name: source, prompt: "{{ source.title }}"}',
    '{name: b, prompt: "{{ source.body }}"}',
  ],
  ['Classify', 'two actions', 'line 2', CLASSIFY, '{name: Classify, prompt: Go}'],
  ['a b', 'cannot name', 'letters', '{name: a b, prompt: Go}'],
  ['my', 'Unknown name', 'my_step', '{name: my-step, prompt: Go}', '{name: b, prompt: "{{ my-step.x }}"}'],
  [
    'c.x',
    'a <- c <- b <- a',
    'Remove',
    '{name: a, prompt: "{{ c.x }}"}',
    '{name: b, prompt: Go, dependencies: a}',
    '{name: c, prompt: "{{ a.x }}", dependencies: b}',
  ],
  [
    'clasify',
    'Unknown action',
    '"classify"',
    CLASSIFY,
    '{name: b, prompt: Go, dependencies: clasify, guard: label == "x"}',
  ],
  ['label', 'Unknown name', '"classify.label"', CLASSIFY, '{name: b, prompt: "{{ label }}", dependencies: classify}'],
  ['classify.lable', 'no field', '"label"', CLASSIFY, '{name: b, prompt: "{% if classify.lable %}Go{% endif %}"}'],
  ['classify.scor', 'no field', '"score"', CLASSIFY, '{name: b, prompt: Go, guard: classify.scor > 1}'],
  ['classify.lable', 'no field', '"label"', CLASSIFY, '{name: b, prompt: Go, reduce_key: classify.lable}'],
  [
    'r.lable',
    'no field',
    '"label"',
    CLASSIFY,
    '{name: b, dependencies: classify, granularity: all, prompt: "{% for r in records %}{{ r.lable }}{% endfor %}"}',
  ],
  [
    'classify._meta.cost',
    'no field',
    'status, model, tokens',
    CLASSIFY,
    '{name: b, prompt: "{{ classify._meta.cost }}"}',
  ],
  [
    'label',
    'equally near',
    'classify.label or b.label',
    CLASSIFY,
    '{name: b, prompt: Go, schema: ticket}',
    '{name: c, prompt: Go, dependencies: [classify, b], guard: label == "x"}',
  ],
  ['=', 'cannot be used', '==', '{name: a, prompt: Go, guard: source.title = "x"}'],
  ['guard', 'no condition', 'condition', '{name: a, prompt: Go, guard: {on_false: skip}}'],
  ['source.body', 'is dropped', 'drop', '{name: a, prompt: "{{ source.body }}", context_scope: {drop: [source.body]}}'],
  ['source.*.x', 'not a path', 'namespace.field', '{name: a, prompt: Go, context_scope: {observe: [source.*.x]}}'],
  ['$main.Clasify', 'no prompt', '"Classify"', '{name: a, prompt: $main.Clasify}'],
  [
    '$file:rubrik.json',
    'no seed file',
    '"rubric.json"',
    '{name: a, prompt: "{{ seed.r.levels }}", context_scope: {seed_path: {r: $file:rubrik.json}}}',
  ],
  [
    'seed.r.level',
    'no field',
    '"levels"',
    '{name: a, prompt: "{{ seed.r.level }}", context_scope: {seed_path: {r: $file:rubric.json}}}',
  ],
  ['seed.r', 'no seed', 'seed_path', '{name: a, prompt: "{{ seed.r }}"}'],
  [
    'seed.r',
    'passed through',
    'Name it',
    '{name: a, prompt: Go, context_scope: {seed_path: {r: rubric.json}, passthrough: [seed.r]}}',
  ],
  ['"dispatch_task(\'taly\')"', 'Unknown tool', '"tally"', '{name: a, prompt: Go, schema: "dispatch_task(\'taly\')"}'],
  ['rules.txt', 'to watch', 'project root', '{name: a, kind: tool, impl: tally, watch_files: rules.txt}'],
  ['watch_files', 'no effect', 'seed', '{name: a, prompt: Go, watch_files: schema}'],
  ['"a, b"', 'Unknown action', '[a, b]', '{name: c, prompt: Go, dependencies: "a, b"}'],
  ['./exports', 'no input folder', 'Looked for', '{name: a, prompt: Go, data_source: ./exports}'],
  [
    'chunk_config',
    'no effect',
    'Move it',
    CLASSIFY,
    '{name: b, prompt: "{{ classify.label }}", chunk_config: {chunk_size: 9}}',
  ],
  [
    '{workflow: mian}',
    'Unknown workflow',
    '"main"',
    '{name: a, prompt: "{{ theirs.x }}", dependencies: {workflow: mian}}',
  ],
];

describe('one mistake gives one error', () => {
  test.each(ONE_MISTAKE)('%s: %s', async (underlined, message, hint, ...actions) => {
    const project = await withWorkflow(`actions:\n${actions.map((action) => `  - ${action}\n`).join('')}`, FILES);
    expect(await errorsOf(project)).toEqual([
      { underlined, message: expect.stringContaining(message), hint: expect.stringContaining(hint) },
    ]);
  });

  const needsDefaults = 'actions: [{name: a, prompt: "{{ seed.r }}", output_field: x}]';
  const defaults = '{model_vendor: mock, json_mode: false, context_scope: {seed_path: {r: rubric.json}}}';
  test.each([
    ['default', `default: ${defaults}\n${needsDefaults}`, NO_MODEL],
    ['[mock]', `defaults: [mock]\n${needsDefaults}`, NO_MODEL],
    ['defaults', needsDefaults, { 'agent_actions.yml': `defaults: ${defaults}` }],
    ['model_vendor', 'model_vendor: mock\nactions: [{name: a, prompt: Go}]', NO_MODEL],
    ['[}', 'actions: [{name: a, prompt: Go, policy: cheap}]', { 'agent_actions.yml': 'policies: {cheap: [}' }],
    ['chep', 'actions: [{name: a, prompt: Go, policy: chep}]', NO_MODEL],
    ['thorough', 'actions: [{name: a, prompt: Go, policy: thorough}]', NO_MODEL],
    ['steps', 'steps: [{name: a, prompt: "{{ source.title }}"}]', {}],
    ['- name: a', '- name: a', {}],
    ['clasify', `actions: [${CLASSIFY}, {name: b, prompt: Go}]\nplan: b <- clasify`, {}],
    ['b -> classify', `actions: [${CLASSIFY}, {name: b, prompt: Go}]\nplan: [b -> classify]`, {}],
  ])('%s, outside the actions', async (underlined, workflow, files) => {
    const errors = await errorsOf(await withWorkflow(workflow, { ...FILES, ...files }));
    expect(errors).toEqual([{ underlined, message: expect.any(String), hint: expect.any(String) }]);
  });
});

test('what may be right is only a warning, and the run goes on', async () => {
  const project = await withWorkflow(
    `
    name: other
    actions:
      - name: a
        prompt: First
        prompt: Second
        schema: ticket
      - name: b
        prompt: "{% if source.titel %}Urgent{% endif %} {{ source.note | default('') }} Go"
        system_prompt: It is {{ now }}.
        guard: a.label != open or lable
        context_scope: { drop: [a.reasoning, sorce.body], passthrough: [a.score, c.score] }
      - { name: c, kind: script, command: echo 1, output_field: score, env: { TEAM: "\${DESK}" } }
    `,
    FILES,
  );
  const warnings = [];
  const run = await project.run({ onWarnings: (found) => warnings.push(...found.map(withUnderlined)) });

  expect(Object.fromEntries(warnings.map(({ underlined, hint }) => [underlined, hint]))).toEqual({
    other: 'Make the two names the same.',
    prompt: expect.any(String),
    system_prompt: 'Pass a date with --var instead.',
    'c.score': 'Keep one of them.',
    '"${DESK}"': expect.stringContaining('.env'),
    'a.reasoning': 'Known fields: label, score.',
    'sorce.body': 'Did you mean "source"?',
    'source.titel': 'Did you mean "title"?',
    open: expect.stringContaining('put it in quotes'),
    lable: 'Did you mean "label"?',
  });
  expect(run.status).toBe('completed');
  expect(run.calls[0].prompt).toContain('Second');
});

test('where a shape is unknown, any field may be named', async () => {
  const project = await withWorkflow(
    `
    actions:
      - { name: free, prompt: Go }
      - { name: code, kind: tool, impl: tally }
      - { name: open, prompt: Go, schema: { type: object, properties: { a: { type: string } }, additionalProperties: true } }
      - { name: last, prompt: "{{ free.answer }} {{ code.count }} {{ open.b | default('none') }}" }
    `,
    { ...FILES, [ROWS]: [{}] },
  );
  expect((await project.run()).status).toBe('completed');
});

test("an action's own key that another setting leaves idle is a warning, and an inherited one is not", async () => {
  const project = await withWorkflow(`
    defaults: { prompt: Go, enable_prompt_caching: true, retry: { max_attempts: 5 } }
    actions:
      - { name: a, model_vendor: mock, base_url: 'http://localhost:1', api_key: MINE }
      - { name: b, model_vendor: groq, model_name: llama-3.3-70b-versatile, enable_prompt_caching: true }
      - { name: c, retry: { enabled: false, max_attempts: 2 }, enable_prompt_caching: true }
      - { name: d, model_vendor: groq, model_name: llama-3.3-70b-versatile, retry: { enabled: false } }`);
  const warningsWith = async (options) => {
    const warnings = [];
    await project.run({ ...options, onWarnings: (found) => warnings.push(...found.map(({ message }) => message)) });
    return warnings;
  };
  const ofRetries = '"max_attempts" has no effect while retries are off.';
  expect(await warningsWith({})).toEqual([
    expect.stringContaining('"base_url" has no effect on the vendor mock'),
    expect.stringContaining('"api_key" has no effect on the vendor mock'),
    expect.stringContaining('"enable_prompt_caching" has no effect on groq'),
    ofRetries,
  ]);
  expect(await warningsWith({ model: 'mock' })).toEqual([ofRetries]);
});
