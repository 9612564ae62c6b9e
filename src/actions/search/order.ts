import type { Candidate } from '../matching/finder.js';

/** So much of a query is enough to order its hits. */
const LONGEST_QUERY = 300;
const PIECE_LENGTH = 3;

/**
 * Keeps the best hit first, and orders the others by how much of the query they hold. Their scores depend on the whole
 * list, so an unrelated edit would swap two hits, and each prompt that prints them would be paid for again.
 */
export function inStableOrder(query: string, ranked: readonly Candidate[]): Candidate[] {
  const start = query.slice(0, LONGEST_QUERY).toLowerCase();
  const count = Math.max(1, start.length - PIECE_LENGTH + 1);
  const pieces = Array.from({ length: count }, (_, index) => start.slice(index, index + PIECE_LENGTH));
  const others = ranked.slice(1).map((hit) => {
    const text = hit.text.toLowerCase();
    return { hit, held: pieces.filter((piece) => text.includes(piece)).length };
  });
  others.sort((first, second) => second.held - first.held || compareTexts(first.hit.text, second.hit.text));
  return [...ranked.slice(0, 1), ...others.map(({ hit }) => hit)];
}

function compareTexts(first: string, second: string): number {
  return first.length - second.length || (first < second ? -1 : 1);
}
