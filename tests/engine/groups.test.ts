import { describe, expect, test } from 'vitest';
import { openStore } from '../../src/index.js';
import { IO, WORKFLOW } from '../support/project.js';
import { fates, idsOf, parentsOf, ran, rows, seen, unprocessed } from './rig.js';

const TEAMS = {
  'a.json': [
    { id: 'a', team: 'red' },
    { id: 'b', team: 'blue' },
    { id: 'c', team: 'red' },
  ],
  'b.json': [{ id: 'd', team: 'red' }],
};
const ONE_BAD = {
  'a.json': [
    { id: 'a', team: 'red' },
    { id: 'b', team: 'red', bad: true },
    { id: 'c', team: 'blue' },
  ],
};

const byFile = (project, action: string) =>
  project
    .query('SELECT relative_path, content FROM records WHERE action_name = ?', action)
    .map(({ relative_path, content }) => `${relative_path}: ${JSON.parse(content).ids}`);

test.each([
  ['granularity: file', ['a.json: a b c', 'b.json: d']],
  ['granularity: all', ['all.json: a b c d']],
  ['reduce_key: source.team', ['all.json: a c d', 'all.json: b']],
  ['granularity: file, reduce_key: source.team', ['a.json: a c', 'a.json: b', 'b.json: d']],
  [`granularity: all, guard: source.team == 'red'`, ['all.json: a c d']],
])('%s', async (settings, groups) => {
  expect(byFile(await ran(`name: group, impl: list, ${settings}`, TEAMS), 'group')).toEqual(groups);
});

describe('what a group returns', () => {
  const AFTER = (tool: string) => `
    name: copied, impl: copy
    name: group, impl: ${tool}, dependencies: copied, granularity: file
    name: end, impl: see, dependencies: group`;

  test('a new record descends from all members, and shows the fields that they share', async () => {
    const project = await ran(AFTER('count').replace('granularity: file', 'reduce_key: source.team'), TEAMS);
    expect(seen(project, 'end', 'source')).toEqual([
      { id: null, team: 'red' },
      { id: 'b', team: 'blue' },
    ]);
    const [a, , c, d] = project.records('copied');
    const [red] = project.records('group');
    expect(red).toMatchObject({ parent_target_id: a.target_id, root_target_id: a.root_target_id });
    expect(parentsOf(project, red.target_id)).toEqual([a.target_id, c.target_id, d.target_id].sort());
  });

  test('a kept record has its own lineage, in the order of the tool', async () => {
    const project = await ran(AFTER('reverse'), TEAMS);
    expect(seen(project, 'end', 'source').map(({ id }) => id)).toEqual(['c', 'b', 'a', 'd']);
    expect(parentsOf(project, idsOf(project, 'group')[0])).toEqual([idsOf(project, 'copied')[2]]);
  });

  test('source_index names its parents', async () => {
    const project = await ran(AFTER('pair'), { 'a.json': TEAMS['a.json'] });
    const [a, , c] = idsOf(project, 'copied');
    expect(project.records('group')).toMatchObject([{ content: { paired: true }, parent_target_id: c }]);
    expect(parentsOf(project, idsOf(project, 'group')[0])).toEqual([a, c].sort());
    expect(seen(project, 'end', 'source')).toEqual([{ id: null, team: 'red' }]);
  });

  test('a member that nothing descends from counts as filtered', async () => {
    expect(fates(await ran(AFTER('first'), TEAMS), 'group')).toEqual({ passthrough: 2, filtered: 2 });
  });
});

test('a member that the guard skips passes through as its own record', async () => {
  const guard = `guard: { condition: source.team == 'red', on_false: skip }`;
  const project = await ran(`name: group, impl: list, granularity: file, ${guard}`, TEAMS);
  expect(project.contents('group')).toEqual([{ ids: 'a c' }, { id: 'b', team: 'blue' }, { ids: 'd' }]);
  expect(fates(project, 'group')).toEqual({ passthrough: 3, skipped: 1 });
});

test('a grouping llm action that is switched off passes each record on', async () => {
  const project = await ran('name: group, impl: list, granularity: all', TEAMS);
  project.edit(WORKFLOW, 'kind: tool', 'is_operational: false');
  project.edit(WORKFLOW, 'impl: list', 'prompt: "Sum up {{ records }}"');
  expect((await project.run()).calls).toEqual([]);
  expect(fates(project, 'group')).toEqual({ skipped: 4 });
});

test('the partners of joined members are parents too', async () => {
  const actions = `
    name: left, impl: copy
    name: right, impl: copy
    name: group, impl: count, dependencies: [left, right], granularity: all`;
  const project = await ran(actions, { 'a.json': rows('a', 'b') });
  const [id] = idsOf(project, 'group');
  const parents = [...idsOf(project, 'left'), ...idsOf(project, 'right')];
  expect(parentsOf(project, id)).toEqual(parents.toSorted());
  const store = openStore({ project: project.root, env: project.env });
  expect(store.lineage(id)[0].parents).toEqual(parents);
  store.close();
});

test('after a group that spans files, a file group takes the file that its records come from', async () => {
  const actions = `
    name: across, impl: mixed, reduce_key: source.team
    name: group, impl: list, dependencies: across, granularity: file`;
  const project = await ran(actions, TEAMS);
  expect(byFile(project, 'group')).toEqual(['a.json: a b b', 'all.json: ']);
  expect(project.json(`${IO}/target/group/b.json`)).toEqual([]);
});

test('_meta behind a group holds what the members agree on', async () => {
  const actions = `
    name: checked, impl: check, on_error: continue
    name: group, impl: count, dependencies: checked, reduce_key: source.team
    name: end, impl: see, dependencies: group, guard: checked._meta.status == 'completed'`;
  expect(seen(await ran(actions, ONE_BAD), 'end', 'source')).toEqual([{ id: 'c', team: 'blue' }]);
});

describe('an action that reads a record and its group', () => {
  const BOTH = (tool: string, dependencies: string) => `
    name: copied, impl: copy
    name: group, impl: ${tool}, dependencies: copied, granularity: file
    name: end, impl: see, dependencies: [${dependencies}]`;

  test('runs on each member if the record comes first', async () => {
    const project = await ran(BOTH('count', 'copied, group'), TEAMS);
    expect(seen(project, 'end', 'group').map(({ count }) => count)).toEqual([3, 3, 3, 1]);
  });

  test('sees several results as a list, in the order in which they were returned', async () => {
    const project = await ran(BOTH('mixed', 'copied, group'), { 'a.json': rows('a', 'b') });
    expect(seen(project, 'end', 'group')).toEqual([[{ id: 'a' }, { count: 2 }], { count: 2 }]);
  });

  test('runs on the results if the group comes first, and on the members that have none', async () => {
    const project = await ran(BOTH('first', 'group, copied'), { 'a.json': rows('a', 'b') });
    expect(seen(project, 'end', 'copied')).toEqual(rows('b', 'a'));
    expect(seen(project, 'end', 'group')).toEqual([null, { id: 'a' }]);
  });

  test('sees a split after the group as a list, even of one', async () => {
    const actions = `
      name: copied, impl: copy
      name: group, impl: reverse, granularity: file
      name: parts, impl: split, dependencies: group
      name: end, impl: see, dependencies: [copied, parts]`;
    expect(seen(await ran(actions, { 'a.json': [{ id: 'a', items: [1] }] }), 'end', 'parts')).toEqual([[{ item: 1 }]]);
  });

  test("sees, from the group, another branch of the members as a list whatever the group's size", async () => {
    const actions = `
      name: copied, impl: copy
      name: group, impl: count, granularity: file
      name: end, impl: see, dependencies: [group, copied]`;
    expect(seen(await ran(actions, TEAMS), 'end', 'copied')).toEqual([rows('a', 'b', 'c'), rows('d')]);
  });
});

describe('a failed member', () => {
  const CHECKED = (settings: string) => `
    name: checked, impl: check
    name: group, impl: list, dependencies: checked, ${settings}`;
  const missing = (project) => project.records('group').map(({ metadata }) => metadata.missing_inputs);

  test('is left out and counted, until it succeeds', async () => {
    const project = await ran(CHECKED('reduce_key: source.team'), ONE_BAD);
    expect(project.contents('group')).toEqual([{ ids: 'a' }, { ids: 'c' }]);
    expect(missing(project)).toEqual([1, undefined]);
    project.env.HEALED = 'yes';
    await project.run();
    expect(project.contents('group')).toEqual([{ ids: 'a b' }, { ids: 'c' }]);
    expect(missing(project)).toEqual([undefined, undefined]);
  });

  test('that flowed on as null changes a group that spans files once it succeeds', async () => {
    const actions = CHECKED('reduce_key: checked.team').replace('impl: check', 'impl: check, on_error: continue');
    const project = await ran(actions, ONE_BAD);
    expect(project.contents('group')).toEqual([{ ids: 'a' }, { ids: 'b' }, { ids: 'c' }]);
    project.env.HEALED = 'yes';
    await project.run();
    expect(project.contents('group')).toEqual([{ ids: 'a b' }, { ids: 'c' }]);
  });

  test('whose key is not known may be missing from every group', async () => {
    expect(missing(await ran(CHECKED('reduce_key: checked.team'), ONE_BAD))).toEqual([1, 1]);
  });

  test.each(['granularity: all', 'reduce_key: checked.team'])('is all there is with %s', async (settings) => {
    const actions = `${CHECKED(settings)}\n    name: end, impl: see, dependencies: [group, checked]`;
    const project = await ran(actions, { 'a.json': rows('a', 'b').map((row) => ({ ...row, bad: true })) });
    expect(project.records('group')).toMatchObject([{ _unprocessed: true, metadata: { missing_inputs: 2 } }]);
    expect(unprocessed(project, 'end')).toEqual([true]);
  });

  test('is still accounted for by a join that puts the group first', async () => {
    const actions = `${CHECKED('granularity: file')}\n    name: end, impl: see, dependencies: [group, checked]`;
    expect(fates(await ran(actions, ONE_BAD), 'end')).toEqual({ passthrough: 1, unprocessed: 1 });
  });

  test("blocks the steps that would read the group's result for it", async () => {
    const actions = `${CHECKED('granularity: file')}
    name: copied, impl: copy
    name: end, impl: see, dependencies: [copied, group]`;
    expect(unprocessed(await ran(actions, ONE_BAD), 'end')).toEqual([false, true, false]);
  });

  test('does not block the join of its group with another', async () => {
    const actions = `${CHECKED('granularity: file')}
    name: counted, impl: count, granularity: file
    name: end, impl: see, dependencies: [counted, group]`;
    const project = await ran(actions, ONE_BAD);
    expect(project.contents('end')).toMatchObject([{ counted: { count: 3 }, group: { ids: 'a c' } }]);
  });
});

test('more trees than are kept in memory can be grouped across their splits', async () => {
  const actions = `
    name: halves, impl: twice
    name: group, impl: reverse, dependencies: halves, reduce_key: halves.half
    name: end, impl: see, dependencies: [halves, group]`;
  const ids = Array.from({ length: 530 }, (_, index) => `row ${index}`);
  const project = await ran(actions, { 'a.json': rows(...ids) });
  const halves = [{ half: 1 }, { half: 2 }];
  expect(project.contents('end')).toEqual(
    ids.flatMap((id) => halves.map((half) => ({ source: { id }, halves: half, group: half }))),
  );
});

test('a group that fails gives one record, and fails each member', async () => {
  const project = await ran('name: group, impl: refuse, granularity: file', TEAMS);
  expect(unprocessed(project, 'group')).toEqual([true, true]);
  expect(fates(project, 'group')).toEqual({ failed: 4 });
});
