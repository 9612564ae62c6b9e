import type { Hit } from '../index/text-index.js';

/** This is the usual constant of reciprocal rank fusion. It keeps the first rank from outweighing all others. */
const RANK_OFFSET = 60;

/**
 * Merges two rankings of at most `k` hits by reciprocal rank. A hit that is first in both scores 1, and one that is
 * first in only one scores 0.5. Exact hits come first, with 1. Ties go to meaning, so its best hit is kept at any `k`.
 */
export function fuse(
  byMeaning: readonly Hit[],
  byText: readonly Hit[],
  k: number,
  isExact: (hit: Hit) => boolean,
): Hit[] {
  const scores = new Map<number, number>();
  for (const ranking of [byMeaning, byText]) {
    let rank = 0;
    for (const [index, { position, score }] of ranking.entries()) {
      // Hits with equal scores share a rank.
      if (score !== ranking[rank]?.score) rank = index;
      scores.set(position, (scores.get(position) ?? 0) + RANK_OFFSET / (RANK_OFFSET + rank) / 2);
    }
  }
  const hits = [...scores].map(([position, score]) => ({ position, score }));
  const exact = hits.filter(isExact).map(({ position }) => ({ position, score: 1 }));
  const others = hits.filter((hit) => !isExact(hit)).sort((one, other) => other.score - one.score);
  return [...exact, ...others].slice(0, k);
}
