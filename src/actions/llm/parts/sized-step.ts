import type { Result, Step } from '../../../engine/step.js';
import type { ModelRequest } from '../../../models/index.js';
import type { StoredAnswer } from '../../../store/answers.js';
import type { Answer } from '../../ask/answer.js';
import type { Ask, AskOptions } from '../../ask/ask.js';
import type { StepContext, StepRunner } from '../../kind.js';
import type { LlmAction } from '../work.js';
import type { SizeCheck, TooLarge } from './too-large.js';

type Instead = NonNullable<AskOptions['instead']>;

interface SizedAnswer {
  result: Awaited<ReturnType<Ask>>;
  tooLarge?: TooLarge;
}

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
    const beforeSending: AskOptions['beforeSending'] = async () => {
      const additions = (await options.beforeSending?.()) ?? {};
      if ('kind' in additions) return additions;
      return { ...additions, notes: { ...additions.notes, contextWindow: model.contextWindow } };
    };
    const send = (instead: Instead) => context.ask(model, request, { ...options, instead, beforeSending });
    // A caller that has its own `instead` deals with the size of that request itself.
    const sent: SizedAnswer = options.instead
      ? { result: await send(options.instead) }
      : await askIfItFits(send, (stored, whole) => whyTooLarge(sized, whole, stored));
    tooLarge = sent.tooLarge;
    if (sent.result.kind === 'answer') answers.push(sent.result);
    return sent.result;
  };
  const result = await run(step, { ...context, ask });
  return { result, answers, tooLarge: result.kind === 'failed' ? tooLarge : undefined };
}

/** Sends a request unless `whyNot` finds it too large, and says whether its size made it fail. */
export async function askIfItFits(
  send: (instead: Instead) => ReturnType<Ask>,
  whyNot: (...given: Parameters<Instead>) => Promise<TooLarge | undefined>,
): Promise<SizedAnswer> {
  let tooLarge: TooLarge | undefined;
  const instead: Instead = async (stored, request) => {
    tooLarge = await whyNot(stored, request);
    return tooLarge;
  };
  const result = await send(instead);
  if (result.kind === 'answer' || result.kind === 'pending' || tooLarge) return { result, tooLarge };
  // The failure is in the ledger by now, and is judged there, just as a later run will judge it.
  await send(async (stored, request) => (await instead(stored, request)) ?? result);
  return { result, tooLarge };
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
  return found ?? (context.rehearsal && check.expected(asked, context.rehearsal.shownWindow));
}
