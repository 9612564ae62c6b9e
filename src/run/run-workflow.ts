import { sinksOf } from '../compile/operations.js';
import { type Action, type Cap, type Plan, reviewsOf } from '../compile/plan.js';
import { Diagnostics } from '../diagnostics/diagnostic.js';
import { ProjectError, UsageError } from '../diagnostics/errors.js';
import { ReviewDesk } from '../review/desk.js';
import { carriedSpend } from '../spending/budget.js';
import { Store } from '../store/store.js';
import { freshActions, selectActions } from './assemble.js';
import { chainOf } from './chain.js';
import { listPlanInputs, requireInput } from './inputs.js';
import { openWorkflow, overridesOf, type RunOptions } from './options.js';
import { runInPasses } from './passes.js';
import {
  checkAttachments,
  checkKeys,
  checkPrices,
  checkSinkVariables,
  checkSourceFields,
  compileForRun,
  type Equipment,
  equip,
} from './preflight.js';
import type { RunResults } from './results.js';
import type { Gauge } from './run.js';
import { checkUpstreams } from './upstream.js';

/** What the command line follows a run with, beside its events. */
export interface RunWatcher {
  onStart?(gauge: Gauge): void;
  /** Between two passes of a run that waits. */
  onNews?(news: string): void;
  /** Makes a run wait for decisions. It is called before anything is paid for, and says where they are made. */
  serveReviews?(plans: readonly Plan[]): Promise<(workflow: string) => string>;
  onEnd?(results: RunResults): void;
}

interface CapShare {
  maxCost?: number;
  spentUpstream?: number;
}

interface Link extends Equipment {
  plan: Plan;
  selected: Action[];
  fresh: string[];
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
  const { project, workflow } = openWorkflow(options);
  const overrides = overridesOf(options);
  const plan = await compileForRun(project, workflow, overrides);
  const plans = await chainOf(plan, overrides, options);
  if (overrides.input !== undefined && !plans.some(({ sources }) => sources.some(({ kind }) => kind === 'folder'))) {
    throw new UsageError(
      `--input has no effect: "${workflow.name}" reads only other workflows.`,
      'Add --upstream to give the folder to them.',
    );
  }

  const links: Link[] = [];
  try {
    const diagnostics = new Diagnostics();
    for (const each of plans) links.push(await checked(each, each === plan ? options : {}, diagnostics));
    for (const link of links) await checkPrices(capOf(link.plan, options.maxCost), link.selected, diagnostics);
    for (const link of options.sinks === false ? [] : links) checkSinkVariables(link.plan, link.selected, diagnostics);
    if (diagnostics.hasErrors) throw new ProjectError(diagnostics.all);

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
      if (!results.status.startsWith('completed')) break;
    }
    return runs;
  } finally {
    for (const link of links) await link.close();
  }
}

/** `select` and `fresh` are about the workflow that was named, not about the others in its chain. */
async function checked(plan: Plan, { select, fresh }: RunOptions, diagnostics: Diagnostics): Promise<Link> {
  const selected = selectActions(plan, select);
  checkKeys(plan, selected, diagnostics);
  return {
    plan,
    selected,
    fresh: freshActions(plan, selected, fresh),
    ...(await equip(plan, selected, diagnostics)),
  };
}

function capOf({ budget }: Plan, maxCost: number | undefined): Cap | undefined {
  return maxCost === undefined ? budget : { ...budget, usd: maxCost };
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
  { onStart, onNews, reviewPage }: RunWatcher & { reviewPage?: string },
): Promise<RunResults> {
  const { plan, selected } = link;
  const { limit, spentUpstream, keepGoing, signal, onEvent, sequential = false, logLevel = 'INFO' } = options;
  const listed = await listPlanInputs(plan, selected);
  requireInput(plan, selected, listed);
  const found = new Diagnostics();
  await checkSourceFields(plan, listed.inputs, found);
  checkUpstreams(plan, found);
  checkAttachments(selected, listed.inputs, found);
  if (found.hasErrors) throw new ProjectError(found.all);
  const warnings = [...plan.warnings, ...found.all];
  if (warnings.length > 0) options.onWarnings?.(warnings);

  const store = Store.forWriting(plan.layout.database, plan.workflow.name);
  const reviews = ReviewDesk.forRunning(plan);
  try {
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
      onStart,
    };
    const { wait = false } = options;
    const waiting = { forBatches: wait, forReviews: wait || reviewPage !== undefined, reviewPage, onNews };
    return await runInPasses(setup, { ...waiting, listAgain: () => listPlanInputs(plan, selected) });
  } finally {
    reviews.close();
    store.close();
  }
}
