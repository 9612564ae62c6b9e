// The one way to ask a model. Whatever goes through it is stored, resumed, estimated, budgeted, batched and traced.

import type { AgacError } from '../../base/errors.js';
import { extended } from '../../base/extended.js';
import type { About, Emit } from '../../engine/events/types.js';
import type { Failure, Pending } from '../../engine/step.js';
import { isTooLongToEmbed } from '../../models/embedding-limits.js';
import type { Message, ModelRequest, ModelTarget } from '../../models/index.js';
import type { StoredAnswer } from '../../store/answers.js';
import type { Action, Model } from '../../workflow/plan.js';
import { labelOf } from '../../workflow/plan.js';
import type { Answer, AskFailure } from './answer.js';
import { answerOf, detailsOf } from './answer.js';
import { askEach } from './ask-each.js';
import type { CallDetails, Notes } from './call-details.js';
import { Exchange, incomplete, isCutOffByAddedLimit, isRefusedForSizeInBatch } from './exchange.js';
import type { Fitting } from './fitting.js';
import type { Ledger, LedgerKey } from './ledger.js';
import type { KeyedRequest, LedgerKeys } from './ledger-keys.js';
import type { BatchFaults, Miss, Sender, StepRehearsal } from './miss.js';
import { errorAfterRetries, hasBatchTriesLeft, IN_A_BATCH, NOT_ASKED } from './miss.js';
import { StepTrace } from './step-trace.js';

/** By default a request asks for text, with the model's own parameters. */
export type AskRequest = Pick<ModelRequest, 'messages'> & Partial<ModelRequest>;

/** What a request gains just before it is sent. It is in no fingerprint. */
export interface Additions {
  /** These take the place of the request's messages. */
  messages?: Message[];
  notes?: Notes;
}

export interface AskOptions {
  /** These messages, such as a correction, go on from the request. The answer is filed under the request. */
  followUp?: readonly Message[];
  /** Attempts at one request are counted from 1. */
  attempt?: number;
  /** Stands for the tools that the request offers, in its fingerprint. */
  toolsDigest?: string;
  /** Stood for the same tools at an earlier time. */
  formerToolsDigest?: string;
  /** Gives the messages as they were before earlier actions were renamed, where a request holds their names. */
  messagesUnder?: KeyedRequest['messagesUnder'];
  /** Picks one of the complete answers that are stored, which come oldest first. By default the latest is used. */
  choose?(stored: readonly Answer[]): Promise<Answer | undefined>;
  /** Is given what is stored for a request that has no usable answer. A failure that it gives takes the call's place. */
  instead?(stored: readonly StoredAnswer[], request: ModelRequest): Promise<Failure | undefined>;
  /** This is called only if the request has to be sent. */
  beforeSending?(): Promise<Additions | Pending | Failure>;
  /** The request is not sent. It is stored as failed for this reason, so that lineage shows it. */
  refusal?: Pick<Failure, 'reason' | 'hint'>;
}

export type Ask = (model: Model, request: AskRequest, options?: AskOptions) => Promise<Answer | Pending | AskFailure>;
export type AskAll = (model: Model, requests: Iterable<AskRequest>) => Promise<Answer[] | Pending | AskFailure>;

interface AskParts {
  ledger: Ledger;
  keys: LedgerKeys;
  /** A rehearsal has no sender. */
  sender: Sender | undefined;
  emit: Emit;
  failRun(error: AgacError): void;
}

interface AskingStep {
  about: About;
  key: string | undefined;
  rehearsal: StepRehearsal | undefined;
  fitting: Fitting;
}

/** Asks models on behalf of one step. */
export class Asker {
  readonly trace: StepTrace;

  constructor(
    private readonly action: Action,
    private readonly step: AskingStep,
    private readonly parts: AskParts,
    trace?: StepTrace,
  ) {
    this.trace = trace ?? new StepTrace(parts.ledger, () => parts.emit({ type: 'CacheHitEvent', ...step.about }));
  }

  /** Resolves to a complete answer, from the ledger if it holds one. It rejects only if the whole run must stop. */
  readonly ask: Ask = async (model, asked, options = {}) => {
    const { action, step, trace } = this;
    if (!action.models.includes(model))
      throw new Error(`The kind "${action.kind}" asks ${labelOf(model.target)}, which its models() does not list.`);
    const request = withDefaults(asked, model);
    const key = this.keyOf(model, request, options);
    const position = trace.reserve();

    const result = await this.parts.ledger.lookUp(key, (stored) => this.resolve(model, request, key, stored, options));
    // A vector is only a part of a call, and explains nothing to a reader, so it is neither counted nor listed.
    if (result.kind !== 'answer' || model.target.embeds) return result;
    if (result.details.isStandIn) step.rehearsal?.onStandIn?.(key.fingerprint);
    trace.add(position, { answer: result, fingerprint: key.fingerprint });
    return result;
  };

  /**
   * Asks many requests, a bounded number at a time, and gives their answers in order. Every request is asked whatever
   * becomes of the others, so a batch gets all the misses at once, and a later run asks only for what is still missing.
   */
  readonly askAll: AskAll = async (model, requests) => {
    const results = await askEach(this.action, requests, (request) => this.ask(model, request));
    const pending = results.find((result) => result.kind === 'pending');
    return pending ?? results.find((result) => result.kind !== 'answer') ?? (results as Answer[]);
  };

  private keyOf(
    model: Model,
    request: ModelRequest,
    { toolsDigest, formerToolsDigest, messagesUnder }: AskOptions,
  ): LedgerKey {
    const { key: ownKey, rehearsal } = this.step;
    const key = rehearsal?.standInDigest === undefined ? ownKey : `${ownKey} ${rehearsal.standInDigest}`;
    return this.parts.keys.ofRequest(model, { request, key, toolsDigest, formerToolsDigest, messagesUnder });
  }

  private async resolve(
    model: Model,
    request: ModelRequest,
    key: LedgerKey,
    stored: readonly StoredAnswer[],
    options: AskOptions,
  ): Promise<Answer | Pending | AskFailure> {
    const { ledger, sender } = this.parts;
    const { fitting } = this.step;
    const { followUp = [], attempt = 1, choose } = options;
    if (this.step.rehearsal?.ignoresAnswers && !model.target.embeds) {
      const asNew = { about: this.step.about, model, request, key, attempt, batchFaults: [] };
      return (await options.instead?.(stored, request)) ?? this.send(asNew, [], [], options);
    }
    const answers = this.answersIn(stored, key);
    const usable: Answer[] = [];
    let cutLast: AskOptions['refusal'];
    for (const answer of answers.filter((each) => fitsRequest(each, request) && isFrom(model, each))) {
      const cut = await fitting.whyCut(answer, { model, request });
      if (cut === undefined) usable.push(answer);
      else if (answer.stored === stored.at(-1)) cutLast = cut;
    }
    const latest = usable.at(-1);
    const known = choose && latest && !latest.details.isStandIn ? await choose(usable) : latest;
    if (known) return known;

    const batchFaults = this.batchFaultsIn(stored, key);
    const miss: Miss = { about: this.step.about, model, request, key, attempt, batchFaults };
    if (ledger.isInBatch(key)) return this.step.rehearsal ? this.standInFor(miss, true) : IN_A_BATCH;
    const replaced = options.instead && (await options.instead(stored, request));
    if (replaced) return replaced;
    // The failure is stored, so the next run asks again, of a server that may have been mended by then.
    if (cutLast) return sender?.refuse(miss, cutLast) ?? { kind: 'failed', ...cutLast };
    const failure = this.knownFailure(miss, stored.at(-1), answers.at(-1));
    if (failure) return failure;
    if (request.tools === undefined) return this.send(miss, stored, answers, options);

    const turnKey = this.parts.keys.ofContinuation(key.fingerprint, followUp);
    return ledger.lookUp(turnKey, async (turns) => {
      const turn = this.answersIn(turns, turnKey).findLast((each) => isFrom(model, each));
      const isUsable = turn !== undefined && (await fitting.whyCut(turn, miss)) === undefined;
      return isUsable ? turn : this.send({ ...miss, turnKey }, stored, answers, options);
    });
  }

  private async send(
    miss: Miss,
    stored: readonly StoredAnswer[],
    before: readonly Answer[],
    { followUp = [], beforeSending, refusal }: AskOptions,
  ): Promise<Answer | Pending | AskFailure> {
    const { sender, emit } = this.parts;
    if (sender === undefined && this.step.rehearsal === undefined) return NOT_ASKED;
    const additions = (await beforeSending?.()) ?? {};
    if ('kind' in additions) return additions;
    miss.request.messages = [...(additions.messages ?? miss.request.messages), ...followUp];
    miss.notes = additions.notes;
    miss.hasFailed = stored.at(-1)?.response === null;
    if (refusal) return sender?.refuse(miss, refusal) ?? { kind: 'failed', ...refusal };
    const exchange = new Exchange(miss, this.step.fitting, before);
    const failure = await exchange.resumeAfter(stored.at(-1), this.parts.ledger);
    if (failure) return failure;
    if (sender === undefined) return this.standInFor(miss, false);
    const tooLarge = await this.step.fitting.whyTooLarge(miss);
    if (tooLarge) return sender.refuse(miss, tooLarge);

    if (followUp.length === 0) emit({ type: 'CacheMissEvent', ...miss.about });
    if (stored.length === 0 || miss.model.target.embeds) this.trace.hasNewRequest = true;
    const answer = await exchange.through(sender);
    if (answer.kind !== 'answer') return answer;
    if (answer.reply.toolCalls && miss.turnKey)
      return { ...answer, fingerprint: miss.turnKey.fingerprint, earlier: [] };
    return answer.reply.finish === 'complete' ? answer : incomplete(answer);
  }

  /** The stand-in goes into the scratch ledger, so that equal requests share it as they would share an answer. */
  private async standInFor(miss: Miss, isInBatch: boolean): Promise<Answer | Pending> {
    const response = await this.step.rehearsal?.onModelMiss?.(miss, isInBatch);
    if (response === undefined) return NOT_ASKED;
    const { vendor, model } = miss.model.target;
    const usage = { inputTokens: 0, outputTokens: 0 };
    const details: CallDetails = { vendor, model, usage, finish: 'complete', runMode: 'online', isStandIn: true };
    const row = { attempt: 1, response, error: null, details: JSON.stringify(details), request: null };
    const stored = await this.parts.ledger.add(miss.key, row);
    return answerOf(stored, [], { fingerprint: miss.key.fingerprint, isNew: true, stillCounts: true });
  }

  private answersIn(stored: readonly StoredAnswer[], key: LedgerKey): Answer[] {
    const { fingerprint } = key;
    const answers: Answer[] = [];
    for (const row of stored.filter(({ response }) => response !== null)) {
      const stillCounts = this.parts.ledger.stillCounts(row, key);
      answers.push(answerOf(row, answers, { fingerprint, isNew: false, stillCounts }));
    }
    return answers;
  }

  /** Finds a failure that asking again now would only repeat. `Exchange` judges the failures of size. */
  private knownFailure(miss: Miss, last: StoredAnswer | undefined, answer: Answer | undefined): AskFailure | undefined {
    const { ledger, failRun } = this.parts;
    const { about, model, request, key, batchFaults } = miss;
    // A replay can neither ask nor stand in, and goes the way that the run went.
    const isReplay = this.parts.sender === undefined && this.step.rehearsal === undefined;
    // Many records may need one embedding, so a text that has failed is asked again, unless it was too long.
    if (last?.error && (isReplay || (model.target.embeds && isTooLongToEmbed(last.error))))
      return { kind: 'failed', reason: last.error, answers: [last.id] };
    if (model.target.embeds) return undefined;
    if (last === undefined || !(isReplay || ledger.stillCounts(last, key))) return undefined;
    if (answer?.stored === last) {
      if (isCutOffByAddedLimit(answer)) return undefined;
      const { addedLimit, maxTokens } = answer.details;
      const isSameRequest = request.maxTokens === (addedLimit ? undefined : maxTokens);
      return isSameRequest && answer.reply.finish !== 'complete' ? incomplete(answer) : undefined;
    }
    if (!ledger.isFromThisEffort(last, key)) return undefined;

    // What batches have failed stays failed until the last of them is in, or a workflow might never converge.
    const { vendor = null, model: name = null, fault } = detailsOf(last);
    if (isRefusedForSizeInBatch(last)) return undefined;
    const mayTryAgain = fault !== 'record' && (hasBatchTriesLeft(model, batchFaults) || model.fallbacks.length > 0);
    if (fault === undefined ? !ledger.isFromThisRun(last) : mayTryAgain) return undefined;
    const reason = last.error ?? '';
    const error = fault !== undefined && fault !== 'record' && errorAfterRetries(model, about, reason);
    if (error) failRun(error);
    return { kind: 'failed', reason, answers: [last.id], metadata: { model: name, provider: vendor } };
  }

  /** Says why the batches since the last answer gave none. */
  private batchFaultsIn(stored: readonly StoredAnswer[], key: LedgerKey): BatchFaults {
    const sinceAnswer = stored.slice(stored.findLastIndex(({ response }) => response !== null) + 1);
    const ofThisEffort = sinceAnswer.filter((row) => this.parts.ledger.isFromThisEffort(row, key));
    return ofThisEffort.flatMap((row) => detailsOf(row).fault ?? []);
  }
}

function withDefaults(request: AskRequest, model: Model): ModelRequest {
  const { format = { kind: 'text' }, parameters = model.parameters, maxTokens = model.maxTokens } = request;
  return extended(request, { format, parameters, maxTokens });
}

/** A complete answer that fits a new `max_tokens` is as good as a new one. */
function fitsRequest({ reply, details }: Answer, { maxTokens = Number.POSITIVE_INFINITY }: ModelRequest): boolean {
  return reply.finish === 'complete' && (details.maxTokens === maxTokens || reply.usage.outputTokens <= maxTokens);
}

/** A fallback's answer is filed under the first model's request, and stands only while it is still a fallback. */
function isFrom({ target, fallbacks }: Model, { reply }: Answer): boolean {
  const answered = (each: ModelTarget) => each.vendor === reply.vendor && each.model === reply.model;
  return answered(target) || fallbacks.some((fallback) => answered(fallback.target));
}
