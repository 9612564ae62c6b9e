/** A unit of size for text. */
export interface Measure {
  sizeOf(text: string): number;
  /** About how far the text from `start` runs before it is over `size`. Exact where that is to its end. */
  reach(text: string, start: number, size: number): number;
}

export const CHARACTERS: Measure = {
  sizeOf: (text) => text.length,
  reach: (text, start, size) => Math.min(text.length, start + size),
};

/** `<|endoftext|>` in a document is only text. */
const AS_PLAIN_TEXT = { disallowedSpecial: new Set<string>() };

let tokens: Promise<Measure> | undefined;

export function loadTokenMeasure(): Promise<Measure> {
  tokens ??= tokenMeasure();
  return tokens;
}

async function tokenMeasure(): Promise<Measure> {
  const { countTokens, encodeGenerator, decode } = await import('gpt-tokenizer/encoding/cl100k_base');

  /** The length of the start of `text` that has `size` tokens, or undefined if all of it has no more. */
  function lengthOfTokens(text: string, size: number): number | undefined {
    const taken: number[] = [];
    for (const word of encodeGenerator(text, AS_PLAIN_TEXT)) {
      if (taken.length + word.length > size) {
        const share = (size - taken.length) / word.length;
        return decode(taken).length + Math.floor(decode(word).length * share);
      }
      for (const token of word) taken.push(token);
    }
    return undefined;
  }

  return {
    sizeOf: (text) => countTokens(text, AS_PLAIN_TEXT),
    // The tokenizer slows down on an endless word, so it is shown little more than is likely to fit.
    reach(text, start, size) {
      for (let window = size * 6; ; window *= 2) {
        const length = lengthOfTokens(text.slice(start, start + window), size);
        if (length !== undefined) return start + length;
        if (start + window >= text.length) return text.length;
      }
    },
  };
}
