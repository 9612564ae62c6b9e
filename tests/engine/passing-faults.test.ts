import { chmodSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import Database from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { createProject, IO, STAGING, WORKFLOW } from '../support/project.js';
import { needsOrdinaryUser, ORDINARY_USER, setPermissions } from '../support/read-only.js';
import { callsOf, projectOf, rows, workflowOf } from './rig.js';

const ACTIONS = `
  name: copied, impl: copy
  name: group, impl: list, dependencies: copied, granularity: all`;
const SINKS = 'sinks: [{ type: file, path: all.json, action: copied }, { type: file, path: groups.jsonl }]\n';

const linesOf = (project, file) => project.read(file).trimEnd().split('\n').map(JSON.parse);
const statusOf = async (project, workflow = 'main') =>
  JSON.parse((await project.command('status', '-w', workflow, '--json')).stdout);

/** The staging folder holds `z.json`, and a link to a folder or a file that lies elsewhere. */
async function withLink(link: string, target: string, actions = ACTIONS, defaults = '') {
  const project = await projectOf(actions, { 'z.json': rows('z') }, defaults);
  project.write({ 'share/a.json': rows('a', 'b') });
  symlinkSync(project.path(target), project.path(`${STAGING}/${link}`));
  const move = (from, to) => () => renameSync(project.path(from), project.path(to));
  return { project, leave: move('share', 'away'), comeBack: move('away', 'share') };
}

describe('an input that cannot be reached', () => {
  test.each([
    ['linked', 'share'],
    ['a.json', 'share/a.json'],
  ])('fails the run, keeps its records and holds back groups: %s', async (link, target) => {
    const { project, leave, comeBack } = await withLink(link, target);
    project.write({ [WORKFLOW]: SINKS + project.read(WORKFLOW) });
    await project.run();
    leave();
    project.write({ [`${STAGING}/z.json`]: rows('z', 'new') });
    const run = await project.run();
    expect(run.status).toBe('failed');
    expect(run.error.message).toContain(`${STAGING}/${link} cannot be reached`);
    expect(callsOf(run)).toEqual({ copied: 1, group: 0 });
    expect(project.contents('copied')).toEqual(rows('a', 'b', 'z', 'new'));
    expect(project.contents('group')).toEqual([{ ids: 'a b z' }]);
    expect(project.json('all.json')).toHaveLength(3);
    expect(JSON.stringify(await statusOf(project))).toContain('1 unreachable file');

    comeBack();
    const next = await project.run();
    expect([next.status, callsOf(next)]).toEqual(['completed', { copied: 0, group: 1 }]);
    expect(linesOf(project, 'groups.jsonl').map(({ ids }) => ids)).toEqual(['a b z', 'a b z new']);
    expect(project.json('all.json')).toHaveLength(4);
  });

  test('holds back a group before it has ever been read, and is forgotten once it is removed', async () => {
    const { project, leave } = await withLink('linked', 'share');
    leave();
    expect(callsOf(await project.run())).toEqual({ copied: 1, group: 0 });
    project.write({ [`${STAGING}/linked`]: undefined });
    expect((await project.run()).status).toBe('completed');
    expect(project.contents('group')).toEqual([{ ids: 'z' }]);
  });

  test('keeps its place under a file_limit, and is no fault where file_type leaves it out', async () => {
    const { project, leave } = await withLink('a.json', 'share/a.json', 'name: copied, impl: copy', 'file_limit: 1');
    await project.run();
    leave();
    expect(callsOf(await project.run())).toEqual({ copied: 0 });
    expect(project.contents('copied')).toEqual(rows('a', 'b'));
    project.write({ [`${STAGING}/y.csv`]: 'id\ny\n' });
    project.edit(WORKFLOW, 'impl: copy', 'impl: copy, data_source: { file_type: csv }');
    expect((await project.run()).status).toBe('completed');
  });

  test('holds back only the groups of its own source', async () => {
    const actions = `${ACTIONS}
  name: other, impl: count, data_source: more, granularity: all`;
    const project = await projectOf(actions, { 'z.json': rows('z') });
    // A folder of the same name, further along the search, must not be taken for the one that is away.
    project.write({ 'share/a.json': rows('a', 'b'), 'more/x.json': rows('x') });
    symlinkSync(project.path('share'), project.path(`${IO}/more`));
    await project.run();
    project.write({ share: undefined, [`${STAGING}/z.json`]: rows('y') });
    expect((await project.run()).error.message).toContain(`${IO}/more/ cannot be reached`);
    expect(project.contents('other')).toEqual([{ count: 2 }]);
    expect(project.contents('group')).toEqual([{ ids: 'y' }]);
  });

  test('keeps the records of a file that goes after it was listed', async () => {
    const project = await projectOf(ACTIONS, { 'a.json': rows('a'), 'b.json': rows('b') });
    await project.run();
    const onEvent = ({ type }) => type === 'WorkflowStartEvent' && project.write({ [`${STAGING}/b.json`]: undefined });
    expect((await project.run({ onEvent })).status).toBe('failed');
    expect(project.contents('copied')).toEqual(rows('a', 'b'));
    expect(project.contents('group')).toEqual([{ ids: 'a b' }]);
  });

  test('may be a file or a folder that permissions refuse', async (context) => {
    needsOrdinaryUser(context);
    const files = { 'a.json': rows('a'), 'shut/b.json': rows('b'), 'blind/c.json': rows('c'), notes: 'text' };
    const project = await projectOf(ACTIONS, files);
    await project.run();
    setPermissions(project.root);
    const modes = { 'a.json': 0, shut: 0, blind: 0o444, notes: 0 };
    for (const [name, mode] of Object.entries(modes)) chmodSync(project.path(`${STAGING}/${name}`), mode);
    const { status, stderr } = await project.start(['run'], ORDINARY_USER).done;
    for (const name of Object.keys(modes)) chmodSync(project.path(`${STAGING}/${name}`), 0o777);
    expect([status, stderr.match(/cannot be reached: permission is denied/g)?.length], stderr).toEqual([1, 4]);
    expect(project.records('copied')).toHaveLength(4);
  });
});

describe('a file that changes under a run', () => {
  const FILE = `${STAGING}/rows.jsonl`;
  const COUNTING = `
    name: copied, impl: copy
    name: group, impl: count, dependencies: copied, granularity: file`;
  const lines = (count: number, fill = 'x') =>
    Array.from({ length: count }, (_, id) => `${JSON.stringify({ id, text: fill.repeat(2000) })}\n`).join('');

  async function runAndChange(before: string, after: string) {
    const project = await projectOf(COUNTING, { 'rows.jsonl': before });
    const onEvent = ({ type, action }) => {
      if (type === 'ActionStartEvent' && action === 'copied') writeFileSync(project.path(FILE), after);
    };
    return { project, run: await project.run({ onEvent }) };
  }

  test.each([
    ['cut short', lines(70)],
    ['overwritten by as many bytes', lines(150, 'y')],
  ])('gives no record from other bytes, and is read again when it is back: %s', async (_, after) => {
    const { project, run } = await runAndChange(lines(150), after);
    expect(run.error.message).toBe(`${FILE} changed while it was being read.`);
    expect([run.failures, project.records('group')]).toEqual([[], []]);
    expect(project.query(`SELECT 1 FROM source_data WHERE data LIKE '%yy%'`)).toEqual([]);

    project.write({ [FILE]: lines(150) });
    expect(JSON.stringify(await statusOf(project))).toContain('only part of the input');
    await project.run();
    expect(project.contents('group')).toEqual([{ count: 150 }]);
  });

  test.each([
    ['added to', lines(70), lines(80), 70, 80],
    ['rewritten once it has been read', lines(2), lines(1), 2, 1],
  ])('is reported, and its records are of one moment: %s', async (_, before, after, first, second) => {
    const { project, run } = await runAndChange(before, after);
    expect(run).toMatchObject({ status: 'completed', warnings: [{ examples: ['rows.jsonl'] }] });
    expect(project.contents('group')).toEqual([{ count: first }]);
    await project.run();
    expect(project.contents('group')).toEqual([{ count: second }]);
  });

  test.each(['ActionStartEvent', 'CacheMissEvent'])('is not attached in its new form, at the %s', async (moment) => {
    const png = (ending: string) => Buffer.from(`\x89PNG\r\n\x1a\n${ending}`, 'latin1');
    const image = `${STAGING}/a.png`;
    const workflow = 'actions: [{ name: see, prompt: Describe it, attach: true, schema: { said: string } }]';
    const project = await createProject({ [WORKFLOW]: workflow, [image]: png('one') });
    const onEvent = ({ type }) => type === moment && project.write({ [image]: png('two') });
    const run = await project.run({ onEvent, logLevel: 'DEBUG' });
    expect(run).toMatchObject({
      calls: [],
      failures: [{ message: expect.stringContaining('changed during the run') }],
    });
    project.write({ [image]: png('one') });
    expect((await project.run()).calls).toHaveLength(1);
  });
});

describe('a workflow that another reads', () => {
  const NEXT = `
    name: again, impl: copy, dependencies: [{ workflow: main }]
    name: total, impl: count, dependencies: again, granularity: all`;

  async function withNext(files: Record<string, unknown>) {
    const project = await projectOf('name: copied, impl: copy', files);
    const sinks = 'sinks: [{ type: file, path: totals.jsonl }, { type: file, path: all.json, action: again }]\n';
    project.write({ 'agent_workflow/next/agent_config/next.yml': sinks + workflowOf(NEXT).replace('main', 'next') });
    await project.run({ downstream: true });
    return project;
  }

  function inStore(project, sql: string) {
    const store = new Database(project.path(`${IO}/outputs.db`));
    store.exec(sql);
    store.close();
  }

  test('is not read while it is writing', async () => {
    const project = await withNext({ 'a.json': rows('a', 'b') });
    project.write({ [`${STAGING}/a.json`]: rows('c', 'd', 'e') });
    let meanwhile: Promise<unknown> | undefined;
    const tools = `import { existsSync } from 'node:fs';
      export async function held({ source }) {
        while (!existsSync(${JSON.stringify(project.path('go'))})) await new Promise((next) => setTimeout(next, 10));
        return { id: source.id };
      }`;
    project.write({ 'tools/held.js': tools });
    project.edit(WORKFLOW, 'impl: copy', 'impl: held');
    const onEvent = ({ type }) => {
      if (type !== 'ActionStartEvent') return;
      const committed = new Promise((resolve) => setImmediate(resolve));
      meanwhile = committed.then(() => project.run({ workflow: 'next' })).finally(() => project.write({ go: '' }));
    };
    await project.run({ onEvent });
    expect(await meanwhile).toMatchObject({ error: { message: expect.stringContaining('that workflow is running') } });
    expect(project.contents('total', 'next')).toEqual([{ count: 2 }]);
    await project.run({ workflow: 'next' });
    expect(linesOf(project, 'totals.jsonl').map(({ count }) => count)).toEqual([2, 3]);
  });

  test('fails the reader if it runs between the listing and the reading', async () => {
    const project = await withNext({ 'a.json': rows('a', 'b') });
    inStore(project, "UPDATE state SET value = 'one' WHERE name = 'revision'");
    const change = "DELETE FROM trees WHERE position = 1; UPDATE state SET value = 'two' WHERE name = 'revision'";
    const onEvent = ({ type }) => type === 'WorkflowStartEvent' && inStore(project, change);
    expect((await project.run({ workflow: 'next', onEvent })).error.message).toContain(
      'changed while it was being read',
    );
    expect(project.contents('again', 'next')).toEqual(rows('a', 'b'));
  });

  test('gives no whole group and no whole file after a --limit', async () => {
    const project = await withNext({ 'a.json': rows('a', 'b', 'c') });
    await project.command('clean', '-w', 'main');
    await project.run({ limit: 1 });
    await project.run({ workflow: 'next' });
    expect(project.json('all.json')).toHaveLength(3);
    expect(project.contents('total', 'next')).toEqual([{ count: 3 }]);
    await project.run({ downstream: true });
    expect(linesOf(project, 'totals.jsonl')).toMatchObject([{ count: 3 }]);
  });

  test('gives no whole group while it lacks an input', async () => {
    const project = await withNext({ 'a.json': rows('a') });
    symlinkSync(project.path('nothing'), project.path(`${STAGING}/linked`));
    project.write({ [`${STAGING}/b.json`]: rows('b') });
    await project.run({ downstream: true });
    await project.run({ workflow: 'next' });
    expect(linesOf(project, 'totals.jsonl')).toMatchObject([{ count: 1 }]);
    project.write({ [`${STAGING}/linked`]: undefined });
    await project.run({ downstream: true });
    expect(linesOf(project, 'totals.jsonl')).toMatchObject([{ count: 1 }, { count: 2 }]);
  });

  test('holds back a group while all the records of one file wait', async () => {
    const project = await withNext({ 'a.json': rows('a'), 'b.json': rows('b') });
    const asking = `actions: [{ name: copied, prompt: 'Say {{ source.id }}', schema: { id: string } }]`;
    project.write({ [WORKFLOW]: asking });
    await project.run({ downstream: true });
    project.write({ [`${STAGING}/b.json`]: rows('c') });
    expect((await project.run({ maxCost: 0 })).status).toBe('paused');
    expect(callsOf(await project.run({ workflow: 'next' })).total).toBe(0);
  });
});
