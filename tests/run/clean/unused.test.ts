import { statSync } from 'node:fs';
import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { Store } from '../../../src/store/store.js';
import { releasedProject } from '../../store/rig.js';
import { IO, WORKFLOW } from '../../support/project.js';
import { ROWS, withWorkflow } from '../../support/workflow.js';
import { cleanUnused, holding, replay } from './rig.js';

const ASK = 'actions:\n  - { name: ask, prompt: "Ask {{ source.text }}", schema: { topic: string } }\n';
const SUITE = 'agent_workflow/main/agent_config/main.test.yml';
const rows = (...texts: string[]) => texts.map((text) => ({ text }));
const suiteOf = (...texts: string[]) => ({ cases: rows(...texts).map((input) => ({ input })) });

test('it lists what would go and what that cost, needs -f, and names where records may remain', async () => {
  const project = await withWorkflow(`sinks: [{ type: file, path: out.csv }]\n${ASK}`, {
    [ROWS]: rows('one', 'two'),
    'more/rows.json': rows('a', 'b', 'c'),
    [SUITE]: suiteOf('t'),
    'agent_workflow/next/agent_config/next.yml':
      'actions: [{ name: then, prompt: "{{ ask.topic }}", dependencies: [{ workflow: main, action: ask }] }]',
  });
  const first = await project.run();
  project.edit(WORKFLOW, 'Ask', 'Tell');
  await project.run({ model: 'openai:gpt-4o' });
  await project.run({ input: project.path('more') });
  await project.run({ downstream: true });
  await project.command('test');

  const refused = await project.command('clean', '-w', 'main', '--unused');
  expect(refused.status).toBe(2);
  expect(refused.stderr).toMatch(
    /2 answers to records.*\$.*\n.*2 answers of other models.*\n.*3 answers to other inputs.*\n.*1 answer of tests/,
  );
  expect(refused.stderr).toContain('-f');
  const preview = JSON.parse((await project.command('clean', '-w', 'main', '--unused', '--json')).stdout);
  expect(preview.removed).toBe(false);
  expect(preview.answers.outdated.cost).toBeCloseTo(first.cost, 10);
  expect(project.query('SELECT 1 FROM answers')).toHaveLength(9);

  const { stderr } = await project.command('clean', '-w', 'main', '--unused', '-f');
  expect(stderr).toMatch(/the sink out.csv\n.*agent_workflow\/next\/agent_io\/outputs.db/);
  expect(project.query('SELECT 1 FROM answers')).toHaveLength(2);
  expect((await replay(project)).calls).toEqual([]);
});

test('it gives the space back', async () => {
  const project = await withWorkflow(ASK, { [ROWS]: rows('long '.repeat(40_000)) });
  const size = () => statSync(project.path(`${IO}/outputs.db`)).size;
  await project.run();
  const before = size();
  for (const edit of [1, 2, 3]) {
    project.edit(WORKFLOW, 'Ask', `Ask ${edit}`);
    await project.run();
  }
  expect((await cleanUnused(project)).bytes_freed).toBeGreaterThan(600_000);
  expect(size()).toBeLessThan(before * 1.1);
});

test('it refuses unless the last run was whole, and while another holds the lock', async () => {
  const project = await withWorkflow(`${ASK}  - { name: other, prompt: Other }\n`, { [ROWS]: rows('one', 'two') });
  const refusal = async () => (await project.command('clean', '--unused', '-f')).stderr;
  expect(await refusal()).toContain('it has not run');
  await project.run();
  await project.command('clean');
  expect(await refusal()).toContain('its records have been removed');
  for (const options of [{ limit: 1 }, { select: ['ask'] }]) {
    await project.run(options);
    expect(await refusal()).toContain('--limit or --select');
  }
  project.write({ [ROWS]: rows('three') });
  await project.run({ maxCost: 0 });
  expect(await refusal()).toContain('paused');
  expect(project.query('SELECT 1 FROM answers').length).toBeGreaterThan(2);

  await project.run();
  const held = Store.forWriting(project.path(`${IO}/outputs.db`), 'main');
  expect(await refusal()).toContain('in progress');
  held.close();
});

test('it warns of a row that was deleted after the last run, and refuses where a replay would mislead', async () => {
  const project = await withWorkflow(ASK, { [ROWS]: rows('one', 'two'), 'tools/t.js': 'export const t = () => 1;' });
  await project.run();
  project.write({ [ROWS]: rows('one') });
  expect((await cleanUnused(project)).warnings).toEqual([expect.stringContaining('run and clean again')]);

  project.edit(WORKFLOW, 'Ask', "Ask dispatch_task('t')");
  await project.run();
  project.edit(WORKFLOW, 'Ask', 'Tell');
  expect(await project.command('clean', '--unused', '-f')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('has changed since the last run'),
  });
});

test('the attempts that show a kept invalid answer to be the last resort stay', async () => {
  const workflow = ASK.replace(
    'schema: { topic: string }',
    'schema: { n: "integer!" }, reprompt: { max_attempts: 2, on_exhausted: return_last }',
  );
  const respond = ({ messages }) =>
    messages.some(({ role }) => role === 'assistant') ? { text: 'no' } : { json: { n: 'x' } };
  const project = await withWorkflow(workflow, { [ROWS]: rows('one') }, respond);
  expect((await project.run()).calls).toHaveLength(2);
  await cleanUnused(project);
  expect((await replay(project)).calls).toEqual([]);
});

test('the dispatched results after a failure stay, and the old results of cache: false go', async () => {
  const workflow = `
    actions:
      - { name: fetch, kind: tool, impl: fetchIt, cache: false }
      - { name: broken, kind: tool, impl: broken, dependencies: fetch, on_error: continue }
      - { name: ask, dependencies: broken, prompt: "Ask dispatch_task('stamp')" }
  `;
  const tools = `
    import { readFileSync } from 'node:fs';
    export const fetchIt = () => ({ text: readFileSync(new URL('../table.txt', import.meta.url), 'utf8') });
    export const broken = () => { throw new Error('Broken'); };
    export const stamp = () => Math.random();
  `;
  const project = await withWorkflow(workflow, { 'tools/all.js': tools, 'table.txt': 'Zqxjkov' });
  await project.run();
  project.write({ 'table.txt': 'Nobody' });
  expect((await project.run()).calls).toHaveLength(1);
  expect((await cleanUnused(project)).warnings).toEqual([expect.stringContaining('1 record failed')]);
  expect(holding(project, /Zqxjkov/)).toEqual([]);
  expect((await project.run()).calls).toEqual([]);
});

test.each(['--unused', '--cache'])('after %s, run and test still find what the other pays for', async (flag) => {
  const project = await withWorkflow(ASK, { [ROWS]: rows('one'), [SUITE]: suiteOf('a', 'b', 'c') });
  await project.run();
  await project.run({ model: 'openai:gpt-4o' });
  await project.command('test', '--fresh');
  await project.run({ fresh: true });
  await project.command('test', '--fresh');
  await project.command('clean', flag, '-f');

  project.write({ [ROWS]: rows('of the run'), [SUITE]: suiteOf('of the run', 'of the test') });
  expect((await project.run()).calls).toHaveLength(1);
  expect((await project.command('test')).calls).toHaveLength(1);
  project.write({ [ROWS]: rows('of the test') });
  expect((await project.run()).calls).toEqual([]);
});

test('the id of a deleted answer is not given out again', async () => {
  const project = await withWorkflow(ASK, { [ROWS]: rows('one') });
  await project.run();
  await project.run({ model: 'openai:gpt-4o' });
  await project.run();
  await cleanUnused(project);
  project.write({ [ROWS]: rows('two') });
  await project.run();
  expect(project.query('SELECT id FROM answers')).toEqual([{ id: 1 }, { id: 3 }]);
});

test('a kill before the bytes are wiped loses nothing, and the same command ends the job', async () => {
  const project = await withWorkflow(ASK, { [ROWS]: rows('one', 'Zqxjkov') });
  await project.run();
  project.write({ [ROWS]: rows('one') });
  await project.run();
  // A reader's snapshot holds the command up at its last step.
  const reader = new Database(project.path(`${IO}/outputs.db`));
  reader.exec('BEGIN; SELECT count(*) FROM answers');
  const { child, done } = project.start(['clean', '--unused', '-f']);
  await expect.poll(() => project.query('SELECT 1 FROM answers'), { timeout: 30_000 }).toHaveLength(1);
  child.kill('SIGKILL');
  await done;
  reader.exec('COMMIT');

  await cleanUnused(project);
  reader.close();
  expect(holding(project, /Zqxjkov/)).toEqual([]);
  expect((await replay(project)).calls).toEqual([]);
});

test('a store of the first format loses nothing that its next run needs', async () => {
  const project = await releasedProject('1');
  expect(await cleanUnused(project)).toMatchObject({ decisions: 0, examples: 0 });
  const { status, results, sinks } = await replay(project);
  expect([status, results.filter(({ calls_made }) => calls_made > 0)]).toEqual(['completed', []]);
  expect(sinks).toMatchObject([{ delivered: 0 }]);
});
