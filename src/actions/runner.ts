// What every step goes through, whatever its action's kind.

import { digestOf } from '../base/digest.js';
import { AgacError } from '../base/errors.js';
import type { Json } from '../base/json.js';
import { parseJson, stringifyJson } from '../base/json.js';
import type { Result, Step } from '../engine/step.js';
import type { Stop } from '../engine/stop.js';
import { STOPPED } from '../engine/stop.js';
import { ContextWindows } from '../models/tokens/context-window.js';
import type { ToolHost } from '../tools/host.js';
import type { Tool } from '../tools/types.js';
import { ToolError } from '../tools/types.js';
import type { OutputSchema } from '../workflow/language/schema/types.js';
import { TemplateError } from '../workflow/language/template/types.js';
import type { Action, Cap, Plan, SchemaChoice } from '../workflow/plan.js';
import type { Answer } from './ask/answer.js';
import { Asker } from './ask/ask.js';
import { Fitting } from './ask/fitting.js';
import type { History } from './ask/history.js';
import type { Ledger } from './ask/ledger.js';
import { LedgerKeys } from './ask/ledger-keys.js';
import type { StepRehearsal } from './ask/miss.js';
import { standInText } from './ask/stand-in-values.js';
import type { StepTrace } from './ask/step-trace.js';
import type { Vendors } from './ask/vendors.js';
import type { Breaker } from './breaker.js';
import { CodeCaller } from './code/caller.js';
import { FileChanges, warningOfChanges } from './code/file-changes.js';
import { ToolInputs } from './code/input.js';
import { templateScope, withDroppedFields } from './context.js';
import { differencesIn } from './differences.js';
import { hasListAsKey, listAsKey, reportDoubt } from './doubts.js';
import type { Resources, StepContext } from './kind.js';
import { kindNamed } from './kinds.js';
import type { Workers } from './remote/jobs.js';
import { failureOfTemplate } from './template-failure.js';

/** A tool that helps to make a request stands for about this much text, until it can be given real values. */
const DISPATCH_TOKENS = 200;

/** What a walk needs in order to run its actions. */
export interface RunnerParts extends Pick<Resources, 'plan' | 'tools' | 'callables' | 'reviews' | 'emit'> {
  ledger: Ledger;
  /** The first history is that of the ledger's own store. */
  histories: readonly [History, ...History[]];
  stop: Stop;
  cap: Cap | undefined;
  /** A rehearsal has no `live`, and so nothing that could send a request or run an action's code. */
  live?: { vendors: Vendors; workers?: Workers; breaker?: Breaker };
}

export type RehearsableRunner = (step: Step, rehearsal?: StepRehearsal) => Promise<Result>;

/** Ends a step early, with this result. */
class EarlyResult extends Error {
  constructor(readonly result: Result) {
    super();
  }
}

/** Gives the runner of an action. The runner never rejects. */
export function runnerOf(action: Action, parts: RunnerParts): RehearsableRunner {
  const { plan, tools, callables, reviews, ledger, emit, stop, cap, live } = parts;
  const { closing } = stop;
  const { secrets } = plan;
  const kind = kindNamed(action.kind);
  const failRun = live ? stop.fail : () => {};
  const keys = new LedgerKeys(action, parts.histories);
  const codeParts = {
    plan,
    ledger,
    keys,
    secrets,
    emit,
    stop,
    closing,
    isRehearsal: !live,
    workers: live?.workers,
    breaker: live?.breaker,
  };
  const code = new CodeCaller(action, codeParts, kind.code?.concurrency ?? 1);
  const sender = live?.vendors.senderFor(action, { emit, tools, closing, workers: live.workers });
  const askParts = { ledger, keys, sender, emit, failRun };
  const windows = live?.vendors.windows ?? new ContextWindows();
  const fittingParts = { windows, ledger, emit, isUnderBudget: cap !== undefined };
  const dispatch = dispatcher(action, code, tools);
  const requestOf = ({ stored }: Answer) => ledger.requestOf(stored);
  const run = kind.runner(action, {
    plan,
    tools,
    code,
    callables,
    reviews,
    namings: keys.namings,
    emit,
    closing,
    failRun,
  });

  /** The parts of a group add to the warnings and the trace of the group's own step. */
  const prepare = (
    step: Step,
    rehearsal: StepRehearsal | undefined,
    given: Dispatched,
    warnings: string[],
    trace?: StepTrace,
  ) => {
    const { about } = step;
    const { dispatched, schema } = given;
    const key = action.idempotencyKey?.render(templateScope(action, withDroppedFields(step), dispatched));
    const scope = templateScope(action, step, dispatched);
    // Stand-ins differ where the real answers may agree.
    if (!rehearsal?.hasStandIns) scope.markDifferences = differencesIn(action, step, plan);
    const fitting = action.models.length > 0 ? new Fitting(action, step, fittingParts) : undefined;
    const asker = fitting && new Asker(action, { about, key, rehearsal, fitting }, askParts, trace);
    const { ask, askAll } = asker ?? NO_MODELS;
    const forPart: StepContext['forPart'] = async (part, ofPart, known) => {
      const own = known ?? (dispatched && (await dispatch(part, ofPart?.standInDigest !== undefined)).dispatched);
      return prepare(part, ofPart, { dispatched: own, schema }, warnings, asker?.trace).context;
    };
    const warn = (warning: string) => void warnings.push(warning);
    const observe = (result: Result) => live?.breaker?.observe(action, result, asker?.trace.hasNewRequest ?? false);
    const context = { about, key, rehearsal, scope, schema, ask, askAll, emit, warn, observe, requestOf, forPart };
    return { asker, context };
  };

  const runStep: RehearsableRunner = async (step, rehearsal) => {
    try {
      const hasDispatches = action.dispatchTools.size > 0 || action.schemaChoice !== undefined;
      const given = hasDispatches
        ? await dispatch(step, rehearsal?.standInDigest !== undefined)
        : { dispatched: undefined, schema: action.schema };
      const warnings: string[] = [];
      const { asker, context } = prepare(step, rehearsal, given, warnings);
      if (action.isGroup && hasListAsKey(action, step.members?.[0])) reportDoubt(listAsKey(action), step, parts);

      const result = await run(step, context);
      if (warnings.length > 0 && result.kind === 'outputs') result.warning ??= warnings[0];
      if (asker?.trace.hasAsked && result.kind !== 'pending') {
        asker.trace.addTo(result);
        if (action.work.memberTemplate === undefined) context.observe(result);
      }
      return result;
    } catch (error) {
      const result = resultOfError(error, plan) ?? rehearsal?.onError?.(error);
      if (result === undefined) stop.fail(error);
      return result ?? STOPPED;
    }
  };
  return kind.code ? runStep : warningOfChanges(runStep, new FileChanges(action));
}

const refuseToAsk = () => Promise.reject(new Error('A kind of action asks a model, and its models() lists none.'));
const NO_MODELS = { ask: refuseToAsk, askAll: refuseToAsk };

/** Gives undefined for an error that is not the record's own. */
function resultOfError(error: unknown, plan: Plan): Result | undefined {
  if (error instanceof EarlyResult) return error.result;
  // A validator that throws is no fault of the answer, which stays in the ledger for when the validator is mended.
  if (error instanceof ToolError)
    return { kind: 'failed', reason: plan.secrets.redactMessage(error.message), hint: error.hint };
  return error instanceof TemplateError ? failureOfTemplate(error, plan) : undefined;
}

interface Dispatched {
  dispatched: ReadonlyMap<string, Json> | undefined;
  schema: OutputSchema | undefined;
}

/** Gives the function that runs a step's `dispatch_task` tools. No code of the user's is ever given a stand-in. */
function dispatcher(
  action: Action,
  code: CodeCaller,
  tools: ToolHost,
): (step: Step, readsStandIns: boolean) => Promise<Dispatched> {
  const inputs = new ToolInputs(action.scope);
  const call = async (tool: Tool, step: Step): Promise<Json> => {
    const { about, view, members } = step;
    const records = members?.map((member) => inputs.namespacesOf(member));
    const namespaces = stringifyJson({ ...inputs.namespacesOf(view), records });
    const digest = digestOf(['dispatch_task', tool.name, tool.codeHash, action.watchedDigest]);
    const result = await code.dispatch(about, {
      step,
      work: { code: digest, seed: inputs.seedDigest, inputs: [namespaces] },
      perform: (options) => tools.callRecord(tool, { namespaces, seed: inputs.seed }, options),
      interpret: (raw) => ({ kind: 'outputs', outputs: [{ content: parseJson(raw) }], isSplit: false }),
    });
    if (result.kind !== 'outputs') throw new EarlyResult(result);
    return result.outputs[0]?.content ?? null;
  };

  return async (step, readsStandIns) => {
    const { dispatchTools, schemaChoice } = action;
    const dispatched = new Map<string, Json>();
    for (const [name, tool] of dispatchTools)
      dispatched.set(name, readsStandIns ? standInText(DISPATCH_TOKENS, 'dispatched') : await call(tool, step));
    if (schemaChoice === undefined || readsStandIns) return { dispatched, schema: action.schema };
    return { dispatched, schema: chosenSchema(schemaChoice, await call(schemaChoice.tool, step)) };
  };
}

function chosenSchema({ tool, resolve }: SchemaChoice, chosen: Json): OutputSchema {
  try {
    return resolve(chosen);
  } catch (error) {
    if (!(error instanceof AgacError)) throw error;
    throw new EarlyResult({
      kind: 'failed',
      reason: `${tool.name} chose no usable schema: ${error.message}`,
      hint: error.hint,
    });
  }
}
