import { AgacError } from '../../base/errors.js';
import { extended } from '../../base/extended.js';
import { stringifyJson } from '../../base/json.js';
import { secondsSince } from '../../base/time.js';
import type { Failure, Pending } from '../../engine/step.js';
import type { Stop } from '../../engine/stop.js';
import { STOPPED } from '../../engine/stop.js';
import type { CallOptions, ModelTarget, Reply, Usage } from '../../models/index.js';
import { CallNotSent, ModelError } from '../../models/index.js';
import type { StoredAnswer } from '../../store/answers.js';
import type { ToolHost } from '../../tools/host.js';
import { type Action, labelOf } from '../../workflow/plan.js';
import { logFor, toolCallOptions } from '../code/caller.js';
import type { Workers } from '../remote/jobs.js';
import { MOST_JOBS } from '../remote/jobs.js';
import { sendRemotely } from '../remote/models.js';
import { withRemoteJob } from '../remote/remote-job.js';
import type { BatchParts, BatchQueue } from './batch-queue.js';
import { BatchRefusals } from './batch-refusals.js';
import type { CallDetails } from './call-details.js';
import { callEventOf, tokensOf } from './call-details.js';
import type { Amount, PricedTarget } from './costs.js';
import { customImpl } from './custom-model.js';
import { Fallbacks, type OutageOptions } from './fallbacks.js';
import type { Ledger } from './ledger.js';
import type { Miss, Sender } from './miss.js';
import { errorAfterRetries } from './miss.js';
import { redactedDetails } from './redacted-reply.js';
import { transcriptOf } from './transcript.js';

const OVER_BUDGET: Pending = { kind: 'pending', reason: 'the budget has no room for it' };
const NOTHING: Amount = { usd: 0, tokens: 0 };

export interface SenderParts extends Omit<BatchParts, 'store'> {
  ledger: Ledger;
  batches: BatchQueue;
  /** This is set if other processes make the calls. */
  workers: Workers | undefined;
  stop: Stop;
  /** Runs the function that answers for the vendor `custom`. */
  tools: ToolHost;
  closing: AbortSignal;
  /** Says whether a model, given as `vendor:name`, has lately had an outage. */
  hadOutage(model: string): boolean;
}

/** Sends one action's misses to their vendors, online or in a batch, within the budget. */
export class VendorSender implements Sender {
  private readonly fallbacks: Fallbacks;
  private readonly refusals = new BatchRefusals();

  constructor(
    private readonly action: Action,
    private readonly parts: SenderParts,
  ) {
    this.fallbacks = new Fallbacks({
      sendTo: (miss, choice, probing) =>
        choice === miss.model && miss.model.isBatch ? this.addToBatch(miss) : this.call(miss, choice, probing),
      fail: (miss, { target }, error) => this.fail(miss, target, error),
      emit: parts.emit,
      stop: parts.stop.signal,
    });
  }

  async send(miss: Miss): Promise<StoredAnswer | Pending | Failure> {
    const { stop, emit, budget } = this.parts;
    const { about, model, request } = miss;
    if (stop.isRequested) return STOPPED;
    if (model.printsRequests) emit({ type: 'PromptDebugEvent', ...about, request: transcriptOf(request) });

    try {
      return await this.fallbacks.send(miss);
    } catch (error) {
      if (!(error instanceof CallNotSent)) throw error;
      return budget.isExhausted && !stop.isRequested ? OVER_BUDGET : STOPPED;
    }
  }

  refuse(miss: Miss, { reason, hint }: Pick<Failure, 'reason' | 'hint'>): Promise<Failure> {
    return this.fail(miss, miss.model.target, new ModelError(reason, 'record', hint));
  }

  private async addToBatch(miss: Miss): Promise<Pending> {
    const { costs, budget } = this.parts;
    await miss.limit?.apply(miss.model.target, await costs.meterFor(miss.model, true), budget, 'batch');
    const { about, model, request, key, attempt, batchFaults, notes } = miss;
    const { pricing, endpoint } = model;
    const target: ModelTarget = batchFaults.includes('api') ? { ...model.target, api: 'responses' } : model.target;
    const plainness = batchFaults.filter((fault) => fault === 'format').length;
    const isRecovery = batchFaults.length > 0 || attempt > 1;
    const refused = this.refusals.of(target, this.parts.ledger);
    const entry = { about, fingerprint: key.fingerprint, attempt, request, isRecovery, notes, plainness, refused };
    const pending = await this.parts.batches.add({ target, pricing, endpoint }, entry);
    this.parts.ledger.noteBatch();
    return pending ?? OVER_BUDGET;
  }

  private call(miss: Miss, choice: PricedTarget, probing: OutageOptions): Promise<StoredAnswer> {
    const { workers, emit } = this.parts;
    if (workers === undefined) return this.callOnline(miss, choice, probing);
    const { about, key, turnKey = key, attempt } = miss;
    const subject = { id: turnKey.fingerprint, action: this.action, attempt, log: logFor(emit, about) };
    return withRemoteJob(workers, subject, (job) =>
      this.callOnline(miss, choice, probing, (attemptRequest) =>
        sendRemotely(job, choice.target, attemptRequest, key.fingerprint),
      ),
    );
  }

  private async callOnline(
    miss: Miss,
    choice: PricedTarget,
    probing: OutageOptions,
    remote?: CallOptions['sendRemotely'],
  ): Promise<StoredAnswer> {
    const { action, parts } = this;
    const { models, costs, budget, stop, emit } = parts;
    const { about, model, request } = miss;
    const meter = await costs.meterFor(choice, false);
    const startedAt = performance.now();
    let wasRetried = choice !== model;
    let stored: StoredAnswer | undefined;
    const chargeIfNotReserved = (usage: Usage): void => {
      if (budget.cap === undefined) budget.charge(meter(usage));
    };

    const reply = await models.call(choice === model ? this.mainTargetOf(miss) : choice.target, request, {
      maxAttempts: model.retry.maxAttempts,
      timeoutSeconds: action.timeoutSeconds,
      concurrency: action.concurrency ?? (remote && MOST_JOBS),
      sendRemotely: remote,
      rateLimit: model.rateLimit,
      priority: action.level,
      stop: stop.signal,
      beforeAttempt: () => miss.limit?.apply(choice.target, meter, budget, 'online'),
      reserve: budget.cap && this.reserving(meter, miss),
      probing: {
        ...probing,
        hadOutage: () => parts.hadOutage(labelOf(choice.target)),
        onProbeAnswered: (usage) => {
          chargeIfNotReserved(usage);
          const spent = { tokens: tokensOf(usage), cost: meter(usage).usd };
          emit({ type: 'ProbeAnsweredEvent', action: about.action, model: labelOf(choice.target), ...spent });
          // A worker's answer is kept in the queue until it is stored, and a probe's never is.
          parts.workers?.release((miss.turnKey ?? miss.key).fingerprint);
        },
      },
      onRetry: ({ attempt, reason }) => {
        wasRetried = true;
        emit({ type: 'RecoveryAttemptEvent', ...about, method: 'retry', attempt, reason });
      },
      commit: async (answer, milliseconds) => {
        try {
          chargeIfNotReserved(answer.usage);
          const save = (each: Miss, part: Reply) => this.save(each, extended(part, { milliseconds }), null);
          stored = await (miss.share?.(answer, save) ?? save(miss, answer));
        } catch (error) {
          // The run is stopped here, before the slot is free, so that no call is made that could not be saved.
          stop.fail(error);
          throw error;
        }
      },
    });
    const seconds = secondsSince(startedAt);
    emit(
      callEventOf(about, reply, { run_mode: 'online', cost: meter(reply.usage).usd, seconds, answer_id: stored?.id }),
    );
    if (wasRetried) emit({ type: 'RecoverySuccessEvent', ...about });
    return stored as StoredAnswer;
  }

  private mainTargetOf({ about, key, model: { target, customTool } }: Miss): ModelTarget {
    if (customTool === undefined) return target;
    const options = toolCallOptions(this.action, this.parts, about, key.fingerprint);
    return { ...target, impl: customImpl(this.action, target.model, customTool, this.parts, options) };
  }

  private reserving(meter: (usage: Usage) => Amount, { limit, share }: Miss): CallOptions['reserve'] {
    const { budget, stop } = this.parts;
    return async (worstCase) => {
      const held = meter(worstCase);
      const settle = await budget.reserve(held, share ? () => true : limit?.givesWay);
      if (stop.isRequested) settle?.(NOTHING);
      if (settle === undefined || stop.isRequested) throw new CallNotSent();
      return (used) => {
        if (used === 'unknown') settle(held);
        else settle(used === 'none' ? NOTHING : meter(used));
      };
    };
  }

  /** Writes down why a call got no answer. */
  private async fail(miss: Miss, { vendor, model }: ModelTarget, error: ModelError): Promise<Failure> {
    const { secrets, stop } = this.parts;
    const reason = secrets.redactMessage(error.message);
    if (error.scope === 'run') throw new AgacError(reason, error.hint);
    const fatal = error.scope === 'retries' && errorAfterRetries(miss.model, miss.about, reason);
    if (fatal) stop.fail(fatal);
    const answers = miss.share ? [] : [(await this.save(miss, { vendor, model }, reason)).id];
    return { kind: 'failed', reason, hint: error.hint, answers, metadata: { model, provider: vendor } };
  }

  private save(
    { key, turnKey = key, request, attempt, batchFaults, notes }: Miss,
    { text, ...answer }: Partial<Reply> & Pick<CallDetails, 'milliseconds'>,
    error: string | null,
  ): Promise<StoredAnswer> {
    const { ledger, secrets } = this.parts;
    const isRecovery = batchFaults.length > 0 || undefined;
    const details: CallDetails = { maxTokens: request.maxTokens, runMode: 'online', isRecovery, ...notes, ...answer };
    const given = () => [secrets.withoutPrinted(stringifyJson(request.messages))];
    return ledger.add(answer.toolCalls ? turnKey : key, {
      attempt,
      response: text === undefined ? null : secrets.redactAnswer(text, given),
      error,
      details: JSON.stringify(redactedDetails(details, secrets, given)),
      request: secrets.storedRequest(request.messages),
    });
  }
}
