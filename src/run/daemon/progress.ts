import { readFileSync } from 'node:fs';
import { writeAtomically } from '../../outputs/atomic-file.js';
import { StoredWorkflow } from '../../outputs/inspect/stored-workflow.js';
import type { Plan } from '../../workflow/plan.js';

// What a daemon knows, when it starts, of the one before it.

/** Files are stamped by a coarser clock than `Date`. */
const CLOCK_SLACK_MS = 50;

/** Gives the time before which every trigger has had its run. For a first daemon that is now. */
export function servedUntil(plan: Plan): number {
  try {
    const time = Date.parse(JSON.parse(readFileSync(plan.layout.daemon, 'utf8')).served_until);
    if (!Number.isNaN(time)) return time - CLOCK_SLACK_MS;
  } catch {
    // No daemon has run before.
  }
  const now = Date.now();
  noteServedUntil(plan, now);
  return now;
}

export function noteServedUntil({ layout }: Plan, time: number): void {
  writeAtomically(layout.daemon, `${JSON.stringify({ served_until: new Date(time) })}\n`);
}

export function leftUndone({ project, workflow, sinks }: Plan): {
  run: boolean;
  isPaused: boolean;
  deliveries: boolean;
} {
  return StoredWorkflow.using(project, workflow, (stored) => ({
    run: stored?.store.runs.firstUnfinished() !== undefined,
    isPaused: stored?.store.runs.latest()?.status === 'paused',
    deliveries: sinks.some(({ id }) => stored?.store.outbox.count(id)),
  }));
}
