// Under a budget a call needs a worst case, so a request with no `max_tokens` is given a limit of agac's own.
// So is one whose dialect's default limit has been refused, or whose account has too little credit for a long answer.

import { formatCount } from '../../engine/events/amounts.js';
import type { ModelRequest, ModelTarget, Usage } from '../../models/index.js';
import { likelyInputTokens, worstCaseUsage } from '../../models/index.js';
import { type ContextWindow, isListed } from '../../models/tokens/context-window.js';
import type { SizeRefusal } from '../../models/tokens/size-refusal.js';
import { LONGEST_OUTPUT, usualOutputLimit } from '../../models/tokens/usual-output.js';
import type { Answer } from './answer.js';
import type { Budget } from './budget.js';
import type { Notes } from './call-details.js';
import type { Amount } from './costs.js';

/** A call takes this share of the money that is left, so that others can be under way beside it. */
const SHARE_OF_MONEY = { online: 1 / 8, batch: 1 / 256 };
/** Of its usual limit, a call keeps the first share however many others wait, and needs at least the second. */
const SHARE_OF_USUAL = { ample: 1 / 4, least: 1 / 16 };
/** A limit that has proved enough, or too little, is multiplied by this. */
const HEADROOM = 2;
/** An answer that was cut off is paid for again only with so many times the room. */
const WORTH_ASKING_AGAIN = 1.25;
/** Older tokenizers make up to this many tokens of each that agac counts. */
const INPUT_MARGIN = 1.4;
const FOR_CHAT_TEMPLATE = 64;
/** A window that is only listed or guessed lowers no limit below this. */
const LEAST_ROOM_IN_DOUBT = 1024;
/** Where a prompt seems to fill the window, this share of it is tried, and a refusal tells the rest. */
const LEAST_SHARE_OF_WINDOW = 1 / 16;
/** Counting tokens is slow, and gains little where even the worst case leaves this share of the window. */
const ROOM_WITHOUT_COUNTING = 0.75;
/** Credit shrinks with every call, so a limit takes only this share of what a refusal says that it pays for. */
const SHARE_OF_CREDIT = 0.75;
const SMALLEST_GUESS = 128;
const SMALLEST_LIMIT = 16;

type Meter = (usage: Usage) => Amount;

/** Chooses the limit of one request, anew for each attempt at it. */
export class AddedLimit {
  /** The latest attempt was not sent, since the money had shrunk below its limit while it waited. */
  private isOutdated = false;
  private chooseAgain: (() => number) | undefined;
  private cutAt = 0;
  private ceiling = LONGEST_OUTPUT;
  /** This is no part of the ceiling, since an answer that it cuts off is worth asking for again with more credit. */
  private ofCredit = Infinity;
  /** The server has given its own count, in a refusal or in an answer that was cut off. */
  private inputTokens: number | undefined;

  constructor(
    private readonly miss: { request: ModelRequest; notes?: Notes },
    private readonly windowOf: (target: ModelTarget) => ContextWindow,
    private readonly statedWindow: number | undefined,
  ) {}

  /** Sets the limit on the request. If the budget cannot hold even the least that is of use, the run pauses. */
  async apply(target: ModelTarget, meter: Meter, budget: Budget, mode: 'online' | 'batch'): Promise<void> {
    const { miss } = this;
    const window = this.windowOf(target);
    const usual = usualOutputLimit(target, miss.request.parameters);
    const most = await this.mostFor(window);
    const cautious = this.cutAt > 0 ? most : Math.min(await this.safeRoomIn(window), window.affordable ?? most);
    const wanted = Math.min(most, cautious, this.ofCredit);
    const needed = this.cutAt > 0 ? most : window.longestAnswer * HEADROOM;
    const least = Math.max(usual * SHARE_OF_USUAL.least, this.cutAt * HEADROOM);
    const affordable = this.affordabilityOf(target, meter);

    const choose = (): number => {
      const left = budget.leftFor(mode);
      const shared = Math.min(usual, affordable(left, SHARE_OF_MONEY[mode]));
      const ample = Math.max(shared, usual * SHARE_OF_USUAL.ample, needed);
      return Math.floor(Math.min(wanted, Math.max(least, Math.min(ample, affordable(left, 1)))));
    };
    const limit = choose();
    this.chooseAgain = choose;
    miss.request.maxTokens = limit;
    miss.notes = { ...miss.notes, addedLimit: { isMost: !isMoreRoom(most, limit), window: this.statedWindow } };
  }

  /** Says whether a lower limit would be chosen now. If so, a hold that does not fit is no reason to pause the run. */
  readonly givesWay = (): boolean => {
    this.isOutdated = (this.chooseAgain?.() ?? Infinity) < (this.miss.request.maxTokens ?? 0);
    return this.isOutdated;
  };

  /** Says, once, that the latest attempt has given way and is to be made again. */
  takeGivenWay(): boolean {
    const { isOutdated } = this;
    this.isOutdated = false;
    return isOutdated;
  }

  /** Resolves to whether an answer that the limit has cut off can be given enough room to be worth asking for again. */
  async raiseAfter({ details, reply }: Answer, target: ModelTarget): Promise<boolean> {
    const { maxTokens = 0, addedLimit } = details;
    const hasWiderWindow = (this.statedWindow ?? 0) > (addedLimit?.window ?? 0);
    if ((addedLimit?.isMost || !reachesLimit(reply.usage, maxTokens)) && !hasWiderWindow) return false;
    this.cutAt = reply.usage.outputTokens || maxTokens;
    this.inputTokens = reply.usage.inputTokens || undefined;
    // Only the server can say whether there is credit for more.
    this.ofCredit = Infinity;
    return isMoreRoom(await this.mostFor(this.windowOf(target)), this.cutAt);
  }

  /** Resolves to whether a server that has refused this limit may take a lower one. */
  async lowerAfter(refusal: SizeRefusal, refused: number, target: ModelTarget): Promise<boolean> {
    if (refusal.isOfPrompt) return false;
    const window = this.windowOf(target);
    this.inputTokens = refusal.inputTokens ?? this.inputTokens;
    const most = await this.mostFor(window);
    const isGuess = most >= refused;
    this.ceiling = isGuess ? Math.floor(refused / 2) : most;
    if (refusal.window === undefined && refusal.outputCap === undefined) {
      const guess = worstCaseUsage(target, this.miss.request).inputTokens + this.ceiling;
      window.guessed = Math.min(guess, window.guessed ?? Infinity);
    }
    return this.ceiling >= (isGuess ? SMALLEST_GUESS : SMALLEST_LIMIT) && isMoreRoom(this.ceiling, this.cutAt);
  }

  /** Says whether the credit that a refusal has named pays for a limit that is of use. */
  lowerToCredit(affordable: number, refused: number | undefined, target: ModelTarget): boolean {
    this.ofCredit = Math.floor(Math.min(affordable, refused ?? Infinity) * SHARE_OF_CREDIT);
    this.windowOf(target).affordable = this.ofCredit;
    return this.ofCredit >= SMALLEST_GUESS && isMoreRoom(this.ofCredit, this.cutAt);
  }

  /** Lets later requests start with a limit that has been enough. */
  noteAnswer({ reply }: Answer, target: ModelTarget): void {
    const window = this.windowOf(target);
    window.longestAnswer = Math.max(window.longestAnswer, reply.usage.outputTokens);
  }

  /** Gives the highest limit that the model may take. Only the key and the server's own words are relied on for it. */
  private async mostFor(window: ContextWindow): Promise<number> {
    const size = await window.size();
    const room = size && !isListed(size) ? await this.roomIn(size.tokens, window.target, 1) : Infinity;
    return Math.min(this.ceiling, window.outputCap ?? Infinity, room);
  }

  /** Gives a limit that is unlikely to be refused. */
  private async safeRoomIn(window: ContextWindow): Promise<number> {
    const size = await window.size();
    if (size && !isListed(size)) return this.roomIn(size.tokens, window.target, INPUT_MARGIN);
    const tokens = window.guessed ?? size?.tokens;
    if (tokens === undefined) return Infinity;
    return Math.max(LEAST_ROOM_IN_DOUBT, await this.roomIn(tokens, window.target, INPUT_MARGIN));
  }

  private async roomIn(window: number, target: ModelTarget, margin: number): Promise<number> {
    const { request } = this.miss;
    if (this.inputTokens !== undefined) return window - this.inputTokens;
    const { inputTokens: atMost } = worstCaseUsage(target, request);
    if (window - atMost >= Math.min(LONGEST_OUTPUT, window * ROOM_WITHOUT_COUNTING)) return window - atMost;
    const likely = (await likelyInputTokens(target, request)) * margin + FOR_CHAT_TEMPLATE;
    return Math.floor(Math.max(window - likely, window * LEAST_SHARE_OF_WINDOW));
  }

  /** Gives the function that finds the highest limit whose worst case fits a share of what is left. */
  private affordabilityOf(target: ModelTarget, meter: Meter) {
    const worstCase = worstCaseUsage(target, { ...this.miss.request, maxTokens: LONGEST_OUTPUT });
    const [input, whole] = [meter({ ...worstCase, outputTokens: 0 }), meter(worstCase)];
    return (left: Record<keyof Amount, number>, share: number): number => {
      const limits = (['usd', 'tokens'] as const).map((unit) => {
        const ofOutput = (whole[unit] ?? 0) - (input[unit] ?? 0);
        return ofOutput > 0 ? ((left[unit] * share - (input[unit] ?? 0)) / ofOutput) * LONGEST_OUTPUT : Infinity;
      });
      return Math.min(...limits);
    };
  }
}

function isMoreRoom(limit: number, before: number): boolean {
  return limit >= before * WORTH_ASKING_AGAIN;
}

/** An answer that ends well short of its limit has met the end of the window, or the model's own cap. */
function reachesLimit({ outputTokens }: Usage, limit: number): boolean {
  return outputTokens === 0 || !isMoreRoom(limit, outputTokens);
}

/** Says why an answer is incomplete, without blaming a `max_tokens` that the user has not set. */
export function whyCutOff({ reply: { usage }, details: { maxTokens = 0 } }: Answer): { reason: string; hint: string } {
  if (!reachesLimit(usage, maxTokens)) {
    return {
      reason: `The answer was truncated at ${formatCount(usage.outputTokens)} tokens, where the model had no room for more`,
      hint: 'Send less, ask for a shorter answer, or choose a model with a larger window. --fresh asks again.',
    };
  }
  const reason = `The answer was truncated at ${formatCount(maxTokens)} tokens, the limit that agac set`;
  const hint =
    maxTokens < LONGEST_OUTPUT
      ? 'The model has room for little more. Send less, ask for a shorter answer, or choose a larger model.'
      : 'Ask for a shorter answer, or set a limit of your own with "max_tokens".';
  return { reason, hint: `${hint} Only --fresh pays for the same request again.` };
}
