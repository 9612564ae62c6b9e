import { describe, expect, test } from 'vitest';
import { openWorkflow } from '../../src/run/options.js';
import { workflowStatus } from '../../src/run/status.js';
import { STAGING, WORKFLOW } from '../support/project.js';
import { snapshotOf } from './random/snapshot.js';
import { projectOf, ran, rows } from './rig.js';

const FILES = { 'a.json': rows('a', 'b'), 'b.json': rows('c', 'd') };
const partial = (project) => project.records('group').map(({ metadata }) => metadata.partial);

describe('--limit', () => {
  test('flags only the group that it cuts short, which a whole one then replaces', async () => {
    const project = await projectOf('name: group, impl: list, granularity: file', FILES);
    await project.run({ limit: 3 });
    expect(project.contents('group')).toEqual([{ ids: 'a b' }, { ids: 'c' }]);
    expect(partial(project)).toEqual([undefined, true]);
    await project.run();
    expect(project.contents('group')).toEqual([{ ids: 'a b' }, { ids: 'c d' }]);
    expect(partial(project)).toEqual([undefined, undefined]);
  });

  test('leaves a finished run as it is, and says that it kept a whole group', async () => {
    const actions = `
      name: group, impl: last, granularity: all
      name: end, impl: see, dependencies: group`;
    const project = await ran(actions, FILES);
    const before = snapshotOf(project);
    const { warnings } = await project.run({ limit: 1 });
    expect(snapshotOf(project)).toEqual(before);
    expect(warnings).toMatchObject([{ message: expect.stringContaining('saw only part of a group') }]);
  });

  test('does not replace a whole group whose members now have another key', async () => {
    const project = await ran('name: group, impl: list, granularity: all', FILES);
    project.edit(WORKFLOW, 'granularity: all', 'reduce_key: source.id');
    await project.run({ limit: 1 });
    expect(project.contents('group')).toEqual([{ ids: 'a b c d' }]);
  });

  test('does not go on with a kept group that came from a file which has gone', async () => {
    const actions = `
      name: group, impl: list, granularity: all
      name: files, impl: count, dependencies: group, granularity: file`;
    const project = await ran(actions, { 'b.json': rows('c', 'd') });
    project.write({ [`${STAGING}/a.json`]: rows('a', 'b'), [`${STAGING}/b.json`]: undefined });
    const before = project.records('files');
    project.edit(WORKFLOW, 'impl: count', 'impl: list');
    const { results } = await project.run({ limit: 1 });
    expect(results[1].dispositions.passthrough).toBe(0);
    expect(project.records('files')).toEqual(before);
  });
});

describe('--select', () => {
  const ACTIONS = `
    name: group, impl: first, granularity: file
    name: end, impl: copy, dependencies: group`;

  test('keeps what other actions made of the records that a group no longer gives', async () => {
    const project = await ran(ACTIONS, FILES);
    project.edit(WORKFLOW, 'impl: first', 'impl: last');
    await project.run({ select: ['group'] });
    expect(project.contents('group')).toEqual(rows('b', 'd'));
    expect(project.contents('end')).toEqual(rows('a', 'c'));
    await project.run();
    expect(project.contents('end')).toEqual(rows('b', 'd'));
  });

  test('keeps the records of an action that was rewired and is not to run', async () => {
    const project = await ran(ACTIONS, FILES);
    project.edit(WORKFLOW, ', dependencies: group', '');
    await project.run({ select: ['group'] });
    expect(project.contents('end')).toEqual(rows('a', 'c'));
    await project.run();
    expect(project.contents('end')).toEqual(rows('a', 'b', 'c', 'd'));
  });
});

test('an action that no longer waits for all files is up to date after a run', async () => {
  const actions = `
    name: copied, impl: copy
    name: group, impl: count, granularity: all
    name: end, impl: see, dependencies: copied, guard: group.count > 0`;
  const project = await ran(actions, FILES);
  project.edit(WORKFLOW, ', guard: group.count > 0', '');
  await project.run();
  const opened = openWorkflow({ project: project.root, env: project.env });
  const status = await workflowStatus(opened.project, opened.workflow);
  expect(status.actions.map(({ reason }) => reason)).toEqual([null, null, null]);
});
