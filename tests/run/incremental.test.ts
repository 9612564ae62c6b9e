import { cpSync, statSync, utimesSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { CHAIN, chainProject, csv, ROWS_FILE, refusing, rows } from '../support/chain.js';
import { createProject, IO, STAGING, TestProject, temporaryFolder, WORKFLOW } from '../support/project.js';

const stepsOf = (calls) => calls.map(({ prompt }) => prompt.split(':')[0]);

test('exactly what changed is asked again', async () => {
  const project = await chainProject(5);
  const run = async () => {
    const { status, calls } = await project.command('run');
    return [status, calls.length];
  };
  expect(await run()).toEqual([0, 15]);
  expect(await run()).toEqual([0, 0]);

  const lines = ['a new row,note', ...rows(5)];
  project.write({ [ROWS_FILE]: csv(lines) });
  expect(await run()).toEqual([0, 3]);

  project.edit(ROWS_FILE, 'note 2', 'a column that no prompt reads');
  expect(await run()).toEqual([0, 0]);

  project.edit(WORKFLOW, 'Third:', 'Last:');
  const edited = await project.run();
  expect(stepsOf(edited.calls)).toEqual(Array(6).fill('Last'));

  const before = project.records('third');
  project.edit(ROWS_FILE, 'text 3,note 3\n', '');
  expect(await run()).toEqual([0, 0]);
  const after = before.toSpliced(3, 1);
  expect(project.records('third')).toEqual(after);
  expect(project.json(`${IO}/target/third/rows.json`)).toEqual(after);
  for (const view of ['records', 'source_data']) {
    expect(project.query(`SELECT * FROM ${view} WHERE source_guid = ?`, before[3].source_guid)).toEqual([]);
  }
});

test('a record that failed is retried, and only it', async () => {
  const project = await chainProject(4, refusing('text 2'));
  const broken = await project.run();
  expect([broken.status, broken.calls.length]).toEqual(['completed_with_failures', 10]);
  expect(project.records('third').map((record) => record._unprocessed)).toEqual([
    undefined,
    true,
    undefined,
    undefined,
  ]);
  expect(project.records('first')[1]).toMatchObject({
    content: { text: 'text 2', note: 'note 2' },
    metadata: { error: expect.stringContaining('400') },
  });

  project.vendor.respond = undefined;
  const healed = await project.run();
  expect([healed.status, stepsOf(healed.calls)]).toEqual(['completed', ['First', 'Second', 'Third']]);
  expect(healed.calls[0].prompt).toBe('First: text 2');
  expect(project.records('third').filter((record) => record._unprocessed)).toEqual([]);
});

test('an unchanged answer stops a change from spreading', async () => {
  const project = await chainProject(3, ({ prompt }) =>
    /^(First|Start)/.test(prompt) ? { json: { topic: prompt.at(-1) } } : undefined,
  );
  await project.run();
  project.edit(WORKFLOW, 'First:', 'Start:');
  expect(stepsOf((await project.run()).calls)).toEqual(['Start', 'Start', 'Start']);
});

test('what does not change an answer is not in its fingerprint', async () => {
  const project = await chainProject(2);
  await project.run();
  project.edit(
    WORKFLOW,
    'actions:',
    'defaults: { timeout: 9, concurrency: 2, max_tokens: 900, run_mode: batch, api_key: OTHER }\nactions:',
  );
  project.env.OTHER = project.env.OPENAI_API_KEY;
  utimesSync(project.path(ROWS_FILE), 1, 1);
  expect(await project.run()).toMatchObject({ status: 'completed', calls: [] });

  const moved = new TestProject(temporaryFolder(), project.vendor);
  cpSync(project.root, moved.root, { recursive: true });
  moved.env = project.env;
  expect(await moved.run()).toMatchObject({ status: 'completed', calls: [], warnings: [] });
});

test.each([
  ['model', 'model_name: gpt-4o'],
  ['temperature', 'temperature: 0.2'],
  ['system prompt', 'system_prompt: Be brief.'],
])('a changed %s is asked again', async (_, setting) => {
  const project = await chainProject(2);
  await project.run();
  project.edit(WORKFLOW, 'dependencies: second', `dependencies: second\n    ${setting}`);
  expect((await project.run()).calls).toHaveLength(2);
});

test('an edit that keeps the size and time of a file is still seen', async () => {
  const project = await chainProject(2);
  utimesSync(project.path(ROWS_FILE), 1000, 1000);
  await project.run();
  project.edit(ROWS_FILE, 'text 2', 'text 9');
  utimesSync(project.path(ROWS_FILE), 1000, 1000);
  expect((await project.run()).calls).toHaveLength(3);
});

describe('JSON files', () => {
  test("an untouched file's output is not rewritten, a deleted one comes back, and a deleted input's goes", async () => {
    const project = await createProject({
      [WORKFLOW]: CHAIN,
      [`${STAGING}/a.csv`]: csv(['one,x']),
      [`${STAGING}/deep/b.csv`]: csv(['two,x']),
    });
    await project.run();
    const [a, b] = [`${IO}/target/third/a.json`, `${IO}/target/third/deep/b.json`];
    const [bytes, inode] = [project.read(b), statSync(project.path(b)).ino];

    project.write({ [`${STAGING}/a.csv`]: csv(['one,x', 'three,x']) });
    await project.run();
    expect(project.json(a)).toHaveLength(2);
    expect(statSync(project.path(b)).ino).toBe(inode);

    project.write({ [`${IO}/target`]: undefined });
    expect((await project.run()).calls).toEqual([]);
    expect(project.read(b)).toBe(bytes);

    project.write({ [`${STAGING}/deep`]: undefined });
    await project.run();
    expect([project.has(a), project.has(`${IO}/target/third/deep`)]).toEqual([true, false]);
  });

  test('names that would clash keep their extension, until they no longer do', async () => {
    const project = await createProject({ [WORKFLOW]: CHAIN, [`${STAGING}/a.csv`]: csv(['from csv,x']) });
    const placesIn = (file) => project.json(`${IO}/target/first/${file}`).map(({ source_guid }) => source_guid);
    await project.run();
    const fromCsv = placesIn('a.json');

    project.write({ [`${STAGING}/a.json`]: [{ text: 'from json' }] });
    await project.run();
    expect(placesIn('a.csv.json')).toEqual(fromCsv);
    expect(placesIn('a.json')).not.toEqual(fromCsv);

    project.write({ [`${STAGING}/a.json`]: undefined });
    await project.run();
    expect(placesIn('a.json')).toEqual(fromCsv);
    expect(project.has(`${IO}/target/first/a.csv.json`)).toBe(false);
  });

  test('they can be turned off, and `backend: json` writes source/ too', async () => {
    const project = await chainProject(2);
    const settings = project.read('agent_actions.yml');
    await project.run();
    expect(project.has(`${IO}/source`)).toBe(false);

    project.write({ 'agent_actions.yml': `${settings}output_storage: { json_files: false }` });
    await project.run();
    expect(project.has(`${IO}/target/first`)).toBe(false);

    project.write({ 'agent_actions.yml': `${settings}output_storage: { backend: JSON }` });
    expect((await project.run()).calls).toEqual([]);
    expect(project.json(`${IO}/source/rows.json`)).toEqual(
      project.records('first').map(({ source_guid, root_target_id }, index) => ({
        source_guid,
        target_id: root_target_id,
        content: { text: `text ${index + 1}`, note: `note ${index + 1}` },
      })),
    );
    expect(project.has(`${IO}/target/first/rows.json`)).toBe(true);
  });

  test("a removed action's folder goes", async () => {
    const project = await chainProject(1);
    await project.run();
    project.edit(WORKFLOW, 'name: third', 'name: last');
    await project.run();
    expect([project.has(`${IO}/target/third`), project.has(`${IO}/target/last/rows.json`)]).toEqual([false, true]);
  });
});

test('--fresh retires the answers once, so a plain run goes on from it', async () => {
  const project = await chainProject(4);
  await project.run();
  expect(stepsOf((await project.command('run', '--fresh', 'third', '--limit', '1')).calls)).toEqual(['Third']);
  expect(stepsOf((await project.run()).calls)).toEqual(['Third', 'Third', 'Third']);
  expect((await project.command('run', '--fresh')).calls).toHaveLength(12);
});

test('--limit and --select spend only on their part, and delete nothing', async () => {
  const project = await chainProject(4);
  expect((await project.command('run', '--limit', '1')).calls).toHaveLength(3);
  expect(stepsOf((await project.command('run', '--select', 'second')).calls).sort()).toEqual([
    ...Array(3).fill('First'),
    ...Array(3).fill('Second'),
  ]);
  expect(project.records('third')).toHaveLength(1);
  expect(stepsOf((await project.run()).calls)).toEqual(['Third', 'Third', 'Third']);

  project.write({ [ROWS_FILE]: csv(['only,x']) });
  await project.run({ limit: 1 });
  await project.run({ select: ['first'] });
  expect(project.records('third')).toHaveLength(5);
  await project.run();
  expect(project.records('third')).toHaveLength(1);
});

test('switching --input says so and shows that folder, and switching back costs nothing', async () => {
  const project = await chainProject(2);
  project.write({ 'other/more.csv': csv(['elsewhere,x']) });
  await project.run();
  const original = project.records('third');

  const switched = await project.command('run', '--input', 'other');
  expect(switched.stderr).toContain(`The outputs now show other instead of ${STAGING}`);
  expect(project.query('SELECT DISTINCT relative_path FROM records')).toEqual([{ relative_path: 'more.csv' }]);
  expect(project.has(`${IO}/target/third/rows.json`)).toBe(false);

  expect((await project.run()).calls).toEqual([]);
  expect(project.records('third')).toEqual(original);
});

test("an input folder that holds the project does not feed a run's own files to the next", async () => {
  const project = await createProject({
    [WORKFLOW]: 'actions: [{ name: gist, prompt: Sum this up. }]',
    'letter.txt': 'Dear Ann',
    'logs/kitchen.txt': 'Out of salt',
  });
  const first = await project.run({ input: project.root });
  const second = await project.run({ input: project.root });
  expect([first.calls.length, second.calls.length]).toEqual([2, 0]);
  expect(second.warnings).toEqual(first.warnings);
});

test('an action that --select leaves behind an edit is no longer called completed', async () => {
  const project = await chainProject(1);
  const statusesAfter = async (options) => {
    await project.run(options);
    return Object.values(project.json(`${IO}/.agent_status.json`)).map(({ status }) => status);
  };
  await project.run();
  expect(await statusesAfter({ select: ['first'] })).toEqual(['completed', 'completed', 'completed']);
  project.edit(WORKFLOW, 'Second:', 'Next:');
  expect(await statusesAfter({ select: ['second'] })).toEqual(['completed', 'completed', 'pending']);
  expect(await statusesAfter({})).toEqual(['completed', 'completed', 'completed']);
});
