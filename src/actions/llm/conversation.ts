import { AgacError } from '../../base/errors.js';
import { extended } from '../../base/extended.js';
import type { Json } from '../../base/json.js';
import { whereIs } from '../../engine/events/catalog.js';
import type { Provenance, Result, Step } from '../../engine/step.js';
import type { ModelRequest } from '../../models/types.js';
import type { StoredAnswer } from '../../store/answers.js';
import type { OutputSchema } from '../../workflow/language/schema/types.js';
import type { Action, LlmWork } from '../../workflow/plan.js';
import type { Fingerprint } from '../ask/ledger.js';
import { listProblems } from '../code-output.js';
import { NOT_ASKED, type Services } from '../services.js';
import { type Attempt, attemptOf, detailsOf, metadataOf, shortfallOf } from './attempt.js';
import { type Caller, IN_A_BATCH, type Question } from './caller.js';
import type { ContractKeeper } from './contract.js';
import { judge, outputsOf, type Validator, type Verdict } from './judge.js';
import type { Recall, Recalled } from './memory/recall.js';
import { withCorrection } from './request.js';
import type { ToolLoop } from './tool-use/loop.js';

export interface Topic {
  action: Action;
  work: LlmWork;
  step: Step;
  request: ModelRequest;
  fingerprint: Fingerprint;
  schema: OutputSchema | undefined;
  validator: Validator | undefined;
  contract?: ContractKeeper;
  memory?: Recall;
  tools?: ToolLoop;
}

type Judged = Attempt & Verdict & { breaksContract: boolean };

/** Gets one step a valid answer: from the ledger if it holds one, else by asking, and asking again. */
export class Conversation {
  /** The step has never been tried. */
  readonly isFirst: boolean;
  private readonly stored: StoredAnswer[];

  constructor(
    private readonly topic: Topic,
    private readonly caller: Caller,
    private readonly services: Services,
  ) {
    this.stored = services.ledger.find(topic.fingerprint, topic.action.usesCache);
    this.isFirst = this.stored.length === 0;
  }

  async conclude(): Promise<Result> {
    const { contract, step, schema } = this.topic;
    const result = await this.settle();
    if (contract === undefined || result.kind === 'pending') return result;
    const attempts = this.stored
      .filter(({ id }) => result.answers?.includes(id))
      .flatMap((stored) => attemptOf(stored) ?? []);
    return { ...result, violations: await contract.violationsOf(result, attempts, step, schema) };
  }

  private async settle(): Promise<Result> {
    const { ledger, batches, emit } = this.services;
    const { step, work, fingerprint } = this.topic;
    const invalid: Judged[] = [];
    // The latest first: it is the one that later steps were made from.
    for (const attempt of this.usableAttempts().reverse()) {
      const judged = await this.judged(attempt);
      if (judged.problems.length > 0) {
        invalid.unshift(judged);
        continue;
      }
      if (ledger.isReuse(attempt.stored)) emit({ type: 'CacheHitEvent', ...step.about });
      return this.success(judged);
    }

    // The attempts that were made under other rules were never told of these.
    const counting = invalid.filter(
      ({ details, breaksContract }) => !breaksContract || details.rules === work.contract?.highRulesDigest,
    );
    const wasExhausted = counting.some(({ stored }) => stored.attempt >= work.reprompt.maxAttempts);
    const settled = wasExhausted ? this.lastResort(counting) : undefined;
    if (settled) emit({ type: 'CacheHitEvent', ...step.about });
    if (!settled && batches.holds(fingerprint)) return IN_A_BATCH;
    return settled ?? this.knownFailure() ?? this.ask(counting.filter(({ stored }) => ledger.stillCounts(stored)));
  }

  private usableAttempts(): Attempt[] {
    const cap = this.topic.request.maxTokens ?? Number.POSITIVE_INFINITY;
    const attempts = this.stored
      .flatMap((stored) => attemptOf(stored) ?? [])
      .filter(({ stored }) => !this.isTainted(stored));
    return attempts.filter(
      ({ reply, maxTokens }) => reply.finish === 'complete' && (maxTokens === cap || reply.usage.outputTokens <= cap),
    );
  }

  /** Its model was shown a tool's result that the contract has since come to block. */
  private isTainted(stored: StoredAnswer): boolean {
    const { tools, contract } = this.topic;
    if (tools === undefined || contract === undefined) return false;
    return this.services.ledger
      .requestOf(stored)
      .some(({ role, content }) => role === 'tool' && contract.screen.blocks(content));
  }

  /** A failure that has been met already, and that asking again now would only repeat. */
  private knownFailure(): Result | undefined {
    const { ledger } = this.services;
    const last = this.stored.at(-1);
    if (last === undefined || !ledger.stillCounts(last)) return undefined;
    const attempt = attemptOf(last);
    if (attempt !== undefined) {
      const isSameQuestion = attempt.maxTokens === this.caller.maxTokens;
      return isSameQuestion && attempt.reply.finish !== 'complete' ? this.incomplete(attempt) : undefined;
    }

    if (!ledger.isFromThisEffort(last)) return undefined;

    // What batches have failed stays failed until the last of them is in, or a workflow might never converge.
    const { vendor = null, model = null, fault } = detailsOf(last);
    const isSettled = fault === undefined ? ledger.isFromThisRun(last) : !this.caller.mayTryAgain(this.batchFaults());
    if (!isSettled) return undefined;
    const reason = last.error ?? '';
    if (fault !== undefined && fault !== 'record') this.caller.noteRetriesRanOut(this.topic.step.about, reason);
    return { kind: 'failed', reason, answers: [last.id], metadata: { model, provider: vendor } };
  }

  /** Why the batches since the last answer gave none. */
  private batchFaults(): Question['batchFaults'] {
    const sinceAnswer = this.stored.slice(this.stored.findLastIndex(({ response }) => response !== null) + 1);
    const ofThisEffort = sinceAnswer.filter((stored) => this.services.ledger.isFromThisEffort(stored));
    return ofThisEffort.flatMap((stored) => detailsOf(stored).fault ?? []);
  }

  /** `invalid` are the attempts that count already, having been made before a crash or an interruption. */
  private async ask(invalid: Judged[]): Promise<Result> {
    const { emit, rehearsal } = this.services;
    const { step, work, fingerprint, schema, memory, tools } = this.topic;
    const { about } = step;
    const { maxAttempts } = work.reprompt;
    let opening: Recalled | Result | undefined;
    while (invalid.length < maxAttempts) {
      if (rehearsal) return NOT_ASKED;
      opening ??= (await memory?.addExamples(this.topic.request, step, schema)) ?? { request: this.topic.request };
      if ('kind' in opening) return opening;
      const last = invalid.at(-1);
      if (last) {
        const reason = listProblems(last.problems);
        emit({ type: 'RecoveryAttemptEvent', ...about, method: 'reprompt', attempt: invalid.length, reason });
      } else {
        emit({ type: 'CacheMissEvent', ...about });
      }

      const question = {
        about,
        fingerprint,
        request: last ? this.corrected(opening.request, last) : opening.request,
        attempt: invalid.length + 1,
        batchFaults: this.batchFaults(),
        notes: { rules: work.contract?.highRulesDigest, examples: opening.examples },
      };
      const answer = await (tools ? tools.ask(question, opening.request.messages.length) : this.caller.ask(question));
      if ('kind' in answer) return answer;
      this.stored.push(answer.stored);
      if (answer.reply.finish !== 'complete') return this.incomplete(answer);

      const judged = await this.judged(answer);
      if (judged.problems.length === 0) {
        emit({ type: 'ValidationPassEvent', ...about });
        if (last) emit({ type: 'RecoverySuccessEvent', ...about });
        return this.success(judged);
      }
      invalid.push(judged);
      const isFinal = invalid.length === maxAttempts && this.lastResort(invalid) === undefined;
      emit({ type: 'ValidationFailEvent', ...about, error: listProblems(judged.problems), is_final: isFinal });
    }
    return this.lastResort(invalid) ?? this.exhausted(invalid.at(-1) as Judged);
  }

  private corrected(request: ModelRequest, { stored, reply, problems }: Judged): ModelRequest {
    const { work, tools, contract } = this.topic;
    // The tools have been called, and are not to be called all over again.
    const sequel = tools ? this.services.ledger.requestOf(stored).slice(request.messages.length) : [];
    const redact = contract?.screen.redact ?? ((text: string) => text);
    const soFar = { ...request, messages: [...request.messages, ...(contract?.screen.redactAll(sequel) ?? sequel)] };
    return withCorrection(soFar, redact(reply.text), problems.map(redact), work.reprompt.reflects);
  }

  private async judged(attempt: Attempt): Promise<Judged> {
    const { action, schema, validator, contract, step } = this.topic;
    const { value, problems } = await judge(action, attempt.reply, schema, validator);
    const broken = contract?.breachesOf(attempt, value, step).filter(({ severity }) => severity === 'high') ?? [];
    const all = [...problems, ...broken.map(({ message }) => message)];
    return extended(attempt, { value, problems: all, breaksContract: broken.length > 0 });
  }

  private success(judged: Judged): Extract<Result, { kind: 'outputs' }> {
    const { action, schema, step } = this.topic;
    return {
      kind: 'outputs',
      ...outputsOf(action, judged.value as Json, schema, step.view),
      ...this.provenanceOf(judged),
    };
  }

  /** A contract's fallback flows on, or with `on_exhausted: return_last` the last answer that could be read, flagged. */
  private lastResort(invalid: readonly Judged[]): Result | undefined {
    const last = invalid.findLast(({ value }) => value !== undefined);
    const { contract, reprompt } = this.topic.work;
    if (last?.breaksContract && contract?.fallback) {
      const result = this.success({ ...last, value: contract.fallback });
      const metadata = { ...result.metadata, contract_fallback: true };
      return { ...result, metadata, warning: `The contract's fallback was used: ${listProblems(last.problems)}` };
    }
    if (last === undefined || reprompt.onExhausted !== 'return_last') return undefined;
    const result = this.success(last);
    const metadata = { ...result.metadata, validation_errors: last.problems };
    return { ...result, metadata, warning: `An invalid answer was kept: ${listProblems(last.problems)}` };
  }

  private exhausted(last: Judged): Result {
    const { action, work, step } = this.topic;
    const attempts = work.reprompt.maxAttempts === 1 ? '' : ` after ${work.reprompt.maxAttempts} attempts`;
    const reason = `No valid answer${attempts}: ${listProblems(last.problems)}`;
    if (work.reprompt.onExhausted === 'raise') {
      const hint = '"reprompt.on_exhausted: raise" stops the run at this. Run again to go on.';
      this.services.stop.fail(new AgacError(`"${action.name}" on ${whereIs(step.about)}: ${reason}`, hint));
    }
    return { kind: 'exhausted', reason, ...this.provenanceOf(last) };
  }

  private incomplete(attempt: Attempt): Result {
    return { kind: 'failed', ...shortfallOf(attempt), ...this.provenanceOf(attempt) };
  }

  /** An answer is traced together with the attempts that led up to it. */
  private provenanceOf(last: Attempt): Provenance {
    const { stored, isRecovery } = last;
    const upToIt = this.stored.filter(({ id, response }) => id <= stored.id && response !== null);
    const first = upToIt.findLastIndex(({ attempt }) => attempt === 1);
    return { answers: upToIt.slice(Math.max(0, first)).map(({ id }) => id), metadata: metadataOf(last), isRecovery };
  }
}
