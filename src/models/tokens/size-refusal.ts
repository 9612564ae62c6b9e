/** What a server has said in refusing a request for its size. It gives few of the numbers, or none. */
export interface SizeRefusal {
  window?: number;
  /** The model writes at most this many tokens, whatever its window. */
  outputCap?: number;
  inputTokens?: number;
  /** The account's credit pays for an answer of this many tokens. */
  affordable?: number;
  /** The prompt is too large by itself, so no lower `max_tokens` would help. */
  isOfPrompt: boolean;
}

const LIMIT = /max_(?:\w+_)?tokens|max_?output_?tokens|num_predict|(?:output|completion|max) tokens/i;
const EXCESS = /too (?:large|big|high|many)|exceed|less than|at most|range|maximum|above|limited|[<>]/i;
const OVERFLOW =
  /request too large|context (?:length|window|size|limit)|(?:prompt|input) is too long|token limit|reduce the length/i;
/** A rate limit speaks of tokens too. */
const RATE_LIMIT = /rate.limit|limiting the rate/i;
const OF_PROMPT = /(?:prompt|input) (?:is too long|does not fit|token count)|maximum prompt length/i;

const WINDOW = [
  /(?:context|prompt) (?:length|window|size)(?: is| of)?(?: only)? \(?(\d+)/i,
  /\d+ tokens > (\d+) maximum/,
  /context limit: \d+ \+ \d+ > (\d+)/,
  /number of tokens allowed \(?(\d+)/,
  /\+ `max_new_tokens` must be <= (\d+)/,
  /(\d+) maximum context length/,
];
const OUTPUT_CAP = [
  /at most (\d+) (?:completion|output) tokens/,
  /> (\d+), which is the maximum allowed number of output tokens/,
  /range of max_tokens is \[\d+, (\d+)\]/,
  /max_\w*tokens`? must be less than or equal to `?(\d+)/,
];
const INPUT = [
  /(\d+) (?:in the messages|in your prompt|of text input)/,
  /(?:request has|Given:) (\d+) `?inputs?`? tokens/,
  /(?:messages resulted in|prompt is too long:|context limit:) (\d+)/,
];

/**
 * Says whether a failure was a refusal for size. It reads the failure's reason, which quotes the server, and which is
 * all that the ledger keeps of a refusal, whether that came online, from a worker or in a batch.
 */
export function sizeRefusalIn(reason: string): SizeRefusal | undefined {
  const text = reason.replace(/(?<=\d),(?=\d{3}\b)/g, '');
  if (RATE_LIMIT.test(text) && !/request too large/i.test(text)) return undefined;
  const affordable = affordableIn(text);
  if (affordable) return { affordable, isOfPrompt: false };
  const isOfPrompt = OF_PROMPT.test(text);
  if (!isOfPrompt && !OVERFLOW.test(text) && !(LIMIT.test(text) && EXCESS.test(text))) return undefined;
  return {
    window: numberIn(text, WINDOW),
    outputCap: numberIn(text, OUTPUT_CAP),
    inputTokens: numberIn(text, INPUT),
    isOfPrompt,
  };
}

/** OpenRouter refuses a request whose limit, or else its model's, could cost more than the credit that is left. */
export function affordableIn(text: string): number | undefined {
  return numberIn(text, [/can only afford (\d+)/]);
}

function numberIn(text: string, patterns: readonly RegExp[]): number | undefined {
  return patterns.map((pattern) => Number(pattern.exec(text)?.[1])).find((number) => number > 0);
}
