import type { Action, LlmWork } from '../../compile/plan.js';
import { AgacError } from '../../diagnostics/errors.js';
import type { Fingerprint } from '../../engine/ledger.js';
import type { Result } from '../../engine/step.js';
import { STOPPED } from '../../engine/stop.js';
import { whereIs } from '../../events/catalog.js';
import type { About } from '../../events/types.js';
import { costWithoutTable, loadPrices, type Prices } from '../../models/index.js';
import { CallNotSent, ModelError, type ModelRequest, type Reply } from '../../models/types.js';
import type { StoredAnswer } from '../../store/answers.js';
import { stringifyJson } from '../../values/json.js';
import type { Services } from '../services.js';
import { type Attempt, attemptOf, type Details, tokensOf } from './attempt.js';

interface Question {
  about: About;
  fingerprint: Fingerprint;
  request: ModelRequest;
  /** From 1. */
  attempt: number;
}

/** Puts one action's questions to its model, and writes down what comes back. */
export class Caller {
  private prices: Promise<Prices> | undefined;

  constructor(
    private readonly action: Action,
    private readonly work: LlmWork,
    private readonly services: Services,
  ) {}

  /** The answer, or the step's result where none could be had. */
  async ask(question: Question): Promise<Attempt | Result> {
    const { action, work } = this;
    const { models, stop, emit } = this.services;
    const { about, request } = question;
    if (stop.isRequested) return STOPPED;
    if (work.printsRequests) emit({ type: 'PromptDebugEvent', ...about, request: transcriptOf(request) });

    const startedAt = performance.now();
    let wasRetried = false;
    let stored: StoredAnswer | undefined;
    try {
      const reply = await models.call(work.target, request, {
        maxAttempts: work.retry.maxAttempts,
        timeoutSeconds: action.timeoutSeconds,
        concurrency: action.concurrency,
        priority: action.level,
        stop: stop.signal,
        onRetry: ({ attempt, reason }) => {
          wasRetried = true;
          emit({ type: 'RecoveryAttemptEvent', ...about, method: 'retry', attempt, reason });
        },
        commit: async (answer) => {
          stored = await this.save(question, answer, null).catch((error: unknown) => {
            // Stopped here, before the slot is free, so that no further call is made that could not be saved.
            stop.fail(error);
            throw error;
          });
        },
      });
      const { vendor, model, finish, usage } = reply;
      const seconds = Math.round(performance.now() - startedAt) / 1000;
      emit({
        type: 'LLMCallEvent',
        ...about,
        vendor,
        model,
        finish,
        tokens: tokensOf(usage),
        cost: await this.costOf(reply),
        seconds,
      });
      if (wasRetried) emit({ type: 'RecoverySuccessEvent', ...about });
      return attemptOf(stored as StoredAnswer) as Attempt;
    } catch (error) {
      if (error instanceof CallNotSent) return STOPPED;
      if (error instanceof ModelError) return this.fail(question, error);
      throw error;
    }
  }

  private async fail(question: Question, error: ModelError): Promise<Result> {
    const { secrets, stop } = this.services;
    const reason = secrets.redactMessage(error.message);
    if (error.scope === 'run') throw new AgacError(reason, error.hint);
    if (error.scope === 'retries' && this.work.retry.stopsRun) {
      const message = `"${this.action.name}" ran out of retries on ${whereIs(question.about)}: ${reason}`;
      stop.fail(new AgacError(message, '"retry.on_exhausted: raise" stops the run at this. Run again to go on.'));
    }
    const { vendor, model } = this.work.target;
    const { id } = await this.save(question, { vendor, model }, reason);
    return { kind: 'failed', reason, hint: error.hint, answers: [id], metadata: { model, provider: vendor } };
  }

  private save(
    { fingerprint, request, attempt }: Question,
    { text, ...answer }: Partial<Reply>,
    error: string | null,
  ): Promise<StoredAnswer> {
    const { ledger, secrets } = this.services;
    const details: Partial<Details> = { ...answer, maxTokens: request.maxTokens, runMode: 'online' };
    return ledger.add(fingerprint, this.action.name, {
      attempt,
      response: text === undefined ? null : secrets.redact(text),
      error,
      details: JSON.stringify(details),
      request: secrets.redactRequest(stringifyJson(request.messages)),
    });
  }

  private async costOf(reply: Reply): Promise<number | null> {
    const known = costWithoutTable(reply, this.work.pricing);
    if (known !== undefined) return known;
    this.prices ??= loadPrices();
    return (await this.prices).costOf(reply, this.work.pricing) ?? null;
  }
}

/** A request's messages as a person reads them. */
export function transcriptOf({ messages }: Pick<ModelRequest, 'messages'>): string {
  return messages.map(({ role, content }) => `[${role}]\n${content}`).join('\n\n');
}
