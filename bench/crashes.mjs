// Kills the built command with SIGKILL at seeded random moments, and holds what is left to an undisturbed run.
// Usage: node bench/crashes.mjs [kills] [seed]

import assert from 'node:assert/strict';
import { hash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, watch } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { answerTo, CONCURRENCY, EDIT, ORIGINAL } from './reliability/crash-project.mjs';
import { IO, query, startCommand, startVendor, writeFiles } from './reliability/rig.mjs';

const KILLS = Number(process.argv[2] ?? 200);
const SEED = process.argv[3] ?? '1';
const KILLS_PER_VERSION = 5;
const VERSIONS = [
  { name: 'first run', files: ORIGINAL },
  { name: 'after an edit', files: EDIT },
];

let draws = 0;
const below = (limit) => Number.parseInt(hash('sha256', `${SEED} ${draws++}`).slice(0, 8), 16) % limit;

let prompts = [];
let onCall;
const vendor = await startVendor(async (prompt) => {
  prompts.push(prompt);
  onCall?.(prompt);
  await sleep(prompts.length % 5);
  return answerTo(prompt);
});

function afterCalls(count, pattern, kill) {
  let left = count;
  const delayMs = below(8);
  onCall = (prompt) => pattern.test(prompt) && --left === 0 && setTimeout(kill, delayMs);
}

function afterChanges(count, folder, pattern, kill, signal) {
  let left = count;
  mkdirSync(folder, { recursive: true });
  watch(folder, { signal }, (_, name) => pattern.test(name) && --left === 0 && kill());
}

/** Each arranges for `kill` to be called at a moment of its kind, unless the run ends first. */
const MOMENTS = {
  'start-up': ({ kill, startUpMs }) => setTimeout(kill, (below(1000) / 1000) * startUpMs),
  'opening the store': ({ root, kill, signal }) => afterChanges(1 + below(12), join(root, IO), /\.db/, kill, signal),
  'writing a manifest': ({ root, kill, signal }) =>
    afterChanges(1 + below(30), join(root, IO, 'target'), /agac-tmp$/, kill, signal),
  'mid-walk': ({ kill }) => afterCalls(1 + below(20), /^(Extract|Rate)/, kill),
  'writing records': ({ root, kill, signal }) => {
    const action = ['extract', 'parts', 'rate', 'joined', 'sorted'][below(5)];
    afterChanges(1 + below(3), join(root, IO, 'target', action), /agac-tmp$/, kill, signal);
  },
  'during a group': ({ kill }) => afterCalls(1 + below(3), /^Themes/, kill),
};

const start = (root) => startCommand(root, vendor, ['run', '--concurrency', String(CONCURRENCY)]);
const filesIn = (root) => readdirSync(root, { recursive: true }).sort();
const read = (root, file) => readFileSync(join(root, file), 'utf8');

/** Whether the run was killed. */
async function runUntil(moment, root, startUpMs) {
  const watching = new AbortController();
  const { child, done } = start(root);
  MOMENTS[moment]({ root, startUpMs, signal: watching.signal, kill: () => child.kill('SIGKILL') });
  const { status, signal, stderr } = await done;
  watching.abort();
  onCall = undefined;
  assert(signal === 'SIGKILL' || status === 0, stderr);
  return signal === 'SIGKILL';
}

async function runToEnd(root) {
  const { status, stderr } = await start(root).done;
  assert.equal(status, 0, stderr);
}

function checkNothingIsHalfWritten(root) {
  for (const file of filesIn(root).filter((name) => name.endsWith('.json'))) {
    const text = read(root, file);
    const documents = /(events|errors)\.json$/.test(file) ? (text.match(/.+\n?/g) ?? []) : [text];
    for (const document of documents) {
      assert(document.endsWith('\n'), `${file} is cut short`);
      assert.doesNotThrow(() => JSON.parse(document), `${file} is half-written`);
    }
  }
  if (!existsSync(join(root, IO, 'outputs.db'))) return;
  // Only a writer can undo a first transaction that was cut short, and then there is nothing yet to check.
  if (existsSync(join(root, IO, 'outputs.db-journal'))) return;
  assert.deepEqual(query(root, 'PRAGMA integrity_check'), ['ok']);
}

function outcomeOf(root) {
  const files = filesIn(root).filter((file) => !/outputs\.db-(wal|shm)$/.test(file));
  const outputs = files.filter((file) => /target\/.+\/.+\.json$/.test(file));
  return {
    files,
    outputs: Object.fromEntries(outputs.map((file) => [file, read(root, file)])),
    records: query(root, 'SELECT record FROM records ORDER BY action_name, target_id'),
    dispositions: query(root, 'SELECT action_name || record_id || disposition FROM record_disposition ORDER BY 1'),
  };
}

async function undisturbed(root, files) {
  writeFiles(root, files);
  const started = performance.now();
  let startUpMs;
  onCall = () => {
    startUpMs ??= performance.now() - started;
  };
  await runToEnd(root);
  onCall = undefined;
  return { outcome: outcomeOf(root), startUpMs };
}

const kills = [];
const totals = { projects: 0, repeats: 0, mostRepeats: 0 };

/** A call is a repeat of the last run that made it, and no run may leave more than it had in flight. */
function checkRepeats(promptsByRun) {
  for (const [index, asked] of promptsByRun.entries()) {
    assert.equal(new Set(asked).size, asked.length, 'One run made a call twice');
    const later = new Set(promptsByRun.slice(index + 1).flat());
    const repeats = asked.filter((prompt) => later.has(prompt)).length;
    assert(repeats <= CONCURRENCY, `${repeats} calls were repeated after one kill`);
    totals.repeats += repeats;
    totals.mostRepeats = Math.max(totals.mostRepeats, repeats);
  }
}

async function crashProject(root, expected) {
  const promptsByRun = [];
  const recordingCalls = (run) => {
    prompts = [];
    promptsByRun.push(prompts);
    return run();
  };
  for (const [index, { name, files }] of VERSIONS.entries()) {
    writeFiles(root, files);
    const { outcome, startUpMs } = expected[index];
    // In the order of a run, since a late kill leaves little for an earlier kind to hit.
    const kinds = Array.from({ length: KILLS_PER_VERSION }, () => below(Object.keys(MOMENTS).length)).sort();
    let hasEnded = false;
    for (const moment of kinds.map((kind) => Object.keys(MOMENTS)[kind])) {
      if (hasEnded || kills.length === KILLS) break;
      hasEnded = !(await recordingCalls(() => runUntil(moment, root, startUpMs)));
      if (!hasEnded) kills.push({ moment, version: name });
      checkNothingIsHalfWritten(root);
    }
    if (!hasEnded) await recordingCalls(() => runToEnd(root));
    checkNothingIsHalfWritten(root);
    assert.deepEqual(outcomeOf(root), outcome);
  }
  checkRepeats(promptsByRun);
}

const folder = mkdtempSync(join(tmpdir(), 'agac-crashes-'));
try {
  const expected = [
    await undisturbed(join(folder, 'original'), ORIGINAL),
    await undisturbed(join(folder, 'edited'), { ...ORIGINAL, ...EDIT }),
  ];
  while (kills.length < KILLS) {
    await crashProject(join(folder, `project-${++totals.projects}`), expected);
    console.error(
      `${kills.length} of ${KILLS} kills, ${totals.repeats} repeats, at most ${totals.mostRepeats} for one`,
    );
  }
} catch (error) {
  console.error(`Failed after kill ${kills.length}, of seed ${SEED}. The projects are in ${folder}.`, kills.at(-1));
  throw error;
} finally {
  vendor.close();
}
rmSync(folder, { recursive: true });

const countOf = (moment, name) => kills.filter((kill) => kill.moment === moment && kill.version === name).length;
const rowOf = (moment) => Object.fromEntries(VERSIONS.map(({ name }) => [name, countOf(moment, name)]));
console.table(Object.fromEntries(Object.keys(MOMENTS).map((moment) => [moment, rowOf(moment)])));
console.log(
  `${kills.length} kills in ${totals.projects} projects, seed ${SEED}: all ended equal to an undisturbed run.`,
);
console.log(
  `${totals.repeats} calls repeated; at most ${totals.mostRepeats} for a kill, with ${CONCURRENCY} in flight.`,
);
