import { AgacError } from '../../base/errors.js';
import { extended } from '../../base/extended.js';
import { stringifyJson } from '../../base/json.js';
import { secondsSince } from '../../base/time.js';
import { whereIs } from '../../engine/events/catalog.js';
import type { About } from '../../engine/events/types.js';
import type { Result } from '../../engine/step.js';
import { STOPPED } from '../../engine/stop.js';
import {
  CallNotSent,
  type CallOptions,
  ModelError,
  type ModelRequest,
  type ModelTarget,
  type Reply,
  type Usage,
} from '../../models/types.js';
import type { StoredAnswer } from '../../store/answers.js';
import type { Action, LlmWork } from '../../workflow/plan.js';
import { MAX_TOKENS_UNDER_A_BUDGET } from '../ask/budget.js';
import { type CallDetails, callEventOf, type Notes } from '../ask/call-details.js';
import type { Amount, PricedTarget } from '../ask/costs.js';
import type { Fingerprint } from '../ask/ledger.js';
import { logFor, toolCallOptions } from '../code-calls.js';
import { handOver } from '../remote/handover.js';
import { MOST_JOBS } from '../remote/jobs.js';
import { sendRemotely } from '../remote/models.js';
import type { Services } from '../services.js';
import { type Attempt, attemptOf } from './attempt.js';
import { customImpl } from './custom.js';
import { transcriptOf } from './request.js';

export const IN_A_BATCH = { kind: 'pending', reason: 'waiting for its batch' } as const;
const OVER_BUDGET = { kind: 'pending', reason: 'the budget has no room for it' } as const;
const NOTHING: Amount = { usd: 0, tokens: 0 };

export interface Question {
  about: About;
  fingerprint: Fingerprint;
  request: ModelRequest;
  /** From 1. */
  attempt: number;
  /** Why each batch that this attempt has been in gave it no answer. */
  batchFaults: readonly CallDetails['fault'][];
  notes?: Notes;
  /** Where a reply is kept that only asks for tools, and so is no answer to `fingerprint`. */
  turn?: Fingerprint;
}

/** Puts one action's questions to its model, online or in a batch, and writes down what comes back. */
export class Caller {
  /** What is sent as `max_tokens`. */
  readonly maxTokens: number | undefined;

  constructor(
    private readonly action: Action,
    private readonly work: LlmWork,
    private readonly services: Services,
    private readonly ledgerName = action.name,
  ) {
    this.maxTokens = work.maxTokens ?? (services.budget.cap && MAX_TOKENS_UNDER_A_BUDGET);
  }

  /** Whether a request that batches have failed in these ways has a try left, with the first model or a fallback. */
  mayTryAgain(faults: Question['batchFaults']): boolean {
    return faults.at(-1) !== 'record' && (this.hasBatchTriesLeft(faults) || this.work.fallbacks.length > 0);
  }

  /** The answer, or the step's result where none could be had. */
  async ask(asked: Question): Promise<Attempt | Result> {
    const { work } = this;
    const { stop, emit, budget } = this.services;
    const question = { ...asked, request: extended(asked.request, { maxTokens: this.maxTokens }) };
    const { about, request, batchFaults } = question;
    if (stop.isRequested) return STOPPED;
    if (work.printsRequests) emit({ type: 'PromptDebugEvent', ...about, request: transcriptOf(request) });

    const routes: PricedTarget[] = [work, ...work.fallbacks];
    const startsWithFallback = work.fallbacks.length > 0 && !this.hasBatchTriesLeft(batchFaults);
    for (let turn = startsWithFallback ? 1 : 0; ; turn += 1) {
      const route = routes[turn] as PricedTarget;
      const startedAt = performance.now();
      try {
        return await (turn === 0 && work.isBatch ? this.addToBatch(question) : this.call(question, route));
      } catch (error) {
        if (error instanceof CallNotSent) return budget.isExhausted && !stop.isRequested ? OVER_BUDGET : STOPPED;
        if (!(error instanceof ModelError)) throw error;
        const { vendor, model } = route.target;
        emit({
          type: 'LLMErrorEvent',
          ...about,
          vendor,
          model,
          error: error.message,
          seconds: secondsSince(startedAt),
        });
        if (error.scope !== 'retries' || turn === work.fallbacks.length)
          return this.fail(question, route.target, error);
        emit({ type: 'RecoveryAttemptEvent', ...about, method: 'fallback', attempt: turn + 1, reason: error.message });
      }
    }
  }

  /** With `retry.on_exhausted: raise`, stops the run. */
  noteRetriesRanOut(about: About, reason: string): void {
    if (!this.work.retry.stopsRun) return;
    const message = `"${this.action.name}" ran out of retries on ${whereIs(about)}: ${reason}`;
    this.services.stop.fail(
      new AgacError(message, '"retry.on_exhausted: raise" stops the run at this. Run again to go on.'),
    );
  }

  /** A refused schema uses no try, as online. It can be made plainer only twice. */
  private hasBatchTriesLeft(faults: Question['batchFaults']): boolean {
    const free = Math.min(2, faults.filter((fault) => fault === 'format').length);
    return faults.length - free < this.work.retry.maxAttempts;
  }

  private async addToBatch({ batchFaults, ...question }: Question): Promise<Result> {
    const { target, pricing, endpoint } = this.work;
    const plainness = batchFaults.filter((fault) => fault === 'format').length;
    const isRecovery = batchFaults.length > 0 || question.attempt > 1;
    const fits = await this.services.batches.add({ target, pricing, endpoint }, { ...question, isRecovery, plainness });
    return fits ? IN_A_BATCH : OVER_BUDGET;
  }

  private call(question: Question, route: PricedTarget): Promise<Attempt> {
    const { workers } = this.services;
    if (workers === undefined) return this.callOnline(question, route);
    const { about, fingerprint, turn = fingerprint, attempt } = question;
    const job = { id: turn, action: this.action, attempt, log: logFor(this.services, about) };
    return handOver(workers, job, (handover) =>
      this.callOnline(question, route, (attemptRequest) =>
        sendRemotely(handover, route.target, attemptRequest, fingerprint),
      ),
    );
  }

  private async callOnline(
    question: Question,
    route: PricedTarget,
    away?: CallOptions['sendRemotely'],
  ): Promise<Attempt> {
    const { action, work, services } = this;
    const { models, costs, budget, stop, emit } = services;
    const { about, request, fingerprint } = question;
    const isFirstChoice = route.target === work.target;
    const customTool = isFirstChoice ? work.customTool : undefined;
    const impl =
      customTool &&
      customImpl(work.target.model, customTool, services.tools, toolCallOptions(action, services, about, fingerprint));
    const meter = await costs.meterFor(route, false);

    const startedAt = performance.now();
    let wasRetried = !isFirstChoice;
    let stored: StoredAnswer | undefined;
    const reply = await models.call(impl ? { ...route.target, impl } : route.target, request, {
      maxAttempts: work.retry.maxAttempts,
      timeoutSeconds: action.timeoutSeconds,
      concurrency: action.concurrency ?? (away && MOST_JOBS),
      sendRemotely: away,
      rateLimit: work.rateLimit,
      priority: action.level,
      stop: stop.signal,
      reserve: budget.cap && this.reserving(meter),
      onRetry: ({ attempt, reason }) => {
        wasRetried = true;
        emit({ type: 'RecoveryAttemptEvent', ...about, method: 'retry', attempt, reason });
      },
      commit: async (answer, milliseconds) => {
        try {
          if (budget.cap === undefined) budget.charge(meter(answer.usage));
          stored = await this.save(question, extended(answer, { milliseconds }), null);
        } catch (error) {
          // Stopped here, before the slot is free, so that no further call is made that could not be saved.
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
    return attemptOf(stored as StoredAnswer) as Attempt;
  }

  private reserving(meter: (usage: Usage) => Amount): CallOptions['reserve'] {
    const { budget, stop } = this.services;
    return async (worstCase) => {
      const held = meter(worstCase);
      const settle = await budget.reserve(held);
      if (stop.isRequested) settle?.(NOTHING);
      if (settle === undefined || stop.isRequested) throw new CallNotSent();
      return (used) => {
        if (used === 'unknown') settle(held);
        else settle(used === 'none' ? NOTHING : meter(used));
      };
    };
  }

  /** Writes down why a question got no answer. */
  async fail(question: Question, { vendor, model }: ModelTarget, error: ModelError): Promise<Result> {
    const reason = this.services.secrets.redactMessage(error.message);
    if (error.scope === 'run') throw new AgacError(reason, error.hint);
    if (error.scope === 'retries') this.noteRetriesRanOut(question.about, reason);
    const { id } = await this.save(question, { vendor, model }, reason);
    return { kind: 'failed', reason, hint: error.hint, answers: [id], metadata: { model, provider: vendor } };
  }

  private save(
    question: Question,
    { text, ...answer }: Partial<Reply> & Pick<CallDetails, 'milliseconds'>,
    error: string | null,
  ): Promise<StoredAnswer> {
    const { ledger, secrets } = this.services;
    const { fingerprint, turn = fingerprint, request, attempt, batchFaults, notes } = question;
    const isRecovery = batchFaults.length > 0 || undefined;
    const details: CallDetails = { maxTokens: request.maxTokens, runMode: 'online', isRecovery, ...notes, ...answer };
    return ledger.add(answer.toolCalls ? turn : fingerprint, this.ledgerName, {
      attempt,
      response: text === undefined ? null : secrets.redact(text),
      error,
      details: secrets.redact(JSON.stringify(details)),
      request: secrets.redactRequest(stringifyJson(request.messages)),
    });
  }
}
