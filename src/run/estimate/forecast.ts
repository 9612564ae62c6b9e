import { tokensOf } from '../../actions/ask/call-details.js';
import type { Amount } from '../../actions/ask/costs.js';
import { Ledger } from '../../actions/ask/ledger.js';
import { withPreparation } from '../../actions/preparation.js';
import { runnerOf } from '../../actions/runners.js';
import type { Services } from '../../actions/services.js';
import { digestOf } from '../../base/digest.js';
import { addCost, addTokens, noTokens } from '../../engine/events/tally.js';
import type { About } from '../../engine/events/types.js';
import type { ActionRunner, Result } from '../../engine/step.js';
import type { ModelRequest, Usage } from '../../models/types.js';
import type { Action, Plan } from '../../workflow/plan.js';
import type { Rehearsal } from '../rehearse.js';
import { type Experience, experienceOf } from './experience.js';
import { dispatches, valuesRead, waitsOnUnknown } from './reading.js';
import type { Miss, Reasons } from './reasons.js';
import type { Spend } from './report.js';
import { Requests } from './requests.js';
import { StandIns } from './stand-ins.js';
import { holdsUnknown } from './unknown.js';

interface ForecastSetup extends Rehearsal {
  plan: Plan;
  fresh: readonly string[];
  reasons: Reasons;
}

export function noSpend(): Spend {
  return { calls_reused: 0, calls_in_batch: 0, calls_to_make: 0, calls_projected: 0, tokens: noTokens(), cost: 0 };
}

/** Takes the place of one action's runner. A hit gives its real result; a miss is counted, and gives a stand-in. */
export class Forecast {
  readonly spend = noSpend();
  readonly experience: Experience;
  readonly standIns: StandIns;
  private readonly requests: Requests | undefined;
  private readonly misses = new WeakMap<About, Miss>();
  private readonly lookUp: ActionRunner;
  private readonly lookUpUnvalidated: ActionRunner;
  private readonly project: ActionRunner;
  private readonly hasOpenBatch: boolean;
  private meter: Promise<(usage: Usage) => Amount> | undefined;

  constructor(
    readonly action: Action,
    private readonly setup: ForecastSetup,
  ) {
    const { plan, real } = setup;
    this.experience = experienceOf(action, real);
    this.standIns = new StandIns(action, plan, this.experience);
    this.requests = action.work.kind === 'llm' ? new Requests(action, action.work, plan.sources) : undefined;
    this.hasOpenBatch = real?.batches.outstanding().some((batch) => batch.action === action.name) ?? false;

    const services = this.servicesOfAction();
    this.lookUp = runnerOf(rehearsed(action, { validates: true }), services);
    this.lookUpUnvalidated = runnerOf(rehearsed(action, { validates: false }), services);
    const unprepared = { ...action, dispatchTools: new Map(), schemaChoice: undefined, idempotencyKey: undefined };
    // It has nothing to prepare, but a template's error is to fail its record in the same words as in a run.
    this.project = withPreparation(unprepared, services, async (step) => {
      const request = await this.requests?.project(step);
      return this.count({ step, waits: true, request }, digestOf(valuesRead(action, step)), true);
    });
  }

  /** No code of the user's is ever given a stand-in. */
  readonly run: ActionRunner = async (step) => {
    const { action } = this;
    const isProjected = waitsOnUnknown(action, step);
    const isCode = action.work.kind !== 'llm';
    // Code is fingerprinted by its whole input, which works for stand-ins too. A prompt could hide them.
    const needsValues = isProjected && (!isCode || dispatches(action));
    if (needsValues && holdsUnknown(valuesRead(action, step))) return this.project(step);

    const miss: Miss = { step, waits: isProjected && isCode };
    this.misses.set(step.about, miss);
    const result = await (isProjected ? this.lookUpUnvalidated : this.lookUp)(step);
    if (miss.fingerprint === undefined) return miss.waits ? this.project(step) : result;
    return result.kind === 'pending' ? this.count(miss, miss.fingerprint, isProjected) : result;
  };

  private servicesOfAction(): Services {
    const { services, numbers, fresh } = this.setup;
    const note = (about: About, facts: Partial<Miss>) => Object.assign(this.misses.get(about) ?? {}, facts);
    return {
      ...services,
      ledger: fresh.includes(this.action.name) ? new Ledger(services.store, numbers) : services.ledger,
      rehearsal: {
        onRequest: ({ about }, request) => note(about, { request }),
        onLookUp: (about, fingerprint) => note(about, { fingerprint }),
      },
    };
  }

  /** Steps with the same key share one call. The keys are kept in the scratch ledger, so that memory stays flat. */
  private async count(miss: Miss, key: string, isProjected: boolean): Promise<Result> {
    const { action, spend, standIns } = this;
    const { services, real, reasons } = this.setup;
    const { answers } = services.store;
    const call = digestOf([action.name, key]);
    const [shared] = answers.find(call);
    if (shared) {
      spend.calls_reused += 1;
      return standIns.resultFor(miss.step, call, Number(shared.response));
    }

    const records = standIns.nextCount(miss.step);
    answers.add(call, action.name, 0, {
      attempt: 1,
      response: `${records}`,
      error: null,
      details: null,
      request: null,
    });
    if (this.hasOpenBatch && miss.fingerprint && real?.batches.holds(miss.fingerprint)) {
      spend.calls_in_batch += 1;
    } else {
      spend.calls_to_make += 1;
      if (isProjected) spend.calls_projected += 1;
      reasons.note(action, miss);
      if (miss.request) await this.price(miss.request);
    }
    return standIns.resultFor(miss.step, call, records);
  }

  private async price(request: ModelRequest): Promise<void> {
    const { spend, requests, standIns } = this;
    const { work } = this.action;
    if (work.kind !== 'llm' || requests === undefined || standIns.output === undefined) return;
    this.meter ??= this.setup.services.costs.meterFor(work, work.isBatch);
    const meter = await this.meter;
    const usage = { inputTokens: await requests.inputTokens(request), outputTokens: standIns.output.tokens };
    addTokens(spend.tokens, tokensOf(usage));
    spend.cost = addCost(spend.cost, meter(usage).usd);
  }
}

/** The action without the settings that would stop the walk at a record that has failed. */
function rehearsed(action: Action, { validates }: { validates: boolean }): Action {
  const { work } = action;
  if (work.kind !== 'llm') return action;
  const { onExhausted, validator } = work.reprompt;
  const reprompt = {
    ...work.reprompt,
    onExhausted: onExhausted === 'raise' ? undefined : onExhausted,
    validator: validates ? validator : undefined,
  };
  return { ...action, work: { ...work, reprompt, retry: { ...work.retry, stopsRun: false } } };
}
