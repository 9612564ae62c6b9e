import type { History } from '../actions/ask/history.js';
import { keepExamples } from '../actions/llm/memory/renaming.js';
import { ReviewSession } from '../actions/review/session.js';
import type { RehearsableRunner } from '../actions/runner.js';
import { runnerOf } from '../actions/runner.js';
import { Diagnostics } from '../base/diagnostic.js';
import { ProjectError } from '../base/errors.js';
import type { Emit } from '../engine/events/types.js';
import { listPlanInputs, requireInput } from '../engine/inputs/inputs.js';
import type { Listed } from '../engine/inputs/kind.js';
import { Stop } from '../engine/stop.js';
import type { Walk } from '../engine/walk.js';
import type { RunNumbers } from '../store/runs.js';
import { Store } from '../store/store.js';
import type { Action, Cap, Plan } from '../workflow/plan.js';
import { alignFiles } from './align-store.js';
import { loadTools } from './load-tools.js';
import type { OpenLedger } from './open-ledger.js';
import { openRehearsalLedger } from './open-ledger.js';
import { engineFor, NO_LISTENER } from './walk.js';

interface RehearsalOptions {
  selected: readonly Action[];
  /** Finds the unfinished effort whose answers count, if there is one, and the spend that counts. */
  carryOverIn(real: Store): Partial<RunNumbers>;
  /** The actions whose stored answers are taken to have been retired. */
  fresh?: readonly string[];
  /** Decisions that no run has learnt from yet count as examples. */
  learns?: boolean;
  cap?: Cap;
  emit?: Emit;
}

export interface Rehearsal {
  /** This is the workflow's own store, if it has ever run. */
  real: Store | undefined;
  history: History;
  scratch: Store;
  numbers: RunNumbers;
  listed: Listed;
  stop: Stop;
  runnerOf(action: Action): RehearsableRunner;
  /** `runners` take the place of those actions' own. */
  walk(options: Pick<Walk, 'runners' | 'window' | 'limit' | 'standIns'>): Promise<void>;
}

/**
 * Sets up a walk that leaves no trace: it reads the real ledger and writes to a scratch store. It opens no connection
 * to any vendor, so nothing that an action does can send a request.
 */
export async function inRehearsal<Value>(
  plan: Plan,
  { selected, carryOverIn, fresh = [], learns, cap, emit = () => {} }: RehearsalOptions,
  use: (rehearsal: Rehearsal) => Promise<Value>,
): Promise<Value> {
  const listed = await listPlanInputs(plan, selected);
  requireInput(plan, selected, listed);
  const diagnostics = new Diagnostics();
  const real = Store.forReading(plan.layout.database);
  const scratch = Store.scratch();
  const reviews = new ReviewSession(plan, learns ? 'estimate' : 'look');
  const tools = await loadTools(plan, selected, diagnostics);
  const stop = new Stop();
  let answers: OpenLedger | undefined;
  try {
    if (diagnostics.hasErrors) throw new ProjectError(diagnostics.all);
    const run = Number.MAX_SAFE_INTEGER;
    const carryOver = real && carryOverIn(real);
    const numbers = { ...carryOver, run, firstRun: carryOver?.firstRun ?? run };
    answers = openRehearsalLedger(plan, scratch, real, { runs: numbers, sharedPath: plan.layout.tests, fresh });
    const { ledger, histories } = answers;
    const [history] = histories;
    keepExamples(plan, reviews, history);
    const rehearsalRunnerOf = (action: Action) =>
      runnerOf(action, { plan, tools, reviews, ledger, histories, stop, emit, cap });

    const walk: Rehearsal['walk'] = async (options) => {
      const runners = new Map(
        selected.map((action) => [action.name, options.runners.get(action.name) ?? rehearsalRunnerOf(action)]),
      );
      const files = alignFiles(scratch, plan, listed.inputs, true);
      await engineFor(plan, files, {
        ...options,
        runners,
        store: scratch,
        run,
        deletesStale: false,
        stop,
        emit,
        listener: NO_LISTENER,
      }).run();
      if (stop.error !== undefined) throw stop.error;
    };
    return await use({ real, history, scratch, numbers, listed, stop, runnerOf: rehearsalRunnerOf, walk });
  } finally {
    stop.close();
    await tools.close();
    scratch.close();
    reviews.close();
    answers?.close();
    real?.close();
  }
}
