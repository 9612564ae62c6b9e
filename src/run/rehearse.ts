import { NOT_ASKED } from '../actions/services.js';
import type { Action, Plan } from '../compile/plan.js';
import { Diagnostics } from '../diagnostics/diagnostic.js';
import { AgacError, ProjectError, UsageError } from '../diagnostics/errors.js';
import { Engine } from '../engine/engine.js';
import { Ledger } from '../engine/ledger.js';
import type { ActionRunner, Result, Step } from '../engine/step.js';
import { Stop } from '../engine/stop.js';
import type { WalkListener } from '../engine/walk.js';
import { Window } from '../engine/window.js';
import { counted } from '../events/amounts.js';
import { whereIs } from '../events/catalog.js';
import type { About } from '../events/types.js';
import type { ModelRequest } from '../models/types.js';
import { Store } from '../store/store.js';
import { alignFiles } from './align-store.js';
import { actionsNamed, selectActions, walkPartsOf } from './assemble.js';
import { listPlanInputs, requireInput } from './inputs.js';
import { loadTools } from './preflight.js';
import { openServices } from './services.js';

const SILENT: WalkListener = { actionStarted() {}, actionFinished() {}, async outputChanged() {} };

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
  if (sighting?.request) return { about: sighting.step.about, request: sighting.request };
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

async function walkUpTo(plan: Plan, action: Action, number: number): Promise<{ count: number; sighting?: Sighting }> {
  const selected = selectActions(plan, [action.name]);
  const listed = await listPlanInputs(plan, selected);
  requireInput(plan, selected, listed);
  const diagnostics = new Diagnostics();
  const real = Store.forReading(plan.layout.database);
  const store = Store.scratch();
  const tools = await loadTools(plan, selected, diagnostics);
  try {
    if (diagnostics.hasErrors) throw new ProjectError(diagnostics.all);
    const stop = new Stop();
    const seen: { count: number; sighting?: Sighting } = { count: 0 };
    const onRequest = (step: Step, request: ModelRequest): void => {
      if (step === seen.sighting?.step) seen.sighting.request = request;
    };
    // Every stored answer counts as one of this effort, so that those of `cache: false` actions are used too.
    const numbers = { run: Number.MAX_SAFE_INTEGER, firstRun: 0 };
    const ledger = new Ledger(store, numbers, real);
    const setup = { plan, store, numbers, ledger, tools, stop, emit() {}, keepGoing: true };
    const services = { ...openServices(setup), rehearsal: { onRequest } };
    const parts = walkPartsOf(plan, selected, services);
    const runner = parts.runners.get(action.name) as ActionRunner;
    const watching: ActionRunner = async (step) => {
      seen.count += 1;
      if (seen.count !== number) return NOT_ASKED;
      seen.sighting = { step };
      seen.sighting.result = await runner(step);
      stop.interrupt();
      return seen.sighting.result;
    };

    const { inputs, spanningFile } = alignFiles(store, plan, listed.inputs, true);
    const runners = new Map([...parts.runners, [action.name, watching]]);
    // One record at a time, so that they arrive in order.
    const walk = {
      ...parts,
      runners,
      store,
      run: numbers.run,
      limit: undefined,
      deletesStale: false,
      spanningFile,
      window: new Window(1),
      listener: SILENT,
    };
    await new Engine(walk, { selected, sources: plan.sources, inputs, mostFiles: 1 }).run();
    if (stop.error !== undefined) throw stop.error;
    return seen;
  } finally {
    await tools.close();
    store.close();
    real?.close();
  }
}
