import { carriedSpend } from '../actions/ask/budget.js';
import { ReviewSession } from '../actions/review/session.js';
import { Diagnostics } from '../base/diagnostic.js';
import { ProjectError, UsageError } from '../base/errors.js';
import { type Listed, listPlanInputs, requireInput } from '../engine/inputs/inputs.js';
import { checkUpstreams } from '../engine/inputs/upstream.js';
import { hasCompleted } from '../store/runs.js';
import { Store } from '../store/store.js';
import { sinksOf } from '../workflow/operations.js';
import { type Plan, reviewsOf } from '../workflow/plan.js';
import { capOf, checkedChain, closeAll, type Link } from './links.js';
import type { RunOptions } from './options.js';
import { runInPasses } from './passes.js';
import { checkAttachments, checkSourceFields, compileForRun } from './preflight.js';
import type { RunResults } from './results.js';
import type { RunProgress } from './setup.js';
import type { Coordinator } from './workers/coordinator.js';

/** What the command line follows a run with, beside its events. */
export interface RunWatcher {
  onStart?(gauge: RunProgress): void;
  /** Between two passes of a run that waits. */
  onNews?(news: string): void;
  /** Makes a run wait for decisions. It is called before anything is paid for, and says where they are made. */
  serveReviews?(plans: readonly Plan[]): Promise<(workflow: string) => string>;
  onEnd?(results: RunResults): void;
  unattended?: Unattended;
}

/** What a daemon changes about a run. */
export interface Unattended {
  /** The last that was sound. */
  plan: Plan;
  since: Date;
  /** Keeps the run from reading what is still being written. */
  screen(plan: Plan, listed: Listed): Listed;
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
  const links = await checkedChain(watcher.unattended?.plan ?? (await compileForRun(options)), options);
  try {
    const reviewed = links.filter(({ selected }) => reviewsOf(selected).length > 0).map((link) => link.plan);
    const reviewPageOf = reviewed.length > 0 ? await watcher.serveReviews?.(reviewed) : undefined;

    const runs: RunResults[] = [];
    for (const [index, link] of links.entries()) {
      const share = shareOfCap(options.maxCost, runs.at(-1), links.slice(index + 1));
      const results = await runLink(
        link,
        { ...options, ...share },
        { ...watcher, reviewPage: reviewPageOf?.(link.plan.workflow.name) },
      );
      runs.push(results);
      watcher.onEnd?.(results);
      if (!hasCompleted(results.status)) break;
    }
    return runs;
  } finally {
    await closeAll(links);
  }
}

/**
 * A chain has one cap. Each run takes over the spend of the one before it, so that this is still known when a paused
 * chain goes on, and leaves room for what unfinished workflows after it have spent.
 */
function shareOfCap(maxCost: number | undefined, before: RunResults | undefined, after: readonly Link[]): CapShare {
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

async function runLink(
  link: Link,
  options: RunOptions & CapShare,
  { onStart, onNews, reviewPage, unattended }: RunWatcher & { reviewPage?: string },
): Promise<RunResults> {
  const { plan, selected } = link;
  const {
    limit,
    spentUpstream,
    keepGoing,
    signal,
    onEvent,
    onWarnings,
    sequential = false,
    logLevel = 'INFO',
  } = options;
  const list = async () => {
    const all = await listPlanInputs(plan, selected);
    return unattended?.screen(plan, all) ?? all;
  };
  const listed = await list();
  requireInput(plan, selected, listed);
  const found = new Diagnostics();
  await checkSourceFields(plan, listed.inputs, found);
  checkUpstreams(plan, found);
  checkAttachments(selected, listed.inputs, found);
  if (found.hasErrors) throw new ProjectError(found.all);
  const warnings = [...plan.warnings, ...found.all];
  if (warnings.length > 0) onWarnings?.(warnings);

  const store = Store.forWriting(plan.layout.database, plan.workflow.name);
  const reviews = ReviewSession.forRunning(plan);
  let queue: Coordinator | undefined;
  try {
    if (options.queue !== undefined) {
      queue = await (await import('./workers/coordinator.js')).Coordinator.open(options.queue, plan);
      if (link.fresh.length > 0) await queue.discardLeftovers();
    }
    const cap = capOf(plan, options.maxCost);
    const setup = {
      ...link,
      sinks: options.sinks === false ? [] : sinksOf(plan, selected),
      listed,
      store,
      reviews,
      limit,
      cap,
      spentUpstream,
      keepGoing,
      sequential,
      logLevel,
      signal,
      onEvent,
      onWarnings,
      onStart,
      queue,
      unattendedSince: unattended?.since,
    };
    const { wait = false } = options;
    const waiting = { forTime: wait, forReviews: wait || reviewPage !== undefined, reviewPage, onNews };
    const results = await runInPasses(setup, { ...waiting, until: unattended?.nextIsDue, listAgain: list });
    if (hasCompleted(results.status) && !results.metadata.partial) await queue?.discardLeftovers();
    return results;
  } finally {
    await queue?.close();
    reviews.close();
    store.close();
  }
}
