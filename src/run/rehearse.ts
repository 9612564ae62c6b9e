import { Ledger } from '../actions/ask/ledger.js';
import { ReviewSession } from '../actions/review/session.js';
import { runnerOf } from '../actions/runners.js';
import { NOT_ASKED, type Services } from '../actions/services.js';
import { Diagnostics } from '../base/diagnostic.js';
import { AgacError, ProjectError, UsageError } from '../base/errors.js';
import { Engine } from '../engine/engine.js';
import { counted } from '../engine/events/amounts.js';
import { whereIs } from '../engine/events/catalog.js';
import type { About, Emit } from '../engine/events/types.js';
import { type Listed, listPlanInputs, requireInput } from '../engine/inputs/inputs.js';
import type { ActionRunner, Result, Step } from '../engine/step.js';
import { Stop } from '../engine/stop.js';
import type { Walk, WalkListener } from '../engine/walk.js';
import { Window } from '../engine/window.js';
import { messagesFor } from '../models/index.js';
import type { ModelRequest } from '../models/types.js';
import type { RunNumbers } from '../store/runs.js';
import { Store } from '../store/store.js';
import type { Action, Cap, Plan } from '../workflow/plan.js';
import { alignFiles } from './align-store.js';
import { actionsNamed, selectActions, walkPartsOf } from './assemble.js';
import { loadTools } from './preflight.js';
import { openServices } from './services.js';

export const SILENT: WalkListener = { actionStarted() {}, actionFinished() {}, async outputChanged() {} };

interface Sighting {
  step: Step;
  request?: ModelRequest;
  result?: Result;
}

/**
 * The request that an llm action would send for its record number `number`, from 1. It is a walk like any other, in a
 * scratch store: what comes before the action is taken from the ledger, and no model and no action's code is called.
 */
export async function rehearseRequest(
  plan: Plan,
  name: string,
  number: number,
): Promise<{ about: About; request: ModelRequest }> {
  const action = actionsNamed(plan, name)[0] as Action;
  if (action.work.kind !== 'llm') {
    const withPrompts = plan.actions.filter(({ work }) => work.kind === 'llm').map((each) => each.name);
    throw new UsageError(
      `"${name}" is a ${action.work.kind} action, and has no prompt.`,
      `Actions with a prompt: ${withPrompts.join(', ') || 'none'}.`,
    );
  }
  const { count, sighting } = await walkUpTo(plan, action, number);
  if (sighting?.request) {
    const messages = messagesFor(action.work.target, sighting.request, action.work.calling !== undefined);
    return { about: sighting.step.about, request: { ...sighting.request, messages } };
  }
  if (sighting?.result && 'reason' in sighting.result) {
    const { result, step } = sighting;
    throw new AgacError(
      `The prompt for ${whereIs(step.about)} cannot be made: ${result.reason}`,
      'hint' in result ? result.hint : undefined,
    );
  }
  const before = [...action.inputs, ...action.reads].filter((input) => action.ancestors.includes(input));
  const command = `agac run -w ${plan.workflow.name} ${before.map((input) => `--select ${input} `).join('')}--limit ${number}`;
  const hint =
    before.length > 0
      ? `Its prompt needs the results of ${before.join(', ')}. Get some with \`${command}\`.`
      : 'Choose a lower --record.';
  throw new UsageError(
    `There is no record ${number}: ${counted(count, 'record')} can reach "${action.name}" so far.`,
    hint,
  );
}

function walkUpTo(plan: Plan, action: Action, number: number): Promise<{ count: number; sighting?: Sighting }> {
  // Every stored answer counts as one of this effort, so that those of `cache: false` actions are used too.
  const options = { selected: selectActions(plan, [action.name]), firstRunIn: () => 0 };
  return inRehearsal(plan, options, async ({ services, walk }) => {
    const seen: { count: number; sighting?: Sighting } = { count: 0 };
    const onRequest = (step: Step, request: ModelRequest): void => {
      if (step === seen.sighting?.step) seen.sighting.request = request;
    };
    const runner = runnerOf(action, { ...services, rehearsal: { onRequest } });
    const watching: ActionRunner = async (step) => {
      seen.count += 1;
      if (seen.count !== number) return NOT_ASKED;
      seen.sighting = { step };
      seen.sighting.result = await runner(step);
      services.stop.interrupt();
      return seen.sighting.result;
    };
    // One record at a time, so that they arrive in order.
    await walk({ runners: new Map([[action.name, watching]]), window: new Window(1), mostFiles: 1 });
    return seen;
  });
}

interface RehearsalOptions {
  selected: readonly Action[];
  /** The first run whose answers count as those of an unfinished effort, if any do. */
  firstRunIn(real: Store): number | undefined;
  cap?: Cap;
  emit?: Emit;
}

interface Course extends Pick<Walk, 'window' | 'standIns'> {
  /** In place of those actions' own. */
  runners: Walk['runners'];
  mostFiles: number;
  limit?: number;
}

export interface Rehearsal {
  /** Undefined if the workflow has never run. */
  real: Store | undefined;
  numbers: RunNumbers;
  listed: Listed;
  /** Their store is the scratch one. */
  services: Services;
  walk(course: Course): Promise<void>;
}

/** Sets up a walk that leaves no trace: it writes to a scratch store, reads the real ledger, and carries out no miss. */
export async function inRehearsal<Value>(
  plan: Plan,
  { selected, firstRunIn, cap, emit = () => {} }: RehearsalOptions,
  use: (rehearsal: Rehearsal) => Promise<Value>,
): Promise<Value> {
  const listed = await listPlanInputs(plan, selected);
  requireInput(plan, selected, listed);
  const diagnostics = new Diagnostics();
  const real = Store.forReading(plan.layout.database);
  const store = Store.scratch();
  const reviews = ReviewSession.forLooking(plan);
  const tools = await loadTools(plan, selected, diagnostics);
  try {
    if (diagnostics.hasErrors) throw new ProjectError(diagnostics.all);
    const stop = new Stop();
    const run = Number.MAX_SAFE_INTEGER;
    const numbers = { run, firstRun: (real && firstRunIn(real)) ?? run };
    const ledger = new Ledger(store, numbers, real);
    const setup = { plan, store, numbers, ledger, tools, reviews, stop, emit, cap, keepGoing: true };
    const services = { ...openServices(setup), rehearsal: { onRequest() {} } };

    const walk = async ({ mostFiles, limit, ...course }: Course): Promise<void> => {
      const parts = walkPartsOf(plan, selected, services);
      const runners = new Map([...parts.runners, ...course.runners]);
      const { inputs, spanningFile } = alignFiles(store, plan, listed.inputs, true);
      const whole = { ...parts, ...course, runners, store, run, limit, spanningFile, deletesStale: false };
      await new Engine({ ...whole, listener: SILENT }, { selected, sources: plan.sources, inputs, mostFiles }).run();
      if (stop.error !== undefined) throw stop.error;
    };
    return await use({ real, numbers, listed, services, walk });
  } finally {
    await tools.close();
    store.close();
    reviews.close();
    real?.close();
  }
}
