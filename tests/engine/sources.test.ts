import Database from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { digestOf } from '../../src/base/digest.js';
import { createProject, IO, STAGING, WORKFLOW } from '../support/project.js';
import { callsOf, fates, idsOf, projectOf, ran, rows, workflowOf } from './rig.js';

const FILES = { 'a.json': rows('a', 'b', 'c'), 'b.json': rows('d', 'e'), 'c.json': rows('f') };

test('identical rows share one call, and each keeps a record of its own', async () => {
  const project = await projectOf('name: copied, impl: copy', { 'a.json': rows('a', 'b', 'a'), 'b.json': rows('a') });
  expect(callsOf(await project.run())).toEqual({ copied: 2 });
  expect(new Set(idsOf(project, 'copied')).size).toBe(4);
  expect(new Set(project.records('copied').map(({ source_guid }) => source_guid)).size).toBe(2);
});

test('inserting a row changes no other id', async () => {
  const actions = `
    name: halves, impl: twice
    name: kept, impl: reverse, dependencies: halves, granularity: file`;
  const project = await ran(actions, { 'a.json': rows('a', 'b', 'a') });
  const before = project.records('kept');
  project.write({ [`${STAGING}/a.json`]: rows('new', 'a', 'b', 'a') });
  await project.run();
  expect(project.records('kept').slice(0, -2)).toEqual(before);
});

describe('record_limit and file_limit', () => {
  test('at the source leave the rest unread, and are not applied again where they are inherited', async () => {
    const actions = `
      name: halves, impl: twice
      name: copied, impl: copy, dependencies: halves`;
    const project = await ran(actions, FILES, 'record_limit: 1, file_limit: 2');
    expect(project.contents('copied')).toEqual(rows('a', 'a', 'd', 'd'));
    expect(fates(project, 'halves')).toEqual({ passthrough: 2 });
    expect((await project.run()).warnings).toMatchObject([
      { message: 'Not read: beyond file_limit 2', examples: ['c.json'] },
    ]);
  });

  test('filter what another reader of the source still wants', async () => {
    const actions = `
      name: few, impl: copy, record_limit: 2, file_limit: 1
      name: every, impl: copy`;
    const project = await ran(actions, FILES);
    expect(project.contents('few')).toEqual(rows('a', 'b'));
    expect(fates(project, 'few')).toEqual({ passthrough: 2, filtered: 4 });
  });

  test("further on count the action's own inputs", async () => {
    const actions = `
      name: halves, impl: twice, guard: source.id != 'a'
      name: few, impl: copy, dependencies: halves, record_limit: 3, file_limit: 2`;
    const project = await ran(actions, FILES);
    expect(project.contents('few')).toEqual(rows('b', 'b', 'c', 'd', 'd', 'e'));
    expect(fates(project, 'few')).toEqual({ passthrough: 6, filtered: 4 });
  });

  test('follow a file that a new one pushes beyond the limit', async () => {
    const actions = `
      name: copied, impl: copy
      name: few, impl: copy, dependencies: copied, file_limit: 1`;
    const project = await ran(actions, { 'b.json': rows('b') });
    project.write({ [`${STAGING}/a.json`]: rows('a') });
    await project.run();
    expect(project.contents('few')).toEqual(rows('a'));
  });

  test("apply to an action that joins another workflow's records with an action's", async () => {
    const project = await ran('name: copied, impl: copy', { 'a.json': rows('a', 'b', 'c') });
    const actions = `
      name: one, impl: copy, dependencies: [{ workflow: main }]
      name: two, impl: copy, dependencies: [{ workflow: main }, one]`;
    const next = workflowOf(actions, 'record_limit: 2').replace('name: main', 'name: next');
    project.write({ 'agent_workflow/next/agent_config/next.yml': next });
    await project.run({ workflow: 'next' });
    expect(project.contents('two', 'next')).toEqual(rows('a', 'b'));
  });
});

test.each([
  ['record_limit: 1', 'record_limit: 2'],
  [
    'chunk_config: { chunk_size: 99, split_method: chars, field: id }',
    'chunk_config: { chunk_size: 4, split_method: chars, field: id }',
  ],
])('files are read again when a group that spans them changes its %s', async (before, after) => {
  const input = { 'a.json': before.startsWith('record') ? rows('a', 'b') : rows('one two') };
  const project = await ran(`name: group, impl: count, granularity: all, ${before}`, input);
  expect(project.contents('group')).toEqual([{ count: 1 }]);
  project.edit(WORKFLOW, before, after);
  await project.run();
  expect(project.contents('group')).toEqual([{ count: 2 }]);
});

describe('two data sources', () => {
  const STAGED = 'name: staged, impl: copy';
  const OTHER = 'name: other, impl: copy, data_source: more';
  const BOTH = 'name: both, impl: copy, dependencies: [staged, other]';

  async function withTwoSources(...actions: string[]) {
    const project = await projectOf(actions.join('\n'), { 'a.json': rows('same', 'staged') });
    project.write({ [`${IO}/more/a.json`]: rows('same', 'other') });
    await project.run();
    return project;
  }

  test('keep their records apart, even where path and content are the same', async () => {
    const project = await withTwoSources(
      STAGED,
      OTHER,
      BOTH,
      'name: group, impl: list, dependencies: both, granularity: all',
    );
    expect(project.contents('other')).toEqual(rows('same', 'other'));
    expect(project.contents('group')).toEqual([{ ids: 'same staged same other' }]);
    expect(new Set(idsOf(project, 'both')).size).toBe(4);
  });

  test('give the ids of a first run after their order has changed', async () => {
    const project = await withTwoSources(STAGED, OTHER);
    project.write({ [WORKFLOW]: workflowOf([OTHER, STAGED].join('\n')) });
    await project.run();
    expect(project.records('staged')).toEqual((await withTwoSources(OTHER, STAGED)).records('staged'));
  });

  test('keep their order through a run that reads only one', async () => {
    const project = await withTwoSources(STAGED, OTHER, BOTH);
    project.write({ [`${STAGING}/b.json`]: rows('later') });
    await project.run();
    await project.run({ select: ['other'] });
    expect(project.contents('both')).toEqual(rows('same', 'staged', 'later', 'same', 'other'));
  });
});

test('a group that format 1 stored with a digest of all sources is still up to date', async () => {
  const project = await createProject({
    [WORKFLOW]: `
      actions:
        - { name: report, granularity: all, prompt: "{{ records }}" }
        - { name: other, data_source: more, prompt: "{{ source }}" }`,
    [`${STAGING}/a.txt`]: 'a',
    'more/b.txt': 'b',
  });
  await project.run();
  const isOutOfDateWith = async (digest: string) => {
    const database = new Database(project.path(`${IO}/outputs.db`));
    database.prepare("UPDATE outputs SET digest = ? WHERE action = 'report'").run(digest);
    database.close();
    return JSON.parse((await project.command('status', '--json')).stdout).actions[0].out_of_date;
  };
  const files = project.query("SELECT source, path, digest FROM files WHERE source <> '' ORDER BY position");
  expect(await isOutOfDateWith(digestOf(files.map(Object.values)))).toBe(false);
  expect(await isOutOfDateWith('of other bytes')).toBe(true);
});
