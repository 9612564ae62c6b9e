import { readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { writeAtomically } from '../../outputs/atomic-file.js';
import { hasCompleted } from '../../store/runs.js';
import type { Plan } from '../../workflow/plan.js';
import { jobOf, readStore } from '../scope.js';

// What a daemon knows, when it starts, of the one before it.

/** Files are stamped by a coarser clock than `Date`. */
const CLOCK_SLACK_MS = 50;

interface Progress {
  served_until?: string;
  /** Lists the files that the latest run put off, from the project root. */
  left_out?: string[];
}

interface Undone {
  run: boolean;
  isPaused: boolean;
  deliveries: boolean;
}

/** Gives the time before which every trigger has had its run. For a first daemon that is now. */
export function servedUntil(plan: Plan): number {
  const time = Date.parse(progressOf(plan).served_until ?? '');
  if (!Number.isNaN(time)) return time - CLOCK_SLACK_MS;
  const now = Date.now();
  noteServedUntil(plan, now);
  return now;
}

export function noteServedUntil(plan: Plan, time: number): void {
  note(plan, { served_until: new Date(time).toISOString() });
}

export function leftOutFiles(plan: Plan): string[] {
  return (progressOf(plan).left_out ?? []).map((path) => resolve(plan.project.root, path));
}

export function noteLeftOut(plan: Plan, paths: readonly string[]): void {
  note(plan, { left_out: paths.length > 0 ? paths.map((path) => relative(plan.project.root, path)) : undefined });
}

export function leftUndone(chain: readonly Plan[]): Undone {
  const all = chain.flatMap((plan) => leftUndoneIn(plan) ?? []);
  const any = (key: keyof Undone) => all.some((undone) => undone[key]);
  return { run: any('run'), isPaused: any('isPaused'), deliveries: any('deliveries') };
}

function leftUndoneIn(plan: Plan): Undone | undefined {
  return readStore(plan.layout.database, ({ runs, outbox }) => {
    const status = runs.latest()?.status;
    const run = runs.carryOver(jobOf(plan)).firstRun !== undefined;
    // A run that completed may have done only a part of a paused one's work.
    const isPaused = status === 'paused' || (run && status !== undefined && hasCompleted(status));
    return { run, isPaused, deliveries: plan.sinks.some(({ id }) => outbox.count(id) > 0) };
  });
}

function progressOf({ layout }: Plan): Progress {
  try {
    return JSON.parse(readFileSync(layout.daemon, 'utf8')) ?? {};
  } catch {
    // No daemon has run before.
    return {};
  }
}

function note(plan: Plan, changes: Progress): void {
  writeAtomically(plan.layout.daemon, `${JSON.stringify({ ...progressOf(plan), ...changes })}\n`);
}
