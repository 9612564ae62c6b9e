import { expect, test } from 'vitest';
import { openStore } from '../../src/index.js';
import { IO, WORKFLOW } from '../support/project.js';
import { answering, asked, errorsOf, ROWS, resultOf, withWorkflow } from '../support/workflow.js';

const UP = 'agent_workflow/up/agent_config/up.yml';
const UP_ROWS = 'agent_workflow/up/agent_io/staging/rows.json';
const DOWN = 'agent_workflow/down/agent_config/down.yml';

const echo = ({ messages }) => ({ json: { text: messages.at(-1).content.split(' ').at(-1) } });

/** The workflows `up`, `main` and `down`, each of which reads the one before. */
function chain(files = {}) {
  return withWorkflow(
    `
    actions:
      - name: use
        dependencies: [{ workflow: up, action: tidy }]
        prompt: "Use {{ source.id }} {{ tidy.text }}"
        schema: { text: string }
    `,
    {
      [ROWS]: undefined,
      [UP]: `
        defaults: { schema: { text: string } }
        actions:
          - { name: read, prompt: "Read {{ source.word }}" }
          - { name: tidy, prompt: "Tidy {{ read.text }}", context_scope: { passthrough: [source.id] } }
      `,
      [UP_ROWS]: [
        { id: 1, word: 'one' },
        { id: 2, word: 'two' },
      ],
      [DOWN]: 'actions: [{name: end, dependencies: {workflow: main}, prompt: "End {{ use.text }}"}]',
      ...files,
    },
    answering({ Read: echo, Tidy: echo, Use: echo }),
  );
}

test('--upstream and --downstream run the chain in order, and a second run is free', async () => {
  const project = await chain({ 'agent_workflow/unrelated/agent_config/unrelated.yml': 'actions: [broken' });
  const { status, calls } = await project.agac('run', '-w', 'main', '--upstream', '--downstream');
  expect(status).toBe(0);
  expect(asked({ calls: calls.slice(4, 6) })).toEqual(['Use 1 one', 'Use 2 two']);
  expect(asked({ calls: calls.slice(6) })).toEqual(['End one', 'End two']);
  expect(project.json(`${IO}/.upstream_manifest.json`)).toMatchObject({
    upstream_workflow: 'up',
    upstream_path: '../up/agent_io/target/tidy',
    files: ['rows.json'],
  });
  expect(project.json(`${IO}/target/use/rows.json`)).toHaveLength(2);

  const again = await project.run({ workflow: 'down', upstream: true });
  expect([...again.earlier, again].map(({ metadata }) => metadata.workflow_name)).toEqual(['up', 'main', 'down']);
  expect(again.calls).toEqual([]);
});

test('lineage crosses the boundary, back to the first file', async () => {
  const project = await chain();
  await project.run({ workflow: 'up', downstream: true });
  const [tidy] = project.records('tidy', 'up');
  const [use] = project.records('use');
  const [end] = project.records('end', 'down');
  expect(use).toMatchObject({
    parent_target_id: tidy.target_id,
    root_target_id: tidy.root_target_id,
    source_guid: tidy.source_guid,
  });
  expect(end.lineage).toEqual([...tidy.lineage, use.node_id, end.node_id]);

  const store = openStore({ project: project.root, workflow: 'down' });
  const ancestry = JSON.stringify(store.lineage(end.target_id));
  store.close();
  expect(ancestry).toMatch(/End one.*Use 1 one.*Tidy one.*Read one.*rows\.json/s);
});

test('an edit upstream reaches only the records that it changes', async () => {
  const project = await chain();
  await project.run({ workflow: 'up', downstream: true });

  project.edit(UP_ROWS, 'two', 'zwei');
  await project.run({ workflow: 'up' });
  expect(asked(await project.run({ downstream: true }))).toEqual(['End zwei', 'Use 2 zwei']);

  project.edit(UP, 'Tidy', 'Tidy well');
  const warnings = [];
  const onWarnings = (found) => warnings.push(...found);
  expect(asked(await project.run({ onWarnings }))).toEqual([]);
  expect(asked(await project.run({ upstream: true, onWarnings }))).toEqual(['Tidy well one', 'Tidy well zwei']);
  expect(warnings).toMatchObject([{ message: expect.stringContaining('"tidy" of the workflow "up" has not run') }]);

  project.edit(UP, 'name: tidy,', 'name: tidy, guard: source.id == 1,');
  await project.run({ workflow: 'up', downstream: true });
  expect(project.contents('end', 'down')).toHaveLength(1);

  project.edit(UP, 'id == 1', 'id == 0');
  const run = await project.run({ workflow: 'up', downstream: true });
  expect([run.status, project.contents('use'), project.contents('end', 'down')]).toEqual(['completed', [], []]);
});

test('a record that failed upstream costs nothing here, and follows once it succeeds', async () => {
  const project = await chain();
  const respond = project.vendor.respond;
  project.vendor.respond = (call) => (call.prompt === 'Read two' ? { status: 400 } : respond(call));
  const run = await project.run({ upstream: true });
  expect(resultOf(run, 'use').calls_made).toBe(1);
  expect(project.records('use')[1]).toMatchObject({
    _unprocessed: true,
    metadata: { error: expect.stringContaining('"up"') },
  });

  project.vendor.respond = respond;
  expect(asked(await project.run({ upstream: true }))).toEqual(['Read two', 'Tidy two', 'Use 2 two']);
});

test('several actions of one workflow are joined, and nothing is sent twice', async () => {
  const project = await chain({
    [UP]: `
      actions:
        - { name: read, prompt: "Read {{ source.word }}" }
        - { name: tidy, dependencies: read, versions: { range: [1, 2] }, prompt: "Tidy {{ source.word }}{{ i }}" }
    `,
    [WORKFLOW]: `
      actions:
        - { name: finals, dependencies: { workflow: up }, prompt: "Finals {{ tidy_1.text }} {{ tidy_2.text }}", guard: read_me IS NULL }
        - name: named
          dependencies: [{ workflow: up, action: tidy }, { workflow: up, action: read }]
          prompt: "Named {{ tidy_1.text }}"
          context_scope: { observe: [source.*, read.*] }
    `,
    [UP_ROWS]: [{ word: 'w' }],
  });
  expect(asked(await project.run({ upstream: true })).slice(0, 2)).toEqual([
    'Finals w1 w2',
    'Named w1\n\n{"read":{"text":"w"}}',
  ]);
});

test('the name of an action that is depended on means that one, even where this workflow has its like', async () => {
  const project = await chain();
  project.edit(WORKFLOW, 'name: use', 'name: tidy');
  expect(asked(await project.run({ upstream: true })).slice(-2)).toEqual(['Use 1 one', 'Use 2 two']);
});

test('a workflow that has not run yet is named, with the way to run it', async () => {
  const project = await chain();
  await expect(project.run()).rejects.toMatchObject({
    message: expect.stringContaining('"up" has no output yet'),
    hint: expect.stringContaining('--upstream'),
  });
});

test.each([
  [WORKFLOW, 'tidy.text', 'tidy.txet', 'Did you mean "text"?'],
  [WORKFLOW, 'source.id', 'source.word', 'Known fields: text, id.'],
  [WORKFLOW, 'tidy.text', 'read.text', 'Add {workflow: up, action: read}'],
  [WORKFLOW, 'action: tidy', 'action: tdy', 'Did you mean "tidy"?'],
  [UP, 'read.text', 'raed.text', 'Did you mean "read"?'],
  [UP, 'name: read,', 'name: read, dependencies: {workflow: down},', 'Remove one of these dependencies.'],
  [DOWN, 'use.text', 'use.txet', 'Did you mean "text"?'],
])('a mistake anywhere in the chain stops it before the first call: %s, %s, %s', async (file, before, after, hint) => {
  const project = await chain();
  project.edit(file, before, after);
  expect(await errorsOf(project, { upstream: true, downstream: true })).toMatchObject([
    { hint: expect.stringContaining(hint) },
  ]);
});
