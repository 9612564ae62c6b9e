import { forEachWord } from './words.js';

/**
 * A text's head is this many letters and digits, which is room for a name or a title. Only the head is read closely,
 * by its 3-grams and its pairs of words. The rest is read by words, which suits prose and keeps the index small.
 */
const HEAD_LENGTH = 100;
const GRAM_LENGTH = 3;
/** A word is also known by each of its ends, so that it is found with another ending, prefix or compound. */
const END_LENGTH = 5;
/** A whole word counts as this many of its pieces. Otherwise the 3-grams of a passage's head would outweigh its body. */
const WORD_WEIGHT = 3;
/** What comes late in a query still counts for this much, since it may be all that tells two texts apart. */
const LEAST_WEIGHT = 0.1;

const FNV_PRIME = 0x01000193;
/** Words and 3-grams are hashed from different seeds, so that the word `ART` is not the middle of `PARTY`. */
const WORD_SEED = 0x811c9dc5 | 0;
const GRAM_SEED = 0x2545f491;

/** Visits the hash of each of a text's terms, with its weight in a query. A term may come more than once. */
export function forEachTerm(text: string, visit: (term: number, weight: number) => void): void {
  let offset = 0;
  let previous: number | undefined;
  forEachWord(text, ({ text: word, parts, isLetter }) => {
    const isInHead = offset < HEAD_LENGTH;
    const weight = weightAt(offset);
    const whole = hashOf(WORD_SEED, word);
    visit(whole, isLetter ? weight : WORD_WEIGHT * weight);
    // A pair has the hash of its words written as one, so `quick books` finds `QuickBooks`.
    if (previous !== undefined && (isInHead || isLetter)) visit(hashOf(previous, word), weight);
    for (const part of parts) {
      if (parts.length > 1) visit(hashOf(WORD_SEED, part), weight);
      if (part.length <= END_LENGTH) continue;
      visit(hashOf(WORD_SEED, part, 0, END_LENGTH), weight);
      visit(hashOf(WORD_SEED, part, part.length - END_LENGTH), weight);
    }
    if (isInHead && !isLetter) {
      const padded = ` ${word.slice(0, HEAD_LENGTH)} `;
      for (let start = 0; start + GRAM_LENGTH <= padded.length; start++) {
        visit(hashOf(GRAM_SEED, padded, start, start + GRAM_LENGTH), weight);
      }
    }
    previous = whole;
    offset += word.length;
  });
}

/** A record names a thing first and describes it afterwards, so the weight falls, to a half at the end of the head. */
function weightAt(offset: number): number {
  const heads = offset / HEAD_LENGTH;
  return Math.max(LEAST_WEIGHT, 1 / (1 + heads * heads));
}

/** This is FNV-1a, with a shift that lets the high bits reach the low ones, which choose the slot in a table. */
function hashOf(seed: number, text: string, start = 0, end = text.length): number {
  let hash = seed;
  for (let index = start; index < end; index++) {
    hash = Math.imul(hash ^ text.charCodeAt(index), FNV_PRIME);
    hash ^= hash >>> 15;
  }
  return hash;
}
