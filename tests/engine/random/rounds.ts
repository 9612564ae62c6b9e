// What happens to a project over time, and how to draw it at random.

import fc from 'fast-check';
import { type Edit, edit, editOf, OF_ONE_INPUT } from './edits.js';
import { choice, oneIn, row, type Sketch, sketch, sometimes, THE_LAST, weighted } from './world.js';

/** Some edits, and then a run. */
export interface Round {
  edits: Edit[];
  manner: 'plain' | 'limit' | 'select' | 'aborted';
  /** Picks the limit, the action, the moment of the abort, or the file that is empty. */
  where: number;
  /** This lasts for the one run. */
  mishap?: 'the linked folder is away' | 'a file is empty' | 'the first model is down';
  /** This edit is made in the run's nth call of a tool or a model. */
  during?: { call: number; edit: Edit; isUndone: boolean };
  /** The budget has room for so many calls. */
  room?: number;
}

const room = fc.integer({ min: 1, max: 3 });
const duringOf = (edit: fc.Arbitrary<Edit>, call: fc.Arbitrary<number>) =>
  fc.record({ call, edit, isUndone: weighted([2, true], [1, false]) });

const round: fc.Arbitrary<Round> = fc.record({
  edits: fc.array(edit, { maxLength: 3 }),
  manner: weighted([2, 'plain'], [1, 'limit'], [1, 'select'], [1, 'aborted']),
  where: choice,
  mishap: sometimes(4, fc.constantFrom('the linked folder is away', 'a file is empty', 'the first model is down')),
  during: sometimes(
    5,
    duringOf(editOf(...OF_ONE_INPUT, 'change a prompt or tool', 'change the seed'), fc.integer({ min: 1, max: 6 })),
  ),
  room: sometimes(5, room),
});

/** Draws a round that has these parts. One time in four, the others are left to chance too. */
function roundWith(parts: { [Key in keyof Round]?: fc.Arbitrary<Round[Key]> }): fc.Arbitrary<Round> {
  return fc.tuple(fc.record(parts), round, oneIn(4)).map(([given, drawn, isMixed]) => {
    const rest: Round = isMixed ? drawn : { edits: [], manner: 'plain', where: drawn.where };
    return { ...rest, ...given, edits: [...rest.edits, ...(given.edits ?? [])] };
  });
}

const edits = (...kinds: Edit['kind'][]) => fc.tuple(...kinds.map((kind) => editOf(kind)));
const mishap = (kind: Round['mishap']) => fc.constant(kind);

/** After these edits, the first file is still being read when its first row reaches a tool. */
const slowRead: fc.Arbitrary<Edit[]> = fc
  .tuple(sketch, row)
  .map(([drawn, row]) => [
    { kind: 'pad the files' },
    { kind: 'add a row', at: 1, row },
    { kind: 'add an action', sketch: { ...drawn, kind: 'tool', dependencies: [], reads: [], group: undefined } },
  ]);
const ofFirstFile = editOf('cut a file short', ...OF_ONE_INPUT).map((drawn) => ({ ...drawn, which: 0 }));
const RENAMES = ['rename a model action', 'rename an action with sinks'] as const;

const PLAIN: Partial<Sketch> = {
  dependencies: [],
  reads: [],
  off: false,
  guard: undefined,
  group: undefined,
  recordLimit: undefined,
  fileLimit: undefined,
};

/** Adds actions that have these parts, and nothing that would leave them without input. */
function adding(...actions: Partial<Sketch>[]): fc.Arbitrary<Edit[]> {
  const add = (parts: Partial<Sketch>) =>
    sketch.map((drawn): Edit => ({ kind: 'add an action', sketch: { ...drawn, ...PLAIN, ...parts } }));
  return fc.tuple(...actions.map(add));
}

const aListAndItsReader = fc
  .constantFrom('search', 'match')
  .chain((kind) => adding({ kind: 'llm', splits: true, cites: 'fail' }, { kind, list: THE_LAST, hasSinks: true }));

/** A group goes by the first of the namespaces that it names. */
const quotedClusters = fc
  .constantFrom('filter', 'fail')
  .chain((cites) =>
    adding(
      { kind: 'dedupe', keepsFirst: false },
      { kind: 'llm', dependencies: [THE_LAST], group: { perFile: false, key: 0, returns: 'one' }, cites: undefined },
      { kind: 'llm', dependencies: [THE_LAST], group: { perFile: false, key: undefined, returns: 'several' }, cites },
    ),
  );

/** Single rounds drawn by chance would seldom line up to these. */
const EPISODES: fc.Arbitrary<Round[]>[] = [
  fc.tuple(roundWith({ mishap: mishap('the linked folder is away') })),
  fc.tuple(roundWith({ mishap: mishap('a file is empty') }), roundWith({})),
  fc.tuple(roundWith({}), roundWith({ edits: fc.oneof(fc.tuple(editOf(...RENAMES)), edits(...RENAMES)) })),
  fc.tuple(
    roundWith({
      edits: slowRead,
      during: duringOf(ofFirstFile, fc.constant(1)),
    }),
    roundWith({}),
  ),
  fc.tuple(
    roundWith({ edits: edits('add fallbacks', 'change every prompt'), mishap: mishap('the first model is down') }),
    roundWith({ edits: edits('remove the fallbacks') }),
  ),
  fc
    .tuple(
      room,
      roundWith({ edits: edits('change every prompt') }),
      roundWith({ manner: fc.constantFrom('limit', 'select'), where: weighted([2, 0], [1, 1]) }),
      roundWith({}),
    )
    .map(([room, ...rounds]) => rounds.map((each) => ({ ...each, room }))),
  fc.tuple(
    roundWith({ edits: aListAndItsReader, room: sometimes(2, room), manner: fc.constantFrom('plain', 'limit') }),
    roundWith({}),
    roundWith({ edits: edits('write a file', 'remove a row') }),
  ),
  fc.tuple(roundWith({ edits: quotedClusters })),
];

/** Most begin with a whole run, which leaves something to lose. */
export const history: fc.Arbitrary<Round[]> = fc
  .tuple(roundWith({}), fc.shuffledSubarray([...EPISODES.keys()], { minLength: 4 }))
  .chain(([first, kinds]) =>
    fc
      .tuple(...kinds.map((kind) => fc.tuple(EPISODES[kind], sometimes(4, round))))
      .map((drawn) => [first, ...drawn.flatMap(([episode, next]) => (next ? [...episode, next] : episode))]),
  );
