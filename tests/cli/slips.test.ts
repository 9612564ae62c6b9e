import { expect, test } from 'vitest';
import { chainProject, ROWS_FILE } from '../support/chain.js';
import { STAGING, WORKFLOW } from '../support/project.js';
import { compiled, ROWS, withWorkflow } from '../support/workflow.js';

test("a forgotten --model is told of, and the mock's answers do not follow real ones into a sink", async () => {
  const workflow =
    'defaults: { model_vendor: mock }\nsinks: [{ type: file, path: a.jsonl }]\nactions: [{ name: a, prompt: "A {{ source.title }}" }]';
  const project = await withWorkflow(workflow, {}, () => ({ json: { real: true } }));
  await project.run({ model: 'openai:gpt-4o-mini' });
  const delivered = project.read('a.jsonl');
  project.write({ [ROWS]: [{ title: 'Other' }] });
  expect((await project.agac('export')).stderr).toContain('`agac run -w main --model openai:gpt-4o-mini` updates it');
  expect((await project.run()).warnings.map(({ message }) => message)).toEqual([
    expect.stringContaining('now show mock instead of openai:gpt-4o-mini'),
    expect.stringContaining('Nothing goes to a.jsonl'),
  ]);
  await project.run();
  expect(project.read('a.jsonl')).toBe(delivered);
});

test('a group says which it is, and one that --limit cuts short is no failure', async () => {
  const workflow = 'actions: [{ name: sum, reduce_key: source.team, prompt: "Sum {{ records | length }}" }]';
  const project = await withWorkflow(workflow, { [ROWS]: [{ team: 'red' }, { team: 'red', n: 2 }] });
  await project.run();
  expect((await project.command('preview', '-a', 'sum')).stdout).toContain('group "red"');
  project.write({ [ROWS]: [{ team: 'red', n: 3 }, { team: 'red' }] });
  expect((await project.run({ limit: 1 })).status).toBe('completed');
});

test.each([
  ['guard: a.mood == angry', 'angry has no quotes, so it is read as the name of a field.'],
  ['guard: mood != "Angry"', '"mood" is never "Angry".'],
  [
    'intent: B\n    prompt: |\n      Reply\n      schema: { text: string }',
    'The prompt ends in "schema: …", which is sent as text.',
  ],
])('%j is warned of', async (setting, message) => {
  const project = await withWorkflow(`
defaults: { prompt: Answer }
actions:
  - { name: a, schema: { mood: { type: string, options: [angry, calm] } } }
  - name: b
    dependencies: a
    ${setting}`);
  expect((await compiled(project)).warnings).toMatchObject([{ message }]);
});

test('slips on the command line get the way to do it, and an action that ends every record is named', async () => {
  const project = await chainProject(1);
  const advice = [
    ['run --dry-run', 'agac estimate'],
    ['export -w main out.csv', 'Name the file with -o out.csv.'],
    ['run -w feedback.yml', 'agent_workflow/feedback/agent_config/feedback.yml'],
  ];
  for (const [line, text] of advice) expect((await project.agac(...line.split(' '))).stderr).toContain(text);

  project.write({
    [WORKFLOW]: 'actions: [{ name: t, kind: tool, impl: t }]',
    'tools/t.js': 'export function t() {}',
    'agent_workflow/other/agent_config/other.yml': '',
  });
  const { stderr } = await project.start(['run'], { cwd: 'agent_workflow/main' }).done;
  expect(stderr).toContain('No record came out of t: it returned nothing for any. Is a `return` missing?');
});

test('the records that --select leaves beside those of a changed input make the action out of date', async () => {
  const project = await chainProject(2);
  await project.run();
  project.edit(ROWS_FILE, 'text 2', 'text 22');
  await project.run({ select: ['first'] });
  const [first] = JSON.parse((await project.command('status', '--json')).stdout).actions;
  expect(first).toMatchObject({ record_count: 3, out_of_date: true });
});

test('guesses that differ in a number are told apart, and failures that do are marked as examples', async () => {
  const project = await withWorkflow('actions: [{ name: a, prompt: A }]', {
    [`${STAGING}/a.csv`]: 'Title\nx,y\n1,2\n1,2\n1,2,3\n',
    [`${STAGING}/b.csv`]: 'Title\nMore\nx,y\n1,2\n1,2\n1,2,3,4\n',
  });
  const { warnings, failures } = await project.run();
  expect(warnings.map(({ examples }) => examples)).toEqual([['a.csv'], ['b.csv']]);
  expect(failures).toMatchObject([{ count: 2, varies: true }]);
});

test('render --prompt shows the schema where it goes in the prompt', async () => {
  const project = await chainProject(1);
  const model = 'groq:llama-3.3-70b-versatile';
  const { stdout } = await project.command('render', '--prompt', 'first', '--model', model, '--json');
  const { calls } = await project.run({ model, select: ['first'] });
  expect(JSON.parse(stdout).messages).toEqual(calls[0].messages);
  expect(calls[0].messages).toHaveLength(2);
});
