// Random workflows against a reference. To search further, and then to cut down the case whose `path` is reported:
//   SEED=7 RUNS=400 npx vitest run tests/engine/random.test.ts
//   SEED=7 RUNS=400 CASE=23 SHRINK=1 npx vitest run tests/engine/random.test.ts

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openPlayground } from './random/playground.js';
import { EVENTS, nothingReached } from './random/reached.js';
import { history } from './random/rounds.js';
import { playRounds, runFromNothing } from './random/scenarios.js';
import { world, worldAtStake } from './random/world.js';

const { SEED, RUNS, CASE, SHRINK } = process.env;
const numRuns = Number(RUNS ?? 4);
const settings = { seed: Number(SEED ?? 17), path: CASE, endOnFailure: !SHRINK };
const timeout = RUNS || SHRINK ? 0 : 180_000;
/** A few cases of another seed may miss an event by chance. */
const mustReachAll = (SEED === undefined && RUNS === undefined) || numRuns >= 100;

test('a run gives what the reference gives', { timeout }, async () => {
  const playground = await openPlayground({ hasSinks: false });
  const property = fc.asyncProperty(world, async (drawn) => void (await runFromNothing(playground, drawn)));
  await fc.assert(property, { ...settings, numRuns: 2 * numRuns });
});

test('through any edits, mishaps and runs, the records, the cap and the sinks hold', { timeout }, async () => {
  const playground = await openPlayground({ hasSinks: true });
  const reached = nothingReached();
  const property = fc.asyncProperty(worldAtStake, history, (first, rounds) =>
    playRounds(playground, first, rounds, reached),
  );
  await fc.assert(property, { ...settings, numRuns });

  if (RUNS) console.table(reached);
  if (mustReachAll)
    expect(
      EVENTS.filter((event) => reached[event] === 0),
      'the events that no case reached',
    ).toEqual([]);
});
