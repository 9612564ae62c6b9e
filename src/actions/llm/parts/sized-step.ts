import type { Result, Step } from '../../../engine/step.js';
import type { ModelRequest } from '../../../models/index.js';
import type { StoredAnswer } from '../../../store/answers.js';
import type { Answer } from '../../ask/answer.js';
import type { Ask, AskOptions } from '../../ask/ask.js';
import type { StepContext, StepRunner } from '../../kind.js';
import type { LlmAction } from '../work.js';
import type { SizeCheck, TooLarge } from './too-large.js';

export interface SizedOutcome {
  result: Result;
  /** This is set if the step has failed for its size. */
  tooLarge?: TooLarge;
  /** The answers that the step was given, which may end in a stand-in. */
  answers: Answer[];
}

export interface SizedStep {
  action: LlmAction;
  step: Step;
  context: StepContext;
  check: SizeCheck;
  /** A request with more tokens counts as too large, unless its answer is stored. */
  size?: number;
}

/** Runs a step, without sending a request that is known to be too large, and says whether its size made it fail. */
export async function runSized(run: StepRunner, sized: SizedStep): Promise<SizedOutcome> {
  const { action, step, context } = sized;
  const { model } = action.work;
  const answers: Answer[] = [];
  let tooLarge: TooLarge | undefined;

  const ask: Ask = async (asked, request, options = {}) => {
    if (asked !== model) return context.ask(asked, request, options);
    const instead: NonNullable<AskOptions['instead']> = async (stored, whole) => {
      tooLarge = await whyTooLarge(sized, whole, stored);
      return tooLarge;
    };
    const beforeSending: AskOptions['beforeSending'] = async () => {
      const additions = (await options.beforeSending?.()) ?? {};
      if ('kind' in additions) return additions;
      return { ...additions, notes: { ...additions.notes, contextWindow: model.contextWindow } };
    };
    const result = await context.ask(model, request, { ...options, instead, beforeSending });
    if (result.kind === 'answer') answers.push(result);
    if (result.kind === 'answer' || result.kind === 'pending' || tooLarge) return result;
    // The failure is in the ledger by now, and is judged there, just as a later run will judge it.
    const failAgain: typeof instead = async (stored, whole) => (await instead(stored, whole)) ?? result;
    await context.ask(model, request, { ...options, instead: failAgain });
    return result;
  };
  const result = await run(step, { ...context, ask });
  return { result, answers, tooLarge: result.kind === 'failed' ? tooLarge : undefined };
}

async function whyTooLarge(
  { action, step, context, check, size }: SizedStep,
  request: ModelRequest,
  stored: readonly StoredAnswer[],
): Promise<TooLarge | undefined> {
  const asked = { action, step, target: action.work.model.target, request };
  const certain = await check.overflows(asked, false);
  // One member cannot be divided, so like any other record it is tried again by the next run.
  if (certain || step.members?.length === 1) return certain;
  const exceeding = size === undefined || request.isReprompt ? undefined : await check.exceeds(request, size);
  const found = exceeding ?? (await check.shownBy(stored, request));
  // A rehearsal cannot try the request, and expects the refusal.
  return found ?? (context.rehearsal && check.overflows(asked, true));
}
