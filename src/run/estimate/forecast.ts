import type { Costs } from '../../actions/ask/costs.js';
import { type Miss, NOT_ASKED } from '../../actions/ask/miss.js';
import { describeOverflow } from '../../actions/ask/size-advice.js';
import { holdsUnknown } from '../../actions/ask/stand-in-values.js';
import type { RehearsableRunner } from '../../actions/runner.js';
import { digestOf } from '../../base/digest.js';
import { addCost, addTokens, noTokens } from '../../engine/events/tally.js';
import type { Emit } from '../../engine/events/types.js';
import type { ActionRunner, Failure, Result, Step } from '../../engine/step.js';
import type { ContextWindows } from '../../models/tokens/context-window.js';
import type { Action, Model, Plan } from '../../workflow/plan.js';
import type { Rehearsal } from '../rehearsal.js';
import type { Experience } from './experience.js';
import { experienceOf } from './experience.js';
import { knownPartOf, ModelCalls } from './model-calls.js';
import { dispatches, guessedRequest, lacksSourceField, valuesRead, waitsOnUnknown } from './reading.js';
import type { ForeseenCall, Reasons } from './reasons.js';
import type { Spend } from './report.js';
import { StandIns } from './stand-ins.js';

export function noSpend(): Spend {
  return { calls_reused: 0, calls_in_batch: 0, calls_to_make: 0, calls_projected: 0, tokens: noTokens(), cost: 0 };
}

/** Takes the place of one action's runner. A hit gives its real result; a miss is counted, and gives a stand-in. */
export class Forecast {
  readonly spend = noSpend();
  readonly experience: Experience;
  readonly standIns: StandIns;
  /** There is one of these for each of the action's models, in their order. */
  readonly calls: ModelCalls[];
  /** Some request offers tools, and so may take further turns. */
  offersTools = false;
  /** Some group is large, and nothing says whether it fits the window. */
  mayDivide = false;
  private readonly runner: RehearsableRunner;

  constructor(
    readonly action: Action,
    plan: Plan,
    private readonly rehearsal: Pick<Rehearsal, 'real' | 'scratch' | 'runnerOf'>,
    private readonly shared: { reasons: Reasons; costs: Costs; windows: ContextWindows; emit: Emit },
  ) {
    this.experience = experienceOf(action, rehearsal.real);
    this.standIns = new StandIns(action, plan, this.experience);
    this.calls = [...new Set(action.models)].map(
      (model) => new ModelCalls(action, model, this.experience, shared.costs),
    );
    this.runner = rehearsal.runnerOf(action);
  }

  readonly run: ActionRunner = (step) => (this.calls.length > 0 ? this.runAsking(step) : this.runCode(step));

  /** The kind's own code runs, on stand-ins for the answers that are missing, so that each of its calls is seen. */
  private async runAsking(step: Step): Promise<Result> {
    const { action } = this;
    const hasStandIns = waitsOnUnknown(action, step);
    // A kind that takes each member by itself reads its members' stand-ins, and makes its own.
    const isPerMember = action.work.memberTemplate !== undefined;
    const values = hasStandIns && !isPerMember ? valuesRead(action, step) : [];
    const standInDigest = holdsUnknown(values) ? digestOf(values) : undefined;
    const waits = standInDigest !== undefined;
    let lastStandIn: string | undefined;
    let tooLarge: Failure | undefined;

    const result = await this.runner(step, {
      hasStandIns,
      standInDigest,
      shownWindow: this.experience.window,
      onModelMiss: async (miss, isInBatch) => {
        if (!isInBatch) tooLarge ??= await this.checkSize(step, miss);
        if (tooLarge) return undefined;
        const calls = this.callsOf(miss.model);
        if (isInBatch) this.spend.calls_in_batch += 1;
        else await this.countCall({ step, waits, fingerprint: miss.key.fingerprint, call: miss }, hasStandIns);
        return calls.standInFor(miss.request, miss.key.fingerprint);
      },
      onStandIn: (fingerprint) => {
        lastStandIn = fingerprint;
      },
      onError: () => (waits || lastStandIn !== undefined ? NOT_ASKED : undefined),
    });
    if (tooLarge) return tooLarge;
    if (isPerMember && result.kind === 'outputs') return result;
    if (lastStandIn !== undefined) return this.standInResult(step, lastStandIn);
    const hasFailedOnStandIn =
      result.kind !== 'outputs' && !('violations' in result) && !lacksSourceField(action, step);
    if (standInDigest === undefined || !hasFailedOnStandIn) return result;

    // A template has tried to compute with a value that is not yet known, so the request can only be guessed.
    const model = action.models[0] as Model;
    const call = { model, request: guessedRequest(action, model, step) };
    return this.countOnce({ step, waits, call }, standInDigest, true);
  }

  /** Gives the failure of a request that a run would not send, and warns of one that its server may refuse. */
  private async checkSize(step: Step, { model, request: asked }: Miss): Promise<Failure | undefined> {
    const { action, shared } = this;
    if (model.target.embeds) return undefined;
    const { messages, ofUnknowns } = knownPartOf(asked);
    const request = { ...asked, messages };
    const window = shared.windows.of(model);
    const mayBeDivided = action.work.dividesGroups === true && (step.members?.length ?? 0) > 1;
    if (mayBeDivided && this.experience.window === undefined)
      this.mayDivide ||= await window.isInDoubt(request, ofUnknowns);
    const overflow = await window.overflowOf(request, ofUnknowns);
    if (overflow === undefined) return undefined;
    const { reason, hint } = describeOverflow({ action, step, target: model.target, request }, overflow);
    if (overflow.isCertain) return { kind: 'failed', reason, hint };
    shared.emit({ type: 'RecordWarningEvent', ...step.about, warning: `${reason}. ${hint}` });
    return undefined;
  }

  /** Code is fingerprinted by its whole input, which works for stand-ins too. None is run. */
  private async runCode(step: Step): Promise<Result> {
    const { action } = this;
    const waits = waitsOnUnknown(action, step);
    const project = () => this.countOnce({ step, waits }, digestOf(valuesRead(action, step)), true);
    if (waits && dispatches(action) && holdsUnknown(valuesRead(action, step))) return project();

    let fingerprint: string | undefined;
    const result = await this.runner(step, {
      onMiss: (missed) => {
        fingerprint = missed;
      },
    });
    if (fingerprint !== undefined) return this.countOnce({ step, waits, fingerprint }, fingerprint, waits);
    // A failure that rests on no call may come of a template that has tried to compute with a stand-in.
    return waits && result.kind === 'failed' && result.answers === undefined ? project() : result;
  }

  /** Steps with the same key share one call. */
  private async countOnce(miss: ForeseenCall, key: string, isProjected: boolean): Promise<Result> {
    if (this.rehearsal.scratch.answers.find(this.resultKeyOf(key)).length > 0) {
      this.spend.calls_reused += 1;
      return this.standInResult(miss.step, key);
    }
    const result = this.standInResult(miss.step, key);
    await this.countCall(miss, isProjected);
    return result;
  }

  private async countCall(miss: ForeseenCall, isProjected: boolean): Promise<void> {
    const { spend } = this;
    if (miss.call === undefined || this.callsOf(miss.call.model).startsCall(miss.call.request)) {
      spend.calls_to_make += 1;
      if (isProjected) spend.calls_projected += 1;
      this.shared.reasons.note(this.action, miss);
    }
    if (miss.call === undefined) return;
    const { model, request } = miss.call;
    this.offersTools ||= request.tools !== undefined;
    const { tokens, cost } = await this.callsOf(model).add(request);
    addTokens(spend.tokens, tokens);
    spend.cost = addCost(spend.cost, cost);
  }

  /**
   * Steps with the same key get the same records. Their number lies in the scratch store, so that memory stays flat.
   */
  private standInResult(step: Step, key: string): Result {
    const { answers } = this.rehearsal.scratch;
    const resultKey = this.resultKeyOf(key);
    const [shared] = answers.find(resultKey);
    const count = shared ? Number(shared.response) : this.standIns.nextCount(step);
    const row = { attempt: 1, response: `${count}`, error: null, details: null, request: null };
    if (shared === undefined) answers.add(resultKey, this.action.name, 0, row);
    return this.standIns.resultFor(step, resultKey, count);
  }

  private resultKeyOf(key: string): string {
    return digestOf([this.action.name, key]);
  }

  private callsOf(model: Model): ModelCalls {
    return this.calls.find((each) => each.model === model) as ModelCalls;
  }
}
