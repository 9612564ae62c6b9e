import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';

export const IO = 'agent_workflow/main/agent_io';
export const WORKFLOW = 'agent_workflow/main/agent_config/main.yml';

export function besideThis(path) {
  return fileURLToPath(new URL(path, import.meta.url));
}

export const AGAC = besideThis('../../dist/cli/main.js');

/** Runs Node with these arguments to its end. A failure is thrown, so that it is never taken for a fast run. */
export async function timed(args, { cwd, env = {}, withUsage = false } = {}) {
  const startedAt = performance.now();
  const probe = withUsage ? ['--require', besideThis('usage.cjs')] : [];
  const child = spawn(process.execPath, [...probe, ...args], {
    cwd,
    env: { PATH: process.env.PATH, ...env },
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  const [[status], stdout, stderr, usage] = await Promise.all([
    once(child, 'close'),
    ...child.stdio.slice(1).map(text),
  ]);
  if (status !== 0) throw new Error(`${args.join(' ')} exited with ${status}:\n${stderr}`);
  const seconds = (performance.now() - startedAt) / 1000;
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(usage || '{}');
  return { seconds, megabytes: maxRSS / 1024, cpuSeconds: (userCPUTime + systemCPUTime) / 1e6, stdout };
}

/** Takes each measurement in turn, round after round, so that a slow minute hits them alike. Gives the medians. */
export async function medians(rounds, measure) {
  const samples = [];
  for (let round = 0; round < rounds; round++) samples.push(await measure(round));
  const medianOf = (name) => samples.map((sample) => sample[name]).sort((a, b) => a - b)[Math.floor(rounds / 2)];
  return Object.fromEntries(Object.keys(samples[0]).map((name) => [name, medianOf(name)]));
}

export async function withProject(files, use) {
  const root = mkdtempSync(join(tmpdir(), 'agac-bench-'));
  try {
    for (const [file, content] of Object.entries(files)) {
      mkdirSync(dirname(join(root, file)), { recursive: true });
      writeFileSync(join(root, file), content);
    }
    return await use(root);
  } finally {
    rmSync(root, { recursive: true });
  }
}

/** Runs the workflow, and checks that it made so many calls, lest a short cut be measured. */
export async function runAgac(root, calls, { flags = [], env } = {}) {
  const run = await timed([AGAC, 'run', '--json', ...flags], { cwd: root, env, withUsage: true });
  const made = JSON.parse(run.stdout).results.reduce((sum, result) => sum + result.calls_made, 0);
  if (made !== calls) throw new Error(`The run made ${made} calls, not ${calls}.`);
  return run;
}

export function jsonLines(count) {
  const line = (id) => JSON.stringify({ id, text: `Order ${id} arrived late and the box was damaged on one side` });
  return `${Array.from({ length: count }, (_, id) => line(id)).join('\n')}\n`;
}

export function inSeconds(seconds) {
  return `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`;
}

/** A row of the table, for a time that may be at most `most` times its baseline. */
export function ratioRow(name, seconds, baseline, most) {
  const ratio = seconds / baseline;
  return {
    name,
    agac: inSeconds(seconds),
    baseline: inSeconds(baseline),
    ratio: `${ratio.toFixed(2)}×`,
    target: `≤ ${most}×`,
    isMet: ratio <= most,
  };
}
