import { carriedSpend } from '../actions/ask/budget.js';
import { ReviewSession } from '../actions/review/session.js';
import { reviewsOf } from '../actions/review/work.js';
import { UsageError } from '../base/errors.js';
import { listPlanInputs } from '../engine/inputs/inputs.js';
import type { Listed } from '../engine/inputs/kind.js';
import { hasCompleted } from '../store/runs.js';
import { Store } from '../store/store.js';
import { sinksOf } from '../workflow/operations.js';
import type { Plan } from '../workflow/plan.js';
import type { CheckedWorkflow } from './chain.js';
import { checkedChain, closeAll } from './chain.js';
import { checkServers } from './open-ledger.js';
import type { RunOptions } from './options.js';
import { checkInput, compileForRun } from './preflight.js';
import type { RunProgress, RunResults } from './results.js';
import type { Pass } from './run.js';
import { Run } from './run.js';
import { waitForMoreWork } from './waiting.js';
import type { Coordinator } from './workers/coordinator.js';

/** What the command line follows a run with, beside its events. */
export interface RunWatcher {
  onStart?(progress: RunProgress): void;
  /** Is told what a run waits for between two passes. */
  onStatusLine?(line: string): void;
  /** Makes a run wait for decisions. It is called before anything is paid for, and says where they are made. */
  serveReviews?(plans: readonly Plan[]): Promise<(workflow: string) => string>;
  onEnd?(results: RunResults): void;
  unattended?: Unattended;
}

/** What a daemon changes about a run. */
export interface Unattended {
  /** This is the last plan that had no mistakes. */
  plan: Plan;
  since: Date;
  /** Keeps the run from reading what is still being written. */
  holdBack(plan: Plan, listed: Listed): Listed;
  /** Aborts when another run is due, so that this one is to wait no longer. */
  nextIsDue: AbortSignal;
}

interface CapShare {
  maxCost?: number;
  spentUpstream?: number;
}

/**
 * Runs a workflow, with those before or after it if asked. Throws if nothing could be run; once a run has begun, what
 * goes wrong is in its results. The chain ends at a run that was stopped or paused.
 */
export async function runChain(options: RunOptions, watcher: RunWatcher = {}): Promise<RunResults[]> {
  for (const name of ['limit', 'concurrency'] as const) {
    const value = options[name];
    if (value !== undefined && !(Number.isInteger(value) && value > 0))
      throw new UsageError(`"${name}" must be a whole number above 0.`);
  }
  if (options.maxCost !== undefined && !(options.maxCost >= 0)) throw new UsageError('"maxCost" must be 0 or more.');
  const chain = await checkedChain(watcher.unattended?.plan ?? (await compileForRun(options)), options);
  try {
    const reviewed = chain.filter(({ selected }) => reviewsOf(selected).length > 0).map((workflow) => workflow.plan);
    const reviewPageOf = reviewed.length > 0 ? await watcher.serveReviews?.(reviewed) : undefined;

    const runs: RunResults[] = [];
    for (const [index, workflow] of chain.entries()) {
      const share = shareOfCap(options.maxCost, runs.at(-1), chain.slice(index + 1));
      const results = await runOneWorkflow(
        workflow,
        { ...options, ...share },
        { ...watcher, reviewPage: reviewPageOf?.(workflow.plan.workflow.name) },
      );
      runs.push(results);
      watcher.onEnd?.(results);
      if (!hasCompleted(results.status)) break;
    }
    return runs;
  } finally {
    await closeAll(chain);
  }
}

/**
 * A chain has one cap. Each run takes over the spend of the one before it, so that this is still known when a paused
 * chain goes on, and leaves room for what unfinished workflows after it have spent.
 */
function shareOfCap(
  maxCost: number | undefined,
  before: RunResults | undefined,
  after: readonly CheckedWorkflow[],
): CapShare {
  if (maxCost === undefined) return {};
  const spentDownstream = after.reduce((sum, { plan }) => sum + carriedSpendOf(plan), 0);
  return { maxCost: Math.max(0, maxCost - spentDownstream), spentUpstream: before?.budget?.used.usd };
}

function carriedSpendOf({ layout }: Plan): number {
  const store = Store.forReading(layout.database);
  try {
    return store ? carriedSpend(store) : 0;
  } finally {
    store?.close();
  }
}

/** Runs one workflow: once, and again each time a batch ends or a person decides, for as long as the run is to wait. */
async function runOneWorkflow(
  { plan, selected, fresh, loaded }: CheckedWorkflow,
  options: RunOptions & CapShare,
  { onStart, onStatusLine, reviewPage, unattended }: RunWatcher & { reviewPage?: string },
): Promise<RunResults> {
  const { signal, spentUpstream, wait = false } = options;
  const list = async () => {
    const all = await listPlanInputs(plan, selected);
    return unattended?.holdBack(plan, all) ?? all;
  };
  const listed = await list();
  const warnings = await checkInput(plan, selected, listed);
  const store = Store.forWriting(plan.layout.database, plan.workflow.name);
  const reviews = new ReviewSession(plan, 'run');
  const sinks = options.sinks === false ? [] : sinksOf(plan, selected);
  let queue: Coordinator | undefined;
  try {
    warnings.push(...checkServers(plan, selected, store));
    if (warnings.length > 0) options.onWarnings?.(warnings);
    if (options.queue !== undefined) {
      queue = await (await import('./workers/coordinator.js')).Coordinator.open(options.queue, plan);
      if (fresh.length > 0) await queue.discardLeftovers();
    }
    const workflow = { plan, selected, sinks, loaded, store, reviews, queue };
    const waiting = { forTime: wait, forReviews: wait || reviewPage !== undefined, reviewPage, onStatusLine };
    let pass: Pass = { listed, fresh, spentUpstream, unattendedSince: unattended?.since, onStart };
    for (;;) {
      const run = new Run(workflow, options, pass);
      const results = await run.execute();
      if (hasCompleted(results.status) && !results.metadata.partial) await queue?.discardLeftovers();
      if (!(await waitForMoreWork(results, workflow, waiting, [signal, unattended?.nextIsDue]))) return results;
      if (signal?.aborted) return { ...results, status: 'interrupted' };
      if (unattended?.nextIsDue.aborted) return results;
      // The input may have changed during the wait.
      pass = { ...pass, listed: await list(), fresh: [], spentUpstream: undefined, earlier: run.passes };
    }
  } finally {
    await queue?.close();
    reviews.close();
    store.close();
  }
}
