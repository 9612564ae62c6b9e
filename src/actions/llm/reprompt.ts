import { AgacError } from '../../base/errors.js';
import type { Json, JsonObject } from '../../base/json.js';
import { whereIs } from '../../engine/events/catalog.js';
import type { Failure, Result, Step, Success } from '../../engine/step.js';
import type { ModelRequest } from '../../models/index.js';
import type { Answer } from '../ask/answer.js';
import { doubtAboutFinish, provenanceOf } from '../ask/answer.js';
import { NOT_ASKED } from '../ask/miss.js';
import type { Resources, StepContext } from '../kind.js';
import { listProblems } from '../problems.js';
import { type AttemptParts, Attempts } from './attempts.js';
import type { Citing } from './cite/citing.js';
import type { Question, Validator, Verdict } from './judge.js';
import { judge, outputsOf } from './judge.js';
import type { LlmAction } from './work.js';

interface RepromptParts extends AttemptParts, Pick<Resources, 'failRun'> {
  validator: Validator | undefined;
  /** This is set if the answer's quotations are to be found. */
  cite?: Citing;
}

interface Judged extends Verdict {
  answer: Answer;
  breaksContract: boolean;
}

/** Gets one step a valid answer: it asks, and asks again with what was wrong. */
export class RepromptLoop {
  /** The invalid answers that have used up an attempt, in this run or before a crash. */
  private invalid: Judged[] = [];
  /** Judging may call the user's validator, so each answer is judged once. */
  private readonly judged = new Map<number, Judged>();
  /** An earlier run has used up the attempts and kept an invalid answer, which therefore stands. */
  private isSettled = false;
  private readonly question: Question;
  private readonly attempts: Attempts;

  constructor(
    private readonly action: LlmAction,
    private readonly step: Step,
    private readonly context: StepContext,
    request: ModelRequest,
    private readonly parts: RepromptParts,
  ) {
    this.question = { messages: request.messages, schema: context.schema };
    this.attempts = new Attempts(action, step, context, request, parts);
  }

  async answer(): Promise<Result> {
    const { action, step, invalid } = this;
    const { emit } = this.parts;
    const { maxAttempts } = action.work.reprompt;
    const { about } = step;

    while (invalid.length < maxAttempts) {
      const answer = await this.attempts.ask(invalid.at(-1), {
        attempt: invalid.length + 1,
        choose: (stored) => this.choose(stored),
      });
      if (answer.kind === 'pending') return answer;
      if (answer.kind !== 'answer') return this.withViolations(answer, answer.answer);
      // What a rehearsal has made up is taken to be valid, and is not shown to a validator.
      if (answer.details.isStandIn) return NOT_ASKED;
      if (this.isSettled) break;

      const judged = await this.judge(answer);
      if (judged.problems.length === 0) {
        if (answer.isNew) emit({ type: 'ValidationPassEvent', ...about });
        if (answer.isNew && invalid.length > 0) emit({ type: 'RecoverySuccessEvent', ...about });
        return this.finish(this.success(judged), answer, answer.stored.attempt);
      }
      invalid.push(judged);
      const isFinal = invalid.length === maxAttempts && this.lastResortOf(invalid) === undefined;
      if (answer.isNew)
        emit({ type: 'ValidationFailEvent', ...about, error: listProblems(judged.problems), is_final: isFinal });
    }
    const kept = this.lastResortOf(this.invalid);
    if (kept) return this.finish(this.flagged(kept), kept.answer, maxAttempts);
    const last = invalid.at(-1) as Judged;
    return this.withViolations(this.exhausted(last), last.answer);
  }

  private async finish(result: Success, answer: Answer, attemptsUsed: number): Promise<Result> {
    const { cite } = this.parts;
    // A contract's fallback is the user's own text, and quotes nothing.
    if (cite === undefined || result.metadata?.contract_fallback) return this.withViolations(result, answer);
    const judge = (each: Answer) => this.judge(each);
    const cited = await cite(result, answer, { attempts: this.attempts, attemptsUsed, judge });
    return 'kind' in cited ? cited : this.withViolations(cited.result, answer, cited.value);
  }

  /** Picks a stored answer that is valid as it stands, or else when coerced, or else the next that used up an attempt. */
  private async choose(stored: readonly Answer[]): Promise<Answer | undefined> {
    const { reprompt, contract } = this.action.work;
    const invalid: Judged[] = [];
    let coerced: Answer | undefined;
    // The latest comes first, since later steps were made from it.
    for (const answer of stored.filter((each) => !this.isTainted(each)).reverse()) {
      const judged = await this.judge(answer);
      if (judged.problems.length > 0) invalid.unshift(judged);
      else if (judged.isCoerced) coerced ??= answer;
      else return answer;
    }
    if (coerced) return coerced;
    // An attempt that was made under other rules does not count, since the model was never told of the present ones.
    const counting = invalid.filter(
      ({ answer, breaksContract }) => !breaksContract || answer.details.rules === contract?.highRulesDigest,
    );
    const wasExhausted = counting.some(({ answer }) => answer.stored.attempt >= reprompt.maxAttempts);
    const kept = wasExhausted && this.invalid.length === 0 ? this.lastResortOf(counting) : undefined;
    if (kept === undefined)
      return counting.find((each) => each.answer.stillCounts && !this.invalid.includes(each))?.answer;
    this.isSettled = true;
    this.invalid = counting;
    return kept.answer;
  }

  /** Says whether the model was shown a tool's result that the contract has since come to block. */
  private isTainted(answer: Answer): boolean {
    const { toolLoop, contract } = this.parts;
    if (toolLoop === undefined || contract === undefined) return false;
    return this.context
      .requestOf(answer)
      .some(({ role, content }) => role === 'tool' && contract.inputFilter.blocks(content));
  }

  private async judge(answer: Answer): Promise<Judged> {
    const known = this.judged.get(answer.stored.id);
    if (known) return known;
    const { validator, contract } = this.parts;
    const { value, problems, isCoerced } = await judge(this.action, answer, this.question, validator);
    const broken = contract?.breachesOf(answer, value, this.step).filter(({ severity }) => severity === 'high') ?? [];
    const all = [...problems, ...broken.map(({ message }) => message)];
    const judged = { answer, value, isCoerced, problems: all, breaksContract: broken.length > 0 };
    this.judged.set(answer.stored.id, judged);
    return judged;
  }

  private success({ answer, value }: Judged): Success {
    const outputs = outputsOf(this.action, value as Json, this.context.schema, this.step.view);
    return { kind: 'outputs', ...outputs, ...provenanceOf(answer), warning: doubtAboutFinish(answer) };
  }

  /** Finds the last invalid answer that could be read, if a contract's fallback or `return_last` lets it flow on. */
  private lastResortOf(invalid: readonly Judged[]): Judged | undefined {
    const { contract, reprompt } = this.action.work;
    const last = invalid.findLast(({ value }) => value !== undefined);
    const fallsBack = last?.breaksContract && contract?.fallback !== undefined;
    return fallsBack || reprompt.onExhausted === 'return_last' ? last : undefined;
  }

  private flagged(last: Judged): Success {
    const fallback = last.breaksContract ? this.action.work.contract?.fallback : undefined;
    const result = this.success(fallback ? { ...last, value: fallback } : last);
    const flag: JsonObject = fallback ? { contract_fallback: true } : { validation_errors: last.problems };
    const what = fallback ? "The contract's fallback was used" : 'An invalid answer was kept';
    return { ...result, metadata: { ...result.metadata, ...flag }, warning: `${what}: ${listProblems(last.problems)}` };
  }

  private exhausted({ answer, problems }: Judged): Failure {
    const { name, work } = this.action;
    const attempts = work.reprompt.maxAttempts === 1 ? '' : ` after ${work.reprompt.maxAttempts} attempts`;
    const reason = `No valid answer${attempts}: ${listProblems(problems)}`;
    if (work.reprompt.onExhausted === 'raise') {
      const hint = '"reprompt.on_exhausted: raise" stops the run at this. Run again to go on.';
      this.parts.failRun(new AgacError(`"${name}" on ${whereIs(this.step.about)}: ${reason}`, hint));
    }
    return { kind: 'exhausted', reason, ...provenanceOf(answer) };
  }

  private async withViolations(result: Success | Failure, last: Answer | undefined, corrected?: Json): Promise<Result> {
    const { contract } = this.parts;
    if (contract === undefined) return result;
    const attempts = last ? [...last.earlier, last] : [];
    const violations = await contract.violationsOf(result, attempts, this.step, this.question, corrected);
    return { ...result, violations };
  }
}
