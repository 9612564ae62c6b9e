import { describe, expect, test } from 'vitest';
import { callsOf, fates, idsOf, parentsOf, projectOf, ran, rows, seen, unprocessed } from './rig.js';

const ITEMS = { 'a.json': [{ id: 'a', items: [1, 2] }, { id: 'b', items: [3] }, { id: 'c', items: [] }, { id: 'd' }] };

describe('a split', () => {
  test('makes one record per item, and an empty list or null filters the record', async () => {
    const project = await ran('name: parts, impl: split', ITEMS);
    expect(project.contents('parts')).toEqual([{ item: 1 }, { item: 2 }, { item: 3 }]);
    expect(fates(project, 'parts')).toEqual({ passthrough: 2, filtered: 2 });
  });

  test('can be split again, and each record sees its own ancestors', async () => {
    const actions = `
      name: parts, impl: split
      name: halves, impl: twice, dependencies: parts
      name: end, impl: see, dependencies: halves`;
    const project = await ran(actions, ITEMS);
    const paths = project
      .contents('end')
      .map(({ source, parts, halves }) => `${source.id}${parts.item}.${halves.half}`);
    expect(paths).toEqual(['a1.1', 'a1.2', 'a2.1', 'a2.2', 'b3.1', 'b3.2']);
  });
});

describe('a join', () => {
  test('matches records that lie on the same branch of a split', async () => {
    const actions = `
      name: parts, impl: split
      name: left, impl: see, dependencies: parts
      name: right, impl: see, dependencies: parts
      name: end, impl: see, dependencies: [left, right]`;
    const project = await ran(actions, ITEMS);
    const pairs = project.contents('end').map(({ left, right }) => `${left.parts.item}=${right.parts.item}`);
    expect(pairs).toEqual(['1=1', '2=2', '3=3']);
  });

  test('sees a branch that split on its own as a list, even of one, and stores every parent', async () => {
    const actions = `
      name: whole, impl: copy
      name: parts, impl: split
      name: end, impl: see, dependencies: [whole, parts]`;
    const project = await ran(actions, ITEMS);
    expect(seen(project, 'end', 'parts')).toEqual([[{ item: 1 }, { item: 2 }], [{ item: 3 }], null, null]);
    const parents = [idsOf(project, 'whole')[0], ...idsOf(project, 'parts').slice(0, 2)];
    expect(parentsOf(project, idsOf(project, 'end')[0])).toEqual(parents.sort());
  });

  test('waits for the last record of a list', async () => {
    const actions = `
      name: whole, impl: copy
      name: parts, impl: split
      name: slow, impl: slowly, dependencies: parts
      name: end, impl: see, dependencies: [whole, slow]`;
    expect(seen(await ran(actions, ITEMS), 'end', 'slow')[0]).toEqual([{ item: 1 }, { item: 2 }]);
  });

  test('leaves skipped records out of a list, and a list of none is null', async () => {
    const actions = `
      name: whole, impl: copy
      name: parts, impl: split
      name: some, impl: copy, dependencies: parts, guard: { condition: parts.item == 2, on_false: skip }
      name: end, impl: see, dependencies: [whole, some]`;
    expect(seen(await ran(actions, ITEMS), 'end', 'some')).toEqual([[{ id: 'a' }], null, null, null]);
  });

  test('is driven by the first dependency that has the record, which is gone if none has', async () => {
    const actions = `
      name: left, impl: copy, guard: source.id == 'b'
      name: right, impl: copy, guard: source.id != 'c'
      name: end, impl: see, dependencies: [left, right]`;
    const project = await ran(actions, { 'a.json': rows('a', 'b', 'c') });
    const drivers = project.records('end').map(({ parent_target_id }) => parent_target_id);
    expect(drivers).toEqual([idsOf(project, 'right')[0], idsOf(project, 'left')[0]]);
    expect(seen(project, 'end', 'left')).toEqual([null, { id: 'b' }]);
  });

  test('is driven by a skipped record too, whose namespace is null', async () => {
    const actions = `
      name: off, impl: copy, is_operational: false
      name: parts, impl: split
      name: end, impl: see, dependencies: [off, parts]`;
    const project = await ran(actions, ITEMS);
    expect(seen(project, 'end', 'off')).toEqual([null, null, null, null]);
    const metadata = { reason: 'is_operational is false' };
    expect(project.records('off')[3]).toMatchObject({ content: { id: 'd' }, metadata });
  });
});

test('an action that is only named is read, and neither drives nor revives a record', async () => {
  const actions = `
    name: few, impl: copy, guard: source.id == 'a'
    name: parts, impl: split
    name: end, impl: see, dependencies: few, context_scope: { observe: [parts.*] }`;
  expect((await ran(actions, ITEMS)).contents('end')).toEqual([{ parts: [{ item: 1 }, { item: 2 }] }]);
});

describe('a failed record', () => {
  const INPUT = { 'a.json': [{ id: 'a' }, { id: 'b', bad: true }] };

  test('blocks what depends on it or names it, at no cost, and stops nothing else', async () => {
    const actions = `
      name: checked, impl: check
      name: other, impl: copy
      name: joined, impl: see, dependencies: [other, checked]
      name: naming, impl: see, dependencies: other, context_scope: { observe: [checked.*] }`;
    const project = await projectOf(actions, INPUT);
    expect(callsOf(await project.run())).toEqual({ checked: 2, other: 2, joined: 1, naming: 1 });
    expect(unprocessed(project, 'joined')).toEqual([false, true]);
    expect(fates(project, 'naming')).toEqual({ passthrough: 1, unprocessed: 1 });

    // The tool reads this variable, so it runs again for both records.
    project.env.HEALED = 'yes';
    expect(callsOf(await project.run())).toEqual({ checked: 2, other: 0, joined: 1, naming: 1 });
  });

  test('flows on as null with on_error: continue, and _meta says so', async () => {
    const actions = `
      name: checked, impl: check, on_error: continue
      name: rescue, impl: see, dependencies: checked, guard: checked._meta.status == 'failed'`;
    expect((await ran(actions, INPUT)).contents('rescue')).toEqual([{ source: { id: 'b', bad: true }, checked: null }]);
  });

  test('never flows on if it is a line that could not be read', async () => {
    const actions = `
      name: copied, impl: copy, on_error: continue
      name: end, impl: see, dependencies: copied`;
    const project = await ran(actions, { 'a.jsonl': '{"id": "a"}\n{"id": oops\n' });
    expect(fates(project, 'copied')).toEqual({ passthrough: 1, failed: 1 });
    expect(unprocessed(project, 'end')).toEqual([false, true]);
  });
});
