import { setImmediate } from 'node:timers/promises';
import { digestOf } from '../../../base/digest.js';
import { buildPostings, type Postings } from './postings.js';
import { Ranker } from './ranker.js';

const LONGEST_TURN_MS = 20;

export interface Hit {
  position: number;
  /** From 0 to 1. It moves a little with every edit of the list. */
  score: number;
}

/** Finds the texts that are most like a query, from the texts alone. */
export class TextIndex {
  private readonly ranker: Ranker;

  /** Builds an index without keeping timers, signals and replies waiting. */
  static async build(texts: readonly string[]): Promise<TextIndex> {
    const building = buildPostings(texts);
    for (;;) {
      const postings = advance(building, LONGEST_TURN_MS);
      if (postings) return new TextIndex(postings);
      await setImmediate();
    }
  }

  constructor(private readonly postings: Postings) {
    this.ranker = new Ranker(postings);
  }

  /**
   * Returns up to `k` hits, the best first. A text that equals the query leads, and one that shares nothing with it is
   * no hit. Ties go by content, so only equal texts come in the order of the list.
   */
  nearest(query: string, k: number): Hit[] {
    if (k < 1 || query.trim() === '') return [];
    const equal = this.postings.byDigest.get(digestOf(query));
    const others = this.ranker.rank(query, k).filter(({ entry }) => entry !== equal);
    const hits: Hit[] = [];
    for (const { entry, score } of equal ? [{ entry: equal, score: 1 }, ...others] : others) {
      for (const position of entry.positions.slice(0, k - hits.length)) hits.push({ position, score });
    }
    return hits;
  }
}

/** Works for so long, and returns the result if it is there by then. */
function advance<T>(work: Generator<void, T>, milliseconds: number): T | undefined {
  const deadline = performance.now() + milliseconds;
  do {
    const step = work.next();
    if (step.done) return step.value;
  } while (performance.now() < deadline);
  return undefined;
}
