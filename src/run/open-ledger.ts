import { History } from '../actions/ask/history.js';
import type { LedgerRuns } from '../actions/ask/ledger.js';
import { Ledger } from '../actions/ask/ledger.js';
import type { RunnerParts } from '../actions/runner.js';
import type { Diagnostic } from '../base/diagnostic.js';
import { AgacError } from '../base/errors.js';
import { Store } from '../store/store.js';
import type { Action, Plan } from '../workflow/plan.js';

/** A ledger, with what the runners need in order to make its keys. */
export interface OpenLedger extends Pick<RunnerParts, 'ledger' | 'histories'> {
  close(): void;
}

interface LedgerOptions {
  runs: LedgerRuns;
  /** The path of the workflow's other store, whose answers are found too. */
  sharedPath: string;
  /** The actions whose stored answers are to be set aside. */
  fresh: readonly string[];
}

/** Opens the ledger of a store that is written to, and brings the store's history of actions up to date. */
export function openLedger(
  plan: Plan,
  store: Store,
  history: History,
  { runs, sharedPath, fresh }: LedgerOptions,
): OpenLedger {
  const shared = openShared(sharedPath);
  for (const name of fresh) store.answers.retire(name);
  history.retire(fresh, shared?.answers.lastId ?? 0);
  history.save(store);
  store.batches.renameActions(history.renames);
  const ledger = new Ledger(store, { ...runs, firstRuns: firstRunsOf(plan, store, runs) }, { shared });
  return { ledger, histories: [history, new History(plan, shared)], close: () => shared?.close() };
}

/** Opens a ledger that reads the workflow's stores, and writes only to `scratch`. */
export function openRehearsalLedger(
  plan: Plan,
  scratch: Store,
  real: Store | undefined,
  { runs, sharedPath, fresh }: LedgerOptions,
): OpenLedger {
  const shared = openShared(sharedPath);
  const firstRuns = real && runs.firstRun > 0 ? firstRunsOf(plan, real, runs) : undefined;
  const ledger = new Ledger(scratch, { ...runs, firstRuns }, { real: { store: real, retired: fresh }, shared });
  return { ledger, histories: [new History(plan, real), new History(plan, shared)], close: () => shared?.close() };
}

/** The other store only saves calls, so a run goes on without it if it cannot be read. Its own command will say why. */
function openShared(path: string): Store | undefined {
  try {
    return Store.forReading(path);
  } catch (error) {
    if (error instanceof AgacError) return undefined;
    throw error;
  }
}

/**
 * A run that paused only for people has done all else, so the next one starts a new effort: it tries failures again, and
 * runs `cache: false` actions again. Those before an open review are left, since a new result would replace the question.
 */
function firstRunsOf({ actions }: Plan, store: Store, runs: LedgerRuns): Map<string, number> {
  const { firstRun, run, firstPass = run, cutShortAt = run } = runs;
  // A review that has been renamed since may be any of them.
  const isInPlan = (name: string) => actions.some((action) => action.name === name);
  const pauses = store.runs
    .pausedForReviews(firstRun, Math.min(firstPass, cutShortAt) - 1)
    .map(({ id, openReviews }) => {
      const names: string[] = JSON.parse(openReviews);
      const reviews = actions.filter(
        ({ name, isReview }) => isReview && (names.includes(name) || !names.every(isInPlan)),
      );
      return { id, feeding: reviews.flatMap(({ ancestors }) => ancestors) };
    });
  const firstRuns = new Map<string, number>();
  for (const { name, usesCache } of actions) {
    const pause = pauses.find(({ feeding }) => usesCache || !feeding.includes(name));
    if (pause) firstRuns.set(name, pause.id + 1);
  }
  return firstRuns;
}

/** Warns of each server that has moved, since all that it has answered would be asked again. */
export function checkServers(plan: Plan, actions: readonly Action[], store: Store | undefined): Diagnostic[] {
  const history = new History(plan, store);
  const warnings = new Map<string, Diagnostic>();
  for (const action of actions) {
    for (const model of action.models.filter(({ customTool }) => customTool === undefined)) {
      const before = history.movedFrom(action, model);
      const message = `${model.target.vendor} was at ${before} and is now at ${model.endpoint}, so all that it has answered is asked again.`;
      const hint =
        'If it is the same server, add "server_id: NAME" beside "model_vendor", which keeps the stored answers.';
      if (before !== undefined && !warnings.has(message))
        warnings.set(message, { severity: 'warning', message, hint, location: model.keyLocation });
    }
  }
  return [...warnings.values()];
}
