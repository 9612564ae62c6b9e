// Random workflows against a reference. To search further, and then to cut a failure down, which takes minutes:
//   SEED=7 RUNS=1000 npx vitest run tests/engine/random.test.ts
//   SEED=7 RUNS=1000 SHRINK=1 npx vitest run tests/engine/random.test.ts

import fc from 'fast-check';
import { test } from 'vitest';
import { createProject } from '../support/project.js';
import { playRounds, round, runFromNothing } from './random/scenarios.js';
import { world } from './random/world.js';

const { SEED = '1', RUNS, SHRINK } = process.env;
const numRuns = Number(RUNS ?? 8);
const settings = { seed: Number(SEED), endOnFailure: !SHRINK, includeErrorInReport: true };
const timeout = RUNS || SHRINK ? 0 : 180_000;

test('a run gives what the reference gives', { timeout }, async () => {
  const project = await createProject({});
  const property = fc.asyncProperty(world, (drawn) => runFromNothing(project, drawn));
  await fc.assert(property, { ...settings, numRuns: 2 * numRuns });
});

test('after any edits and runs, a run leaves what a run from nothing leaves', { timeout }, async () => {
  const project = await createProject({});
  const rounds = fc.array(round, { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(world, rounds, (first, drawn) => playRounds(project, first, drawn));
  await fc.assert(property, { ...settings, numRuns });
});
