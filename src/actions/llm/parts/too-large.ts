// Finds out whether a request is too large. The verdict rests only on the workflow and on what the ledger holds for
// that very request, and never on what other records have revealed so far, so that every run cuts the same parts.

import type { Failure } from '../../../engine/step.js';
import type { ModelRequest } from '../../../models/index.js';
import { ContextWindow } from '../../../models/tokens/context-window.js';
import { isAtEdgeOfWindow } from '../../../models/tokens/cut-prompt.js';
import { closeInputTokens } from '../../../models/tokens/likely.js';
import { type SizeRefusal, sizeRefusalIn } from '../../../models/tokens/size-refusal.js';
import type { StoredAnswer } from '../../../store/answers.js';
import type { Model } from '../../../workflow/plan.js';
import { detailsOf } from '../../ask/answer.js';
import { describeOverflow, type StepRequest } from '../../ask/size-advice.js';
import { withoutUnknowns } from '../../ask/stand-in-values.js';

/** `answers` are the rows of the ledger that show it. */
export interface TooLarge extends Failure {
  window?: number;
}

/** These read agac's own reasons, since a reason is all that the ledger keeps of a failure. */
const CUT_AT = /^The server cut the prompt: it read ([\d,]+) tokens/;
const UNSENT_ABOVE = /^The request cannot fit the context window: .* takes ([\d,]+), /;
/** A server that cuts keeps a few tokens more or fewer each time, which must not change the parts. */
const CUT_ROUNDED_TO = 256;
/** A limit of agac's own is lowered after a refusal until it is about this low. */
const LOWEST_LIMIT = 256;
/** A prompt has crowded its answer out only if it is so many times as long. */
const CROWDING = 3;

/** Reads the window from the reason of a failure for size, if that gives a number. */
export function windowShownBy(reason: string): number | undefined {
  const read = numberIn(reason, CUT_AT);
  return read === undefined ? (numberIn(reason, UNSENT_ABOVE) ?? sizeRefusalIn(reason)?.window) : roundedWindow(read);
}

export class SizeCheck {
  private readonly window: ContextWindow;

  constructor(private readonly model: Model) {
    this.window = new ContextWindow(model.target, model.contextWindow);
  }

  /** Gives the window by `context_window` or by the price table, or infinity. */
  async knownWindow(): Promise<number> {
    return (await this.window.size())?.tokens ?? Infinity;
  }

  async exceeds(request: ModelRequest, size: number): Promise<TooLarge | undefined> {
    if ((await tokensOfRequest(this.model, request)) <= size) return undefined;
    return { kind: 'failed', reason: 'The request is larger than "in_parts.size"' };
  }

  /** A rehearsal cannot try a request. It expects the refusal that the window, or an earlier refusal, makes likely. */
  async expected(asked: StepRequest, shownWindow: number | undefined): Promise<TooLarge | undefined> {
    const isShown = shownWindow !== undefined && (await this.exceeds(asked.request, shownWindow)) !== undefined;
    if (!isShown) return this.overflows(asked, true);
    return { kind: 'failed', reason: 'The request is larger than its server has said it takes', window: shownWindow };
  }

  /** With `takesDoubt`, a request that is only likely to be refused counts too. */
  async overflows(asked: StepRequest, takesDoubt: boolean): Promise<TooLarge | undefined> {
    const { known, unknownTokens } = knownPartOf(asked.request);
    const overflow = await this.window.overflowOf(known, unknownTokens);
    if (overflow === undefined || !(overflow.isCertain || takesDoubt)) return undefined;
    return { kind: 'failed', ...describeOverflow(asked, overflow) };
  }

  /** What a server has once shown stands until `context_window` is raised above it, or `max_tokens` is lowered. */
  async shownBy(stored: readonly StoredAnswer[], request: ModelRequest): Promise<TooLarge | undefined> {
    const last = stored.at(-1);
    const found = last && (last.response === null ? this.refusalIn(last, stored) : await this.crowdingIn(last));
    if (last === undefined || found === undefined) return undefined;
    const { maxTokens = 0, addedLimit } = detailsOf(last);
    const statedThen = stored.map((row) => detailsOf(row).contextWindow ?? 0);
    const isWiderNow = (this.model.contextWindow ?? 0) > Math.max(found.window ?? 0, ...statedThen);
    const asksLessNow = addedLimit === undefined && (request.maxTokens ?? 0) < maxTokens;
    return isWiderNow || asksLessNow ? undefined : found;
  }

  private refusalIn(row: StoredAnswer, stored: readonly StoredAnswer[]): TooLarge | undefined {
    const reason = row.error ?? '';
    const tooLarge: TooLarge = { kind: 'failed', reason, answers: [row.id], window: windowShownBy(reason) };
    if (CUT_AT.test(reason)) return { ...tooLarge, answers: stored.slice(-2).map(({ id }) => id) };
    if (UNSENT_ABOVE.test(reason)) return tooLarge;
    const refusal = sizeRefusalIn(reason);
    return refusal && !this.blamesLimit(refusal, row) ? tooLarge : undefined;
  }

  /** Says whether the limit on the answer is what was refused, which smaller parts would not mend. */
  private blamesLimit({ window, outputCap, inputTokens, isOfPrompt }: SizeRefusal, row: StoredAnswer): boolean {
    const { maxTokens } = this.model;
    if (outputCap !== undefined || (maxTokens ?? 0) >= (window ?? Infinity)) return true;
    if (maxTokens !== undefined || isOfPrompt) return false;
    // A batch's refusal is stored before a lower limit has been tried.
    const { fault, maxTokens: limit = 0 } = detailsOf(row);
    const mayFit = window === undefined ? limit >= LOWEST_LIMIT : (inputTokens ?? window) + LOWEST_LIMIT < window;
    return fault !== undefined && mayFit;
  }

  /** A server may take a prompt that nearly fills its window, and then cut the answer off. */
  private async crowdingIn(row: StoredAnswer): Promise<TooLarge | undefined> {
    const { finish, usage, addedLimit } = detailsOf(row);
    if (finish !== 'truncated' || usage === undefined) return undefined;
    const { inputTokens, outputTokens } = usage;
    if (inputTokens < outputTokens * CROWDING || outputTokens >= (this.model.maxTokens ?? Infinity)) return undefined;
    const total = inputTokens + outputTokens;
    if (!addedLimit?.isMost && !isAtEdgeOfWindow(total, await this.knownWindow())) return undefined;
    const window = roundedWindow(total);
    return { kind: 'failed', reason: 'The prompt left no room for a whole answer', answers: [row.id], window };
  }
}

export async function tokensOfRequest({ target }: Model, request: ModelRequest): Promise<number> {
  const { known, unknownTokens } = knownPartOf(request);
  const { text, attachments } = await closeInputTokens(target, known);
  return text + attachments + unknownTokens;
}

/** In an estimate a request may hold stand-ins, each of which says how many tokens it stands for. */
function knownPartOf(request: ModelRequest): { known: ModelRequest; unknownTokens: number } {
  let unknownTokens = 0;
  const messages = request.messages.map((message) => {
    const { known, tokens } = withoutUnknowns(message.content);
    unknownTokens += tokens;
    return { ...message, content: known };
  });
  return { known: { ...request, messages }, unknownTokens };
}

function roundedWindow(tokens: number): number {
  return Math.round(tokens / CUT_ROUNDED_TO) * CUT_ROUNDED_TO;
}

function numberIn(reason: string, pattern: RegExp): number | undefined {
  const [, digits] = pattern.exec(reason) ?? [];
  return digits === undefined ? undefined : Number(digits.replaceAll(',', ''));
}
