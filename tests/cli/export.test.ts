import { readdirSync, symlinkSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { parseJson } from '../../src/base/json.js';
import { exportRecords } from '../../src/run/export.js';
import { openWorkflow } from '../../src/run/options.js';
import { readWithArrow, readWithPython } from '../outputs/export/readers.js';
import { needs } from '../support/needs.js';
import { createProject, IO, STAGING, WORKFLOW } from '../support/project.js';

const ENVELOPE = [
  ...['source_file', 'source_place', 'record_status', 'record_note'],
  ...['target_id', 'parent_target_id', 'root_target_id', 'source_guid'],
];

const TOOLS = `
  export function answer({ source }) {
    if (source.fails) throw new Error('no answer');
    return source.gives;
  }
  export const count = (records) => ({ count: records.length });
  export const first = (records) => records.slice(0, 1);
`;
const ANSWER = '{ name: answer, kind: tool, impl: answer }';
const after = (impl: string, granularity: string) =>
  `{ name: ${impl}, kind: tool, impl: ${impl}, dependencies: [answer], granularity: ${granularity} }`;

async function projectThatRan(actions: string[], lines: string[], options = {}) {
  const project = await createProject({
    [WORKFLOW]: `actions: [${actions.join(', ')}]`,
    'tools/tools.js': TOOLS,
    [`${STAGING}/rows.jsonl`]: lines.join('\n'),
  });
  await project.run(options);
  return project;
}

/** `meanwhile` is awaited after the first row. */
async function exported(project, { meanwhile = () => {}, workflow: name = 'main', ...request } = {}) {
  const { project: opened, workflow } = openWorkflow({ project: project.root, workflow: name, env: project.env });
  const rows = [];
  async function to(lines) {
    for await (const line of lines) if (rows.push(parseJson(line)) === 1) await meanwhile();
  }
  return { ...(await exportRecords(opened, workflow, { to, ...request })), rows };
}

test('the command writes the last action to each format, with big integers and late columns', async (context) => {
  needs(context, 'python3', '--version');
  const project = await projectThatRan(
    ['{ name: answer, kind: tool, impl: answer, context_scope: { passthrough: [source.code] } }'],
    ['{"code": "007", "gives": {"n": 9007199254740993}}', '{"code": "é\\u009b", "gives": {"late": "=1+1"}}'],
  );
  const printed = await project.agac('export');
  const { target_id, parent_target_id, root_target_id, source_guid } = project.records('answer')[0];
  const rows = printed.stdout.trimEnd().split('\n').map(parseJson);
  expect(rows[0]).toEqual({
    ...{ n: 9007199254740993n, code: '007', source_file: 'rows.jsonl', source_place: 'line 1' },
    ...{ record_status: 'processed', record_note: null, target_id, parent_target_id, root_target_id, source_guid },
  });
  expect(printed.stdout).toContain('é\\u009b');
  expect([printed.status, printed.stderr]).toEqual([0, 'Exported 2 rows of answer.\n']);

  const { stdout } = await project.agac('export', '-w', 'main', '-a', 'answer', '-o', 'new/out.CSV', '--json');
  const columns = ['n', 'late', 'code', ...ENVELOPE];
  expect(JSON.parse(stdout)).toMatchObject({ file: project.path('new/out.CSV'), rows: 2, columns, out_of_date: null });
  expect(project.read('new/out.CSV')).toMatch(/\r\n9007199254740993,,"007",rows.jsonl,line 1,.*\r\n,'=1\+1,é/);

  for (const format of ['json', 'xlsx', 'parquet']) await exported(project, { to: project.path(`out.${format}`) });
  const [json, xlsx] = readWithPython(project.path('out.json'), project.path('out.xlsx'));
  expect(json).toEqual(rows);
  expect(xlsx.map((row) => row.slice(0, 2))).toEqual([
    ['n', 'late'],
    ['9007199254740993', null],
    [null, '=1+1'],
  ]);
  expect(readWithArrow(project.path('out.parquet')).columns.n).toEqual([9007199254740993n, null]);

  const wrong = await project.agac('export', '-o', 'out.xls');
  expect([wrong.status, wrong.stderr]).toEqual([2, expect.stringContaining('.csv, .jsonl, .json, .xlsx, .parquet')]);
});

test('a name that two parts of a record share gives two columns, the same in every row', async () => {
  const project = await projectThatRan(
    ['{ name: answer, kind: tool, impl: answer, context_scope: { passthrough: [source.code] } }'],
    [
      '{"code": 1, "gives": "plain"}',
      '{"code": 2, "gives": {"code": 3, "target_id": 4, "answer.target_id": 5, "source.code": 6, "constructor": 7}}',
    ],
  );
  const { rows } = await exported(project, { wide: true });
  expect(rows[0]).toMatchObject({ content: 'plain', 'passthrough.code': 1, 'ancestor.source.code': 1 });
  expect(Object.keys(rows[0])).not.toContain('constructor');
  expect(rows[1]).toMatchObject({
    ...{ code: 3, 'passthrough.code': 2, 'answer.target_id_2': 4, 'answer.target_id': 5, 'source.code': 6 },
    target_id: project.records('answer')[1].target_id,
  });
});

test('failed records are counted or included, and skipped ones and partial groups are marked', async () => {
  const project = await projectThatRan(
    [
      `{ name: answer, kind: tool, impl: answer, guard: { condition: "source.n > 1", on_false: skip } }`,
      after('count', 'file'),
    ],
    ['{"n": 1}', '{"n": 2, "gives": {"a": 1}}', '{"n": 3, "fails": true}'],
  );
  const sound = await exported(project, { action: 'answer' });
  expect(sound.rows.map((row) => row.record_status)).toEqual(['skipped', 'processed']);
  expect(sound.warnings).toContain('Left out 1 failed record. Add --failed to include them.');

  const failed = await exported(project, { action: 'answer', failed: true, where: 'source.n == 3' });
  expect(failed.rows).toMatchObject([{ record_status: 'failed', record_note: expect.stringContaining('no answer') }]);

  const group = await exported(project);
  expect(group.rows).toMatchObject([{ record_status: 'partial', record_note: '1 input of its group failed' }]);
  expect(group.warnings).toContain('1 of the rows came from part of a group. See record_note.');
});

test('--wide and the place reach through groups and into upstream workflows', async () => {
  const project = await projectThatRan(
    [ANSWER, after('count', 'all'), after('first', 'all')],
    ['{"same": 1, "gives": {"a": 1}}', '{"same": 1, "gives": {"a": 2}}'],
  );
  expect((await exported(project, { action: 'count', wide: true })).rows).toMatchObject([
    { count: 2, 'source.same': 1, 'answer.a': null, source_file: 'rows.jsonl', source_place: null },
  ]);
  expect((await exported(project, { action: 'first', wide: true })).rows).toMatchObject([
    { a: 1, 'source.gives': { a: 1 }, 'answer.a': 1, source_file: 'rows.jsonl', source_place: 'line 1' },
  ]);

  project.write({
    [`${STAGING}/more.jsonl`]: '{"gives": {"a": 3}}',
    'agent_workflow/next/agent_config/next.yml':
      'actions: [{ name: again, kind: tool, impl: count, granularity: file, dependencies: [{ workflow: main, action: answer }] }]',
  });
  await project.run();
  expect((await exported(project, { action: 'count' })).rows).toMatchObject([{ count: 3, source_file: null }]);
  await project.run({ workflow: 'next' });
  expect((await exported(project, { workflow: 'next', wide: true })).rows[0]).toMatchObject({ 'answer.a': 3 });
});

test('no records give a file with its header, and a warning', async (context) => {
  needs(context, 'python3', '--version');
  const project = await projectThatRan([ANSWER], ['{"gives": {"a": 1}}']);
  const paths = ['csv', 'xlsx', 'json', 'jsonl', 'parquet'].map((format) => project.path(`out.${format}`));
  for (const to of paths) {
    const { warnings } = await exported(project, { to, where: 'b == 1' });
    expect(warnings).toEqual(['No record meets the condition.', 'No record has a field "b".']);
  }
  expect(Object.keys(readWithArrow(paths.pop()).types)).toEqual(ENVELOPE);
  expect(readWithPython(...paths)).toEqual([[ENVELOPE], [ENVELOPE], [], []]);
});

test('it says when the records are out of date, and still works on a broken workflow', async () => {
  const project = await projectThatRan([ANSWER, after('count', 'file')], ['{"gives": 1}', '{"gives": 2}'], {
    limit: 1,
  });
  expect(await exported(project)).toMatchObject({
    out_of_date: 'answer is out of date',
    rows: [{ record_status: 'partial', record_note: 'the run saw only part of its group' }],
  });
  project.write({ [WORKFLOW]: 'actions: [' });
  const { rows, warnings } = await exported(project);
  expect([rows.length, warnings[0]]).toEqual([1, expect.stringContaining('out of date: the workflow has mistakes')]);
});

test('an export during a run is of one moment, and one that a run overtakes fails', async () => {
  const ask = '{ name: ask, prompt: "Row {{ source.n }}", schema: { label: string } }';
  const project = await projectThatRan([ask], ['{"n": 1}']);
  project.write({ [`${STAGING}/second.jsonl`]: '{"n": 2}\n{"n": 3}' });
  let release = () => {};
  const held = new Promise<void>((resolve) => {
    release = resolve;
  });
  project.vendor.respond = async ({ prompt }) => void (prompt.includes('Row 3') && (await held));
  const run = project.run();
  await vi.waitUntil(() => project.records('ask').length === 2, { timeout: 30_000 });

  const during = await exported(project, { meanwhile: () => Promise.all([release(), run]) });
  expect([during.running, during.rows.length, project.records('ask').length]).toEqual([true, 2, 3]);
  expect(during.warnings).toEqual([expect.stringContaining('A run is in progress')]);
  await expect(exported(project, { meanwhile: () => project.run({ fresh: true }) })).rejects.toThrow('began to change');
});

test('it never writes over an input or the store, or into an input folder', async () => {
  const row = '{"gives": 1}';
  const project = await createProject({
    'agent_actions.yml': 'output_storage: { db_path: store.json }',
    [WORKFLOW]: 'actions: [{ name: answer, kind: tool, impl: answer, data_source: data }]',
    'tools/tools.js': TOOLS,
    'data/rows.jsonl': row,
    'given/rows.jsonl': row,
    'linked.jsonl': row,
    'folder.csv/file': '',
  });
  symlinkSync(project.path('linked.jsonl'), project.path('data/link.jsonl'));
  symlinkSync(project.path('data'), project.path('alias'));
  await project.run({ input: project.path('given') });
  const refuses = (file: string, cause: string) =>
    expect(exported(project, { to: project.path(file) })).rejects.toThrow(cause);

  for (const file of ['given/rows.jsonl', 'data/rows.jsonl', 'alias/new.csv', `${STAGING}/new.csv`])
    await refuses(file, 'lies in the input of');
  await refuses('linked.jsonl', 'is an input of');
  await refuses('agent_workflow/main/store.json', 'is the store of');
  await refuses(`${IO}/target/answer/rows.json`, 'among the files that');
  await refuses('folder.csv', 'not a regular file');
  await project.run();
  project.write({ [WORKFLOW]: 'actions: [' });
  await refuses('data/rows.jsonl', 'is an input of');
  expect([project.read('data/rows.jsonl'), readdirSync(project.path('data')).length]).toEqual([row, 2]);
});
