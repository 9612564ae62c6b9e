// What a user may do between two runs, or during one.

import fc from 'fast-check';
import {
  type ActionSpec,
  choice,
  chosen,
  FILE_NAMES,
  isPaid,
  NAME_ENDINGS,
  type Row,
  row,
  rows,
  type Sketch,
  sketch,
  type World,
  wire,
  withSinks,
} from './world.js';

export const OF_ONE_INPUT = [
  'add a row',
  'change a row',
  'remove a row',
  'cut a file short',
  'write a file',
  'remove a file',
] as const;

const KINDS = [
  ...OF_ONE_INPUT,
  'move a row',
  'rename a file',
  'pad the files',
  'change a prompt or tool',
  'change every prompt',
  'change the seed',
  'add an action',
  'remove an action',
  'rewire an action',
  'rename an action',
  'rename a model action',
  'rename an action with sinks',
  'add sinks',
  'add fallbacks',
  'remove the fallbacks',
  'end the outage',
] as const;
type Kind = (typeof KINDS)[number];

/** Only what an edit needs is drawn, so that a failing case is short to read. */
export interface Edit {
  kind: Kind;
  which?: number;
  at?: number;
  row?: Row;
  rows?: Row[];
  sketch?: Sketch;
}

const DETAILS: Partial<Record<Kind, object>> = {
  'add a row': { row },
  'change a row': { row },
  'write a file': { rows },
  'add an action': { sketch },
  'rewire an action': { sketch },
};

export const editOf = (...kinds: Kind[]): fc.Arbitrary<Edit> =>
  fc.oneof(...kinds.map((kind) => fc.record({ kind: fc.constant(kind), which: choice, at: choice, ...DETAILS[kind] })));
export const edit = editOf(...KINDS);

export const reshapesGraph = ({ kind }: Edit) => kind === 'remove an action' || kind === 'rewire an action';
export const isOfInput = ({ kind }: Edit) => OF_ONE_INPUT.some((each) => each === kind);
export const isRename = ({ kind }: Edit) => /^rename .* action/.test(kind);

/** Where actions come, go or change their work as one is renamed, nothing says which is which. */
export const hidesRename = (edits: Edit[]) =>
  edits.some(isRename) && edits.some((each) => reshapesGraph(each) || each.kind === 'add an action');

function without(action: ActionSpec, gone: string): ActionSpec {
  const { dependencies, reads, guard, group, list } = action;
  return {
    ...action,
    ...(list === gone && { kind: 'tool', list: undefined }),
    dependencies: dependencies.filter((name) => name !== gone),
    reads: reads.filter((name) => name !== gone),
    guard: guard?.namespace === gone ? undefined : guard,
    group: group?.key === gone ? { ...group, key: 'source' } : group,
  };
}

/** Renames one of the candidates, and every mention of it. */
function renamed(actions: ActionSpec[], candidates: ActionSpec[], which: number, at: number): ActionSpec[] {
  if (candidates.length === 0) return actions;
  const { name } = chosen(candidates, which);
  const endings = NAME_ENDINGS.filter((ending) => !name.endsWith(ending));
  return JSON.parse(JSON.stringify(actions).replaceAll(name, name.replace(/_.*/, chosen(endings, at))));
}

export function applyEdit(before: World, { kind, which = 0, at = 0, row, rows, sketch }: Edit): World {
  const world = structuredClone(before);
  const { files, actions } = world;
  const names = Object.keys(files);
  const name = chosen(names, which);
  const file = files[name];
  const line = at % file.length;
  const place = which % actions.length;
  const models = actions.filter(isPaid);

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
    case 'cut a file short':
      file.splice(Math.max(1, line));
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
    case 'pad the files':
      world.isPadded = true;
      break;
    case 'change every prompt':
      for (const action of models) action.version++;
      break;
    case 'change a prompt or tool':
      actions[place].version++;
      break;
    case 'change the seed':
      world.seed++;
      break;
    case 'add an action':
      actions.push(wire(`added${world.added++}_step`, sketch, actions));
      break;
    case 'remove an action':
      if (actions.length === 1) break;
      world.actions = actions.toSpliced(place, 1).map((action) => without(action, actions[place].name));
      break;
    case 'rewire an action':
      actions[place] = {
        ...wire(actions[place].name, sketch, actions.slice(0, place)),
        hasSinks: actions[place].hasSinks,
      };
      break;
    case 'rename an action':
      world.actions = renamed(actions, actions, which, at);
      break;
    case 'rename a model action':
      world.actions = renamed(actions, models, which, at);
      break;
    case 'rename an action with sinks':
      world.actions = renamed(actions, withSinks(world), which, at);
      break;
    case 'add sinks':
      actions[place].hasSinks = true;
      break;
    case 'add fallbacks':
    case 'remove the fallbacks':
      for (const action of models) action.hasFallback = kind === 'add fallbacks';
      break;
    case 'end the outage':
      world.outage = false;
  }
  return world;
}
