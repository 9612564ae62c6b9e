import { copyFileSync } from 'node:fs';
import Database from 'better-sqlite3';
import { expect, onTestFinished, test } from 'vitest';
import { IO, STAGING, WORKFLOW } from '../../support/project.js';
import { startReceiver } from '../../support/receiver.js';
import { asked, ROWS, withWorkflow } from '../../support/workflow.js';
import { approveAll, cleanUnused, holding, replay } from './rig.js';

/** The full-text index holds the first five letters of a word. */
const PERSON = /zqxjk/i;
const LOG = 'logs/agent_actions.log';
const SUITE = 'agent_workflow/main/agent_config/main.test.yml';
const OWN_FILE = `${STAGING}/Zqxjkov.json`;

const others = [
  { name: 'Ann', team: 'red', text: 'refund for a broken lamp please' },
  { name: 'Bob', team: 'blue', text: 'the parcel arrived very late' },
];
const person = { name: 'Zqxjkov', team: 'red', text: 'Zqxjkov wants refund for broken lamp' };
const newcomer = { name: 'Cy', team: 'blue', text: 'a broken lamp needs refund today' };

const workflowOf = (url: string) => `
sinks:
  - { type: webhook, action: reply, url: "${url}", retry: false }
  - { type: webhook, action: report, url: "${url}", retry: false }
  - { type: file, action: report, path: out/reports.json, mode: append }
  - { type: file, action: reply, path: out/replies.jsonl }
actions:
  - name: classify
    prompt: "Classify {{ source.text }} dispatch_task('ticket')"
    schema: { about: string }
    memory: { embedding: "openai:text-embedding-3-small", min_similarity: 0 }
  - { name: check, kind: hitl, dependencies: classify }
  - { name: reply, dependencies: check, prompt: "Reply {{ source.name }}", schema: { about: string }, tools: [lookUp] }
  - name: report
    dependencies: reply
    reduce_key: source.team
    prompt: "Report {% for record in records %}{{ record.source.name }} {% endfor %}"
    schema: { about: string }
  - { name: file, kind: tool, impl: file }
`;

const TOOLS = `
  export const ticket = ({ source }) => source.name + Math.random();
  export const lookUp = ({ name }) => ({ customer: name });
  lookUp.parameters = { name: 'string' };
  lookUp.description = 'Finds a customer';
  export function file({ source }) {
    console.log('Filing', source.name);
    if (source.fails) throw new Error('No folder for ' + source.name);
    return { filed: source.name };
  }
`;

function respond({ messages, toolResults }) {
  const [line] = messages.find(({ role }) => role === 'user').content.split('\n');
  const isAsking = line.startsWith('Reply') && toolResults.length === 0;
  return isAsking ? { toolCalls: [{ name: 'lookUp', arguments: { name: line } }] } : { json: { about: line } };
}

/** A project that has met the person in every way, with a receiver that has taken nothing. */
async function knowingThePerson() {
  const receiver = await startReceiver(() => 503);
  const project = await withWorkflow(
    workflowOf(receiver.url),
    {
      'tools/all.js': TOOLS,
      [ROWS]: [others[0], person, others[1]],
      [OWN_FILE]: [{ ...person, text: 'Zqxjkov writes again', fails: true }],
      [SUITE]: { cases: [{ input: { ...person, text: 'A test of Zqxjkov' } }] },
      'examples.jsonl': { input: 'an example from a file', output: { about: 'files' } },
      'agent_workflow/main2/agent_config/main2.yml': 'actions: [{ name: other, prompt: Hello }]',
      'agent_workflow/main2/agent_io/staging/a.txt': 'a',
    },
    respond,
  );
  await project.run({ logLevel: 'DEBUG' });
  await project.run({ workflow: 'main2' });
  await approveAll(project);
  project.write({ [ROWS]: [others[0], person, others[1], newcomer] });
  await project.run();
  await approveAll(project);
  await project.command('memory', 'add', 'examples.jsonl', '-w', 'main', '--action', 'classify');
  await project.run({ logLevel: 'DEBUG' });
  await project.command('test');
  await project.command('docs', 'generate', '--with-data');
  copyFileSync(project.path(LOG), project.path(`${LOG}.2`));
  project.write({ [SUITE]: undefined });

  const stores = ['outputs.db', 'reviews.db', 'tests.db'].map((name) => `${IO}/${name}`);
  expect(holding(project, PERSON)).toEqual(expect.arrayContaining([...stores, LOG, 'artefact/catalog.json']));
  return { project, receiver };
}

test("deleting a person's rows, run and clean --unused leave no byte of them, and only their groups are asked again", async () => {
  const { project, receiver } = await knowingThePerson();
  const requestOfNewcomer = () =>
    project.query("SELECT compiled_prompt AS text FROM prompt_trace WHERE text LIKE 'Classify a broken%'")[0].text;
  expect(requestOfNewcomer()).toMatch(PERSON);
  // An open connection keeps SQLite from removing a write-ahead log by itself.
  for (const name of ['outputs.db', 'reviews.db']) {
    const reader = new Database(project.path(`${IO}/${name}`));
    reader.pragma('user_version');
    onTestFinished(() => void reader.close());
  }

  project.write({ [ROWS]: [...others, newcomer], [OWN_FILE]: undefined });
  expect(asked(await project.run())).toEqual(['Report Ann']);
  const spending = () =>
    ['SELECT id, usd, tokens FROM runs', 'SELECT * FROM daily_spend'].map((sql) => project.query(sql));
  const [spent, records] = [spending(), project.query('SELECT record FROM records')];

  expect(await cleanUnused(project)).toMatchObject({
    removed: true,
    decisions: 2,
    examples: 2,
    undelivered: 3,
    appended_rows: 1,
    site: true,
    may_remain: { sink_files: ['out/reports.json', 'out/replies.jsonl'] },
  });
  expect(holding(project, PERSON)).toEqual(['out/replies.jsonl', 'out/reports.json']);
  expect([spending(), project.query('SELECT record FROM records')]).toEqual([spent, records]);
  expect(requestOfNewcomer()).toContain('Example input: [erased]');
  expect(requestOfNewcomer()).toContain(others[0].text);
  expect((await project.command('memory', 'list', '-w', 'main')).stdout).toContain('an example from');
  for (const log of [LOG, `${LOG}.2`]) expect(project.read(log)).toMatch(/^(\S+ \w+ +main2 .*\n)+$/);
  expect(project.query("SELECT 1 FROM answers WHERE response LIKE '%customer%' AND details IS NULL")).toHaveLength(3);
  expect(project.query("SELECT 1 FROM answers WHERE details -> 'toolCalls' IS NOT NULL")).toHaveLength(3);
  expect(await cleanUnused(project)).toMatchObject({ answers: { outdated: { answers: 0 } }, code_results: 0 });

  receiver.respond = () => 200;
  receiver.requests.length = 0;
  expect(await replay(project)).toMatchObject({ status: 'completed', calls: [] });
  expect(receiver.requests.map((request) => request.json().content.about).sort()).toEqual([
    ...['Reply Ann', 'Reply Bob', 'Reply Cy'],
    ...['Report Ann', 'Report Bob Cy'],
  ]);
  const fresh = await project.run({ fresh: ['classify'], select: ['classify'] });
  // Only the example from the file had never been embedded.
  expect(fresh.results[0].calls_made).toBe(3 + 1);
});

test('clean --all leaves no byte either, and nothing to post', async () => {
  const { project, receiver } = await knowingThePerson();
  expect((await project.command('clean', '-w', 'main', '--all', '-f')).stderr).toContain('7 undelivered records');
  expect(holding(project, PERSON)).toEqual(['out/replies.jsonl', 'out/reports.json']);

  receiver.requests.length = 0;
  project.write({ [ROWS]: [others[1]] });
  await project.run();
  expect(receiver.requests).toEqual([]);
});

test('clean --all gives up an open batch, whose results would bring the records back, and counts its cost', async () => {
  const workflow = 'actions: [{ name: ask, run_mode: batch, prompt: "Ask {{ source.name }}" }]';
  const project = await withWorkflow(workflow, { [OWN_FILE]: [person] }, ({ prompt }) => ({ json: { prompt } }));
  project.write({ [ROWS]: undefined });
  project.vendor.batches.holds = true;
  await project.run();
  expect((await project.command('clean', '--all', '-f')).stderr).toContain('an open batch');
  expect(project.query('SELECT usd FROM runs')[0].usd).toBeGreaterThan(0);

  project.vendor.batches.holds = false;
  project.write({ [ROWS]: others });
  expect((await project.run({ runMode: 'online' })).status).toBe('completed');
  expect(holding(project, PERSON)).toEqual([]);
});

test('a decision that two records share stays, without what it held of the one that has gone', async () => {
  const workflow = `
    actions:
      - { name: classify, prompt: "Classify {{ source.text }}", schema: { team: string }, memory: true }
      - { name: check, kind: hitl, dependencies: classify, context_scope: { observe: [classify.team] } }
  `;
  const project = await withWorkflow(workflow, { [ROWS]: [others[0]] }, () => ({ json: { team: 'red' } }));
  await project.run();
  project.write({ [`${STAGING}/zqxjkov.json`]: [person] });
  await project.run();
  await approveAll(project);
  await project.run();
  await project.command('memory', 'list');
  expect(holding(project, PERSON)).toContain(`${IO}/reviews.db`);

  project.write({ [`${STAGING}/zqxjkov.json`]: undefined });
  await project.run();
  expect(await cleanUnused(project)).toMatchObject({ decisions: 0 });
  expect(holding(project, PERSON)).toEqual([]);
  expect(await project.run()).toMatchObject({ status: 'completed', calls: [] });
  expect((await project.command('memory', 'list', '--json')).stdout).toContain(others[0].text);
});

test('a correction of a row that is still there stays an example after its answer has changed', async () => {
  const workflow = `
    actions:
      - { name: classify, prompt: "Classify {{ source.text }}", schema: { about: string }, memory: true }
      - { name: check, kind: hitl, dependencies: classify }
  `;
  const project = await withWorkflow(workflow, { [ROWS]: [others[0]] }, respond);
  await project.run();
  await approveAll(project);
  project.edit(WORKFLOW, 'Classify', 'Sort');
  await project.run();
  await approveAll(project);
  await project.run();
  expect(await cleanUnused(project)).toMatchObject({ decisions: 1, examples: 0 });
});

test('a file that was read with --input, and copies that a setting no longer keeps up, go too', async () => {
  const project = await withWorkflow('actions: [{ name: ask, prompt: "Ask {{ source.name }}" }]', {
    'agent_actions.yml': 'default_agent_config: { model_vendor: openai, model_name: gpt-4o-mini }',
    'Zqxjkov.json': [person],
    [ROWS]: others,
  });
  await project.run({ input: project.path('Zqxjkov.json') });
  project.write({ 'Zqxjkov.json': undefined });
  await project.run();
  project.write({ [`${IO}/source/rows.json`]: [person] });
  await cleanUnused(project);
  expect(holding(project, PERSON)).toEqual([]);
});
