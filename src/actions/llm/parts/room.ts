import { usualOutputLimit } from '../../../models/tokens/usual-output.js';
import type { Model } from '../../../workflow/plan.js';
import type { TooLarge } from './too-large.js';

/** Without `max_tokens`, the answer is left this share of what the prompt's own words leave of the window. */
const SHARE_FOR_ANSWER = 1 / 4;
/** Only this share of the rest is filled, since a count of tokens is a guess. */
const SHARE_FILLED = 0.9;
/** However long the prompt, this share of `in_parts.size` is left to the members. */
const LEAST_SHARE_OF_SIZE = 1 / 4;
/** A guess is this share of a power of two, which leaves room for a prompt and an answer in the usual windows. */
const SHARE_OF_GUESS = 0.6;

interface Limits {
  model: Model;
  /** A request has so many tokens beside its items. */
  fixedTokens: number;
  /** This and `size` are infinite where they are not known. */
  window: number;
  size: number;
}

/** Says how many tokens of members, or of answers, go into one request. */
export class Room {
  /** This much fits the window, as far as that is known. */
  readonly inWindow: number;
  /** This much also keeps to `in_parts.size`. */
  readonly known: number;
  readonly tokens: number;

  constructor(
    private readonly limits: Limits,
    private readonly guess = Infinity,
  ) {
    const { model, fixedTokens, window, size } = limits;
    const free = window - fixedTokens;
    const usual = usualOutputLimit(model.target, model.parameters);
    const forAnswer = model.maxTokens ?? Math.min(free * SHARE_FOR_ANSWER, usual);
    this.inWindow = (free - forAnswer) * SHARE_FILLED;
    this.known = Math.min(this.inWindow, Math.max((size - fixedTokens) * SHARE_FILLED, size * LEAST_SHARE_OF_SIZE));
    this.tokens = Math.min(this.known, guess);
  }

  get isGuess(): boolean {
    return this.guess < this.known;
  }

  /** Gives the room that is left once items of so many tokens have proved too large. */
  after({ window = Infinity }: TooLarge, refusedTokens: number): Room {
    const limits = { ...this.limits, window: Math.min(window, this.limits.window) };
    const narrowed = new Room(limits, this.guess);
    if (narrowed.tokens < refusedTokens) return narrowed;
    // The steps are fixed, so that a guess does not move with the size of the group.
    const power = Math.ceil(Math.log2(refusedTokens / SHARE_OF_GUESS)) - 1;
    return new Room(limits, Math.floor(SHARE_OF_GUESS * 2 ** power));
  }
}
