// What a user may do between two runs.

import fc from 'fast-check';
import { type ActionSpec, choice, chosen, FILE_NAMES, row, rows, sketch, type World, wire } from './world.js';

const KINDS = [
  'add a row',
  'change a row',
  'move a row',
  'remove a row',
  'write a file',
  'rename a file',
  'remove a file',
  'change a prompt or tool',
  'change the seed',
  'add an action',
  'remove an action',
  'rewire an action',
  'end the outage',
] as const;

export const edit = fc.record({ kind: fc.constantFrom(...KINDS), which: choice, at: choice, row, rows, sketch });
export type Edit = typeof edit extends fc.Arbitrary<infer T> ? T : never;

export const reshapesGraph = ({ kind }: Edit) => kind === 'remove an action' || kind === 'rewire an action';

function without(action: ActionSpec, gone: string): ActionSpec {
  const { dependencies, reads, guard, group } = action;
  return {
    ...action,
    dependencies: dependencies.filter((name) => name !== gone),
    reads: reads.filter((name) => name !== gone),
    guard: guard?.namespace === gone ? undefined : guard,
    group: group?.key === gone ? { ...group, key: 'source' } : group,
  };
}

export function applyEdit(before: World, { kind, which, at, row, rows, sketch }: Edit): World {
  const world = structuredClone(before);
  const { files, actions } = world;
  const names = Object.keys(files);
  const name = chosen(names, which);
  const file = files[name];
  const line = at % file.length;
  const place = which % actions.length;

  switch (kind) {
    case 'add a row':
      file.splice(line, 0, row);
      break;
    case 'change a row':
      file[line] = row;
      break;
    case 'move a row':
      files[chosen(names, at)].unshift(file[line]);
      file.splice(file === files[chosen(names, at)] ? line + 1 : line, file.length > 1 ? 1 : 0);
      break;
    case 'remove a row':
      if (file.length > 1) file.splice(line, 1);
      break;
    case 'write a file':
      files[chosen(FILE_NAMES, at)] = [...rows];
      break;
    case 'rename a file':
      delete files[name];
      files[chosen(FILE_NAMES, at)] = file;
      break;
    case 'remove a file':
      if (names.length > 1) delete files[name];
      break;
    case 'change a prompt or tool':
      actions[place].version++;
      break;
    case 'change the seed':
      world.seed++;
      break;
    case 'add an action':
      if (actions.some((action) => action.name === `added_${at}`)) break;
      actions.push(wire(`added_${at}`, sketch, actions));
      break;
    case 'remove an action':
      if (actions.length === 1) break;
      world.actions = actions.toSpliced(place, 1).map((action) => without(action, actions[place].name));
      break;
    case 'rewire an action':
      actions[place] = wire(actions[place].name, sketch, actions.slice(0, place));
      break;
    case 'end the outage':
      world.outage = false;
  }
  return world;
}
