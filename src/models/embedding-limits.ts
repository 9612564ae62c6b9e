import type { ModelTarget, RateLimit } from './types.js';

/** OpenAI takes 2,048 texts, but a reply to so many has 60 MB, and one refused text would hold them all up. */
const USUAL_TEXTS = 128;
const TEXTS_BY_VENDOR: Readonly<Record<string, number>> = { cohere: 96, google: 100 };
/** No token is shorter than a byte, so a limit on tokens is kept by counting bytes. This one is OpenAI's. */
const USUAL_TOKENS = 300_000;
const TOKENS_BY_VENDOR: Readonly<Record<string, number>> = { mistral: 16_384 };
/** A tokenizer marks the start and the end of each text. */
const TOKENS_AROUND_TEXT = 3;

/** The smallest models in common use read 512 tokens. */
export const CHARACTERS_OF_ANY_MODEL = 2000;
const CHARACTERS_OF_LARGE_MODEL = 8000;
const READS_8192_TOKENS = /text-embedding-(?:3|ada)|mistral-embed|embed-v4/;

const TOO_LONG = /too (?:long|large|many tokens)|\d tokens|max\w* \w* ?tokens|context (?:length|size|window)/i;
const RATE_LIMIT = /rate.limit|limiting the rate/i;

/** Counts the texts that one call to an embedding model is given, against what the model takes. */
export class CallLoad {
  private texts = 0;
  private tokens = 0;
  private readonly mostTokens: number;

  constructor(
    { target, rateLimit }: { target: ModelTarget; rateLimit?: RateLimit },
    private readonly mostTexts = TEXTS_BY_VENDOR[target.vendor] ?? USUAL_TEXTS,
  ) {
    this.mostTokens = Math.min(TOKENS_BY_VENDOR[target.vendor] ?? USUAL_TOKENS, rateLimit?.tokensPerMinute ?? Infinity);
  }

  get isFull(): boolean {
    return this.texts >= this.mostTexts;
  }

  /** Adds a text if there is room for it, as there always is for the first. */
  take(text: string): boolean {
    const tokens = this.tokens + Buffer.byteLength(text) + TOKENS_AROUND_TEXT;
    if (this.isFull || (this.texts > 0 && tokens > this.mostTokens)) return false;
    this.texts += 1;
    this.tokens = tokens;
    return true;
  }
}

/** Gives the number of characters of one text that a model is sent. */
export function longestTextFor({ model }: ModelTarget): number {
  return READS_8192_TOKENS.test(model) ? CHARACTERS_OF_LARGE_MODEL : CHARACTERS_OF_ANY_MODEL;
}

/** Says whether the reason of a failure is that the model was given more than it reads. */
export function isTooLongToEmbed(reason: string): boolean {
  return TOO_LONG.test(reason) && !RATE_LIMIT.test(reason);
}
