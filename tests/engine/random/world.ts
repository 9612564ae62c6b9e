// A whole project as plain data, and how to draw one at random.

import fc from 'fast-check';

export interface ActionSpec {
  name: string;
  kind: 'tool' | 'llm' | 'search' | 'match' | 'dedupe';
  dependencies: string[];
  /** Actions that it names without depending on them. */
  reads: string[];
  /** The action in whose records a search or a match looks. */
  list?: string;
  /** An llm action quotes its subject, and this becomes of an item whose quotation is invented. */
  cites?: 'filter' | 'keep' | 'fail';
  /** Only a dedupe takes notice of this. */
  keepsFirst: boolean;
  /** Stands for its prompt or code: another version gives other answers. */
  version: number;
  splits: boolean;
  operational: boolean;
  /** The guard is false where this namespace's `n` is 0. */
  guard?: { namespace: string; onFalse: 'filter' | 'skip' };
  group?: { perFile: boolean; key?: string; returns: 'one' | 'several' | 'kept' | 'indexed' | 'mixed' };
  /** It fails on some of its inputs: always, or only during an outage. */
  fails: 'never' | 'always' | 'in an outage';
  continues: boolean;
  recordLimit?: number;
  fileLimit?: number;
  /** A second model, whose answers differ from those of the first. A tool takes no notice of it. */
  hasFallback: boolean;
  /** A file that is appended to, one that is overwritten, and a webhook. */
  hasSinks: boolean;
}

/** A row is made from a small number, so that equal rows are common. */
export type Row = number | 'broken';

export interface World {
  actions: ActionSpec[];
  files: Record<string, Row[]>;
  seed: number;
  outage: boolean;
  /** Blank space follows each file's first row, so that the row is worked on before the others have been read. */
  isPadded: boolean;
  /** Counts the actions that have been added, so that no name is used twice. */
  added: number;
}

/** This file lies in a folder that the input folder only links to. */
export const LINKED_FILE = 'sub/a';
export const FILE_NAMES = ['a', 'b', 'c', LINKED_FILE];

/** A rename changes only the ending of a name, so that the name which an action began with can be told. */
export const NAME_ENDINGS = ['_step', '_stage', '_task'];
const LATER_ENDINGS = new RegExp(NAME_ENDINGS.slice(1).join('|'), 'g');
export const withFirstNames = (text: string) => text.replace(LATER_ENDINGS, NAME_ENDINGS[0]);

export const withSinks = ({ actions }: World) => actions.filter(({ hasSinks }) => hasSinks);

export const isPaid = ({ kind }: ActionSpec) => kind === 'llm' || kind === 'match';
/** These kinds have fields of their own, and pass on the `n` and `key` of the source for guards and groups. */
export const comparesTexts = ({ kind }: ActionSpec) => kind !== 'llm' && kind !== 'tool';
/** The namespace that an action quotes, or whose `n` is its query. Two digits share nothing unless they are equal. */
export const subjectOf = ({ reads, dependencies }: ActionSpec) => reads[0] ?? dependencies[0] ?? 'source';
export const MOST_HITS = 2;

/** A group that goes by a dedupe goes by its clusters. */
export function keyFieldOf({ actions }: World, namespace: string) {
  return actions.some(({ name, kind }) => name === namespace && kind === 'dedupe') ? 'cluster' : 'key';
}

export const BROKEN_LINE = '{"id": oops';

export const rowData = (row: number) => ({ id: `row${row}`, n: row % 4, key: row % 2 });

export function weighted<const T>(...choices: [weight: number, value: T][]): fc.Arbitrary<T> {
  return fc.constantFrom(...choices.flatMap(([weight, value]) => Array(weight).fill(value)));
}

export const oneIn = (count: number) => weighted([count - 1, false], [1, true]);
export const sometimes = <T>(count: number, value: fc.Arbitrary<T>) =>
  fc.tuple(oneIn(count), value).map(([present, drawn]) => (present ? drawn : undefined));

/** Chooses among things that are not known until it is used. */
export const choice = fc.noBias(fc.nat(59));
export const chosen = <T>(items: T[], index: number): T => items.at(index % items.length);
export const THE_LAST = -1;

const choices = (count: fc.Arbitrary<number>) =>
  fc.tuple(count, choice, choice, choice).map(([length, ...drawn]) => drawn.slice(0, length));

export const sketch = fc.record({
  kind: weighted([8, 'tool'], [3, 'llm'], [2, 'search'], [1, 'match'], [2, 'dedupe']),
  dependencies: choices(weighted([1, 0], [4, 1], [4, 2], [1, 3])),
  reads: choices(weighted([3, 0], [1, 1])),
  list: choice,
  cites: weighted([3, undefined], [1, 'filter'], [1, 'keep'], [1, 'fail']),
  keepsFirst: fc.boolean(),
  splits: oneIn(3),
  off: oneIn(15),
  guard: sometimes(3, fc.record({ namespace: choice, onFalse: fc.constantFrom('filter', 'skip') })),
  group: sometimes(
    3,
    fc.record({
      perFile: fc.boolean(),
      key: sometimes(2, choice),
      returns: fc.constantFrom('one', 'several', 'kept', 'indexed', 'mixed'),
    }),
  ),
  fails: weighted([8, 'never'], [1, 'always'], [1, 'in an outage']),
  continues: oneIn(3),
  recordLimit: sometimes(15, fc.integer({ min: 1, max: 3 })),
  fileLimit: sometimes(25, fc.integer({ min: 1, max: 2 })),
  hasFallback: oneIn(3),
  hasSinks: oneIn(6),
});
export type Sketch = typeof sketch extends fc.Arbitrary<infer T> ? T : never;

const ALL_AT_ONCE: Sketch['group'] = { perFile: false, key: undefined, returns: 'one' };

/** Makes an action of a sketch, wired to some of the actions before it. */
export function wire(name: string, drawn: Sketch, earlier: ActionSpec[]): ActionSpec {
  const names = earlier.map((action) => action.name);
  const among = (indexes: number[]) => (names.length === 0 ? [] : [...new Set(indexes.map((i) => chosen(names, i)))]);
  const dependencies = among(drawn.dependencies);
  const reads = among(drawn.reads).filter((read) => !dependencies.includes(read));
  const visible = [...dependencies, ...reads, 'source'];
  const { keepsFirst, splits, guard, fails, continues, recordLimit, fileLimit, hasFallback, hasSinks } = drawn;
  const looksUp = drawn.kind === 'search' || drawn.kind === 'match';
  const [list] = looksUp ? among([drawn.list]) : [];
  const kind = looksUp && list === undefined ? 'tool' : drawn.kind;
  const group = list ? undefined : (drawn.group ?? (kind === 'dedupe' ? ALL_AT_ONCE : undefined));
  return {
    name,
    kind,
    dependencies,
    reads,
    list,
    cites: kind === 'llm' ? drawn.cites : undefined,
    keepsFirst,
    version: 0,
    splits,
    operational: !drawn.off,
    guard: guard && { namespace: chosen(visible, guard.namespace), onFalse: guard.onFalse },
    group: group && {
      perFile: group.perFile,
      key: group.key === undefined ? undefined : chosen(visible, group.key),
      // Only a tool can say which members a record comes from.
      returns: kind === 'llm' && group.returns !== 'several' ? 'one' : group.returns,
    },
    fails,
    continues,
    recordLimit,
    fileLimit,
    hasFallback,
    hasSinks,
  };
}

export const row: fc.Arbitrary<Row> = fc.noBias(fc.nat(24)).map((drawn) => (drawn === 24 ? 'broken' : drawn % 8));
export const rows = fc.array(row, { minLength: 1, maxLength: 5 });

/** Not in alphabetical order, which must not be mistaken for the order of the workflow. */
const ACTION_NAMES = ['m', 'd', 'x', 'b', 'q', 'f', 'z', 'h'].map((letter) => `${letter}_step`);

function worldOf(sketches: Sketch[], files: World['files']): World {
  const actions: ActionSpec[] = [];
  for (const [index, drawn] of sketches.entries()) actions.push(wire(ACTION_NAMES[index], drawn, actions));
  return { actions, files, seed: 0, outage: true, isPadded: false, added: 0 };
}

const sketches = fc.array(sketch, { minLength: 1, maxLength: ACTION_NAMES.length, size: 'max' });
const files = (maxLength: number) =>
  fc
    .array(rows, { minLength: 1, maxLength })
    .map((drawn) => Object.fromEntries(drawn.map((each, index) => [FILE_NAMES[index], each])));

export const world: fc.Arbitrary<World> = fc.tuple(sketches, files(3)).map((drawn) => worldOf(...drawn));

/** A world with something to lose: a model that costs money, sinks, and a linked folder. */
export const worldAtStake: fc.Arbitrary<World> = fc
  .record({ sketches, files: files(2), linked: rows, paid: choice, delivered: choice })
  .map(({ sketches, files, linked, paid, delivered }) => {
    const atStake = sketches.map((drawn, index) => ({
      ...drawn,
      ...(index === paid % sketches.length && { kind: 'llm' as const, off: false }),
      ...(index === delivered % sketches.length && { hasSinks: true }),
    }));
    return worldOf(atStake, { ...files, [LINKED_FILE]: linked });
  });
