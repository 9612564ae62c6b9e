// Answers a group level by level: first the parts of its members, and then their answers, until one is left.

import type { Json } from '../../../base/json.js';
import { formatCount } from '../../../engine/events/amounts.js';
import type { Failure, Pending, Result, Success } from '../../../engine/step.js';
import { askEach } from '../../ask/ask-each.js';
import type { LlmAction } from '../work.js';
import type { PartCalls, Span } from './calls.js';
import { cutToFit } from './cuts.js';
import { type Item, tokensIn, totalTokens } from './measure.js';
import type { Room } from './room.js';
import type { SizedOutcome } from './sized-step.js';
import type { TooLarge } from './too-large.js';
import { type PartAnswer, textOfAnswer } from './variants.js';

/** Shorter answers all count as this share of the room, so that a change in their length moves no cut. */
const MOST_COMBINED = 32;
/** Combining must bring answers down to this share of their length, for as long as they do not fit one request. */
const SHRINKS_TO = 0.9;

const SHORTER_ANSWERS =
  'Ask for a shorter answer, or raise "in_parts.size" or the window. To list all that the members hold, ask about each record instead.';

interface Answered extends Item {
  value: Json;
}

/** A level ends early with the group's own result, with a failure, or with a part that has to wait. */
type Level = Answered[] | Result;

export class PartTree {
  constructor(
    private readonly action: LlmAction,
    private readonly calls: PartCalls,
    private readonly members: Item[],
  ) {}

  async answer(rooms: { members: Room; answers: Room }, refusal: TooLarge): Promise<Result> {
    let items = await this.divide(1, this.members, rooms.members, refusal);
    for (let level = 2; Array.isArray(items); level++) {
      const combined = await this.answerLevel(level, items, rooms.answers);
      items = (Array.isArray(combined) && whyNotShrinking(items, combined, rooms.answers)) || combined;
    }
    return items.kind === 'pending' ? items : this.calls.sumUp(items);
  }

  /** Answers items that have proved too large for one request. */
  private async divide(level: number, items: Item[], room: Room, refusal: TooLarge): Promise<Level> {
    if (isIndivisible(level, items)) return this.failureOf(spanOf(level, items), refusal, true);
    return this.answerLevel(level, items, room.after(refusal, totalTokens(items)), items.length - 1);
  }

  /** Gives one answer for each run of at most `longest` items. */
  private async answerLevel(level: number, items: Item[], room: Room, longest = items.length): Promise<Level> {
    const runs = cutToFit(items, (run) => run.length <= longest && fits(level, run, room));
    // One answer alone needs no combining, and goes on to the next level as it is.
    const needsCall = (run: Item[]) => level === 1 || run.length > 1;
    const largest = runs.filter(needsCall).reduce((most, run) => (totalTokens(run) > totalTokens(most) ? run : most));

    // Where the largest is in doubt it goes first, so that the others are not paid for in vain.
    const isInDoubt = room.isGuess || totalTokens(largest) > room.inWindow;
    const first = isInDoubt ? await this.ask(level, largest) : undefined;
    if (first?.tooLarge && room.isGuess && !isIndivisible(level, largest)) {
      const narrowed = room.after(first.tooLarge, Math.min(totalTokens(largest), room.tokens));
      return this.answerLevel(level, items, narrowed, largest.length - 1);
    }
    const ofLargest = first && (await this.settle(level, largest, room, first));
    if (ofLargest && !Array.isArray(ofLargest)) return ofLargest;

    const results = await askEach(this.action, runs, async (run) => {
      if (!needsCall(run)) return run as Answered[];
      return run === largest && ofLargest ? ofLargest : this.settle(level, run, room, await this.ask(level, run));
    });
    const ends = results.filter((result): result is Result => !Array.isArray(result));
    return ends.find(({ kind }) => kind === 'pending') ?? ends[0] ?? (results as Answered[][]).flat();
  }

  private ask(level: number, run: Item[]): Promise<SizedOutcome> {
    return this.calls.ask(spanOf(level, run), level === 1 ? undefined : (run as Answered[]).map(partAnswerOf));
  }

  private async settle(level: number, run: Item[], room: Room, outcome: SizedOutcome): Promise<Level> {
    const { result, tooLarge } = outcome;
    if (tooLarge) return this.divide(level, run, room, tooLarge);
    const span = spanOf(level, run);
    if (result.kind === 'failed' || result.kind === 'exhausted') return this.failureOf(span, result, false);
    const value = this.calls.answerIn(outcome);
    if (value === undefined || span.end - span.start === this.members.length) return result as Success | Pending;

    const answered = { start: span.start, end: span.end, rank: (run[0] as Item).rank, value };
    return [{ ...answered, tokens: Math.ceil(await tokensIn(textOfAnswer(this.action, partAnswerOf(answered)))) + 1 }];
  }

  private failureOf(span: Span, failure: Failure, isTooLarge: boolean): Failure {
    const name = this.calls.nameOf(span);
    if (span.level === 1) return { ...failure, reason: `The part with ${name} failed: ${failure.reason}` };
    if (!isTooLarge) return { ...failure, reason: `Combining the answers for ${name} failed: ${failure.reason}` };
    const reason = `The answers do not shrink enough: the two for ${name} are too long to combine. ${failure.reason}`;
    return { kind: 'failed', reason, hint: SHORTER_ANSWERS };
  }
}

/** Any two answers are taken to fit, so that every level has fewer than the one before. */
function fits(level: number, run: readonly Item[], { tokens: room }: Room): boolean {
  if (level === 1) return totalTokens(run) <= room;
  if (run.length > MOST_COMBINED) return false;
  const least = Number.isFinite(room) ? Math.floor(room / MOST_COMBINED) : 0;
  return run.length <= 2 || run.reduce((total, { tokens }) => total + Math.max(tokens, least), 0) <= room;
}

function isIndivisible(level: number, run: readonly Item[]): boolean {
  return run.length <= (level === 1 ? 1 : 2);
}

function spanOf(level: number, run: readonly Item[]): Span {
  return { level, start: (run[0] as Item).start, end: (run.at(-1) as Item).end };
}

function partAnswerOf({ start, end, value }: Pick<Answered, 'start' | 'end' | 'value'>): PartAnswer {
  return { members: end - start, value };
}

function whyNotShrinking(before: readonly Answered[], after: readonly Answered[], room: Room): Failure | undefined {
  const earlier = new Set(before);
  const untouched = totalTokens(after.filter((item) => earlier.has(item)));
  const [given, made] = [totalTokens(before) - untouched, totalTokens(after) - untouched];
  if (made <= given * SHRINKS_TO || totalTokens(after) <= room.known) return undefined;
  const sizes = `about ${formatCount(given)} tokens of them were combined into ${formatCount(made)}`;
  return {
    kind: 'failed',
    reason: `The answers do not shrink, and will never fit one request: ${sizes}`,
    hint: SHORTER_ANSWERS,
  };
}
