// Series of runs, and what must hold after each.

import { rmSync } from 'node:fs';
import fc from 'fast-check';
import { expect } from 'vitest';
import { IO, type TestProject } from '../../support/project.js';
import { expectToMatchReference, snapshot } from './checks.js';
import { applyEdit, edit, reshapesGraph } from './edits.js';
import { answer, filesOf } from './files.js';
import { choice, chosen, type World, weighted } from './world.js';

/** Some edits, and then a run. `where` picks the limit, the action or the moment of the abort. */
export const round = fc.record({
  edits: fc.array(edit, { maxLength: 3 }),
  manner: weighted([2, 'plain'], [1, 'limit'], [1, 'select'], [1, 'aborted']),
  where: choice,
});
type Round = typeof round extends fc.Arbitrary<infer T> ? T : never;

async function run(project: TestProject, world: World, options = {}) {
  project.write(filesOf(world));
  project.env.OUTAGE = String(world.outage);
  project.vendor.respond = (call) => answer(call, world.outage);
  const results = await project.run(options);
  expect(results.error).toBeUndefined();
  return results;
}

export async function runFromNothing(project: TestProject, world: World) {
  rmSync(project.path(IO), { recursive: true, force: true });
  expectToMatchReference(project, world, await run(project, world));
}

function runAndAbort(project: TestProject, world: World, afterEvents: number) {
  const controller = new AbortController();
  let events = 0;
  const onEvent = () => events++ === afterEvents && controller.abort();
  return run(project, world, { logLevel: 'DEBUG', signal: controller.signal, onEvent });
}

const column = (project: TestProject, sql: string, ...values: unknown[]) =>
  project.query(sql, ...values).flatMap(Object.values);

/** Besides the source records, `--select` keeps those of the other actions, and `--limit` those of whole groups. */
async function runInPart(project: TestProject, world: World, { manner, where, edits }: Round, wasUpToDate: boolean) {
  const limit = 1 + (where % 5);
  const before = snapshot(project);
  const options = manner === 'limit' ? { limit } : { select: [chosen(world.actions, where).name] };
  const { results, metadata } = await run(project, world, options);
  if (!metadata.partial) return;

  const after = snapshot(project);
  const sourceIds = ({ sources }) => sources.map(({ target_id }) => target_id);
  expect(sourceIds(after)).toEqual(expect.arrayContaining(sourceIds(before)));
  if (wasUpToDate && edits.length === 0) {
    // A limit further on counts only the records that this run sees.
    if (!world.actions.some(({ recordLimit }) => recordLimit)) expect(after).toEqual(before);
  }
  if (edits.some(reshapesGraph)) return;

  const ran = results.map(({ action_name }) => action_name);
  const untouched = ({ records }) => records.filter(({ action_name }) => !ran.includes(action_name));
  expect(untouched(after)).toEqual(expect.arrayContaining(untouched(before)));

  const partialIds = column(project, "SELECT target_id FROM records WHERE json_extract(metadata, '$.partial')");
  const wholeIds = before.records
    .filter(({ action_name }) => world.actions.some(({ name, group }) => name === action_name && group))
    .map(({ record }) => JSON.parse(record))
    .filter(({ metadata }) => !('partial' in metadata || 'reason' in metadata || 'error' in metadata))
    .map(({ target_id }) => target_id);
  expect(wholeIds.filter((id) => partialIds.includes(id))).toEqual([]);
}

export async function playRounds(project: TestProject, first: World, rounds: Round[]) {
  let world = first;
  await runFromNothing(project, world);
  let isUpToDate = true;
  for (const each of rounds) {
    world = each.edits.reduce(applyEdit, world);
    const hasFailures = column(project, "SELECT 1 FROM record_disposition WHERE disposition = 'failed'").length > 0;
    if (each.manner === 'plain') expectToMatchReference(project, world, await run(project, world));
    else if (each.manner === 'aborted') await runAndAbort(project, world, each.where);
    else await runInPart(project, world, each, isUpToDate && !hasFailures);
    isUpToDate = each.manner === 'plain';
  }
  if (!isUpToDate) expectToMatchReference(project, world, await run(project, world));
  const replayed = snapshot(project);

  const unchanged = await run(project, world);
  for (const { action_name, calls_made, dispositions } of unchanged.results) {
    expect(calls_made, `the calls of ${action_name}`).toBeLessThanOrEqual(dispositions.failed);
  }
  expectToMatchReference(project, world, unchanged);
  expect(snapshot(project)).toEqual(replayed);

  await runFromNothing(project, world);
  expect(replayed).toEqual(snapshot(project));
}
