import { hash } from 'node:crypto';
import type { Hit } from '../index/text-index.js';
import { SKETCH_WORDS, Sketcher, Sketches } from './sketches.js';

/** At least this many rows are scored exactly, so a shorter list has no misses. */
const LEAST_SCORED = 128;
const SCORED_PER_HIT = 4;
/** The start of each row's sketch is compared. The best rows have their whole sketches compared. */
const WORDS_AT_FIRST = 8;
const COMPARED_PER_SCORED = 16;
/** The centre is the mean of so many rows, chosen by their texts, so that most edits leave it where it is. */
const ROWS_IN_CENTRE = 64;

/** Finds the vectors with the highest cosine to a query: a shortlist by their sketches, and then exact scores. */
export class VectorIndex {
  /** Lists the rows that have a vector. */
  private readonly rows: Int32Array;
  private readonly sketcher: Sketcher;
  private readonly starts: Sketches;
  private readonly wholes: Sketches;

  /**
   * `packed` holds `size` numbers for each text, and zeros where the text has no vector. The index takes it over. The
   * texts settle ties, so that no result depends on the order of the list.
   */
  constructor(
    private readonly texts: readonly string[],
    private readonly packed: Float32Array,
    readonly size: number,
  ) {
    this.rows = Int32Array.from(texts.keys()).filter((row) => normalize(this.vectorAt(row)));
    this.sketcher = new Sketcher(this.centre());
    this.starts = new Sketches(texts.length, WORDS_AT_FIRST);
    this.wholes = new Sketches(texts.length, SKETCH_WORDS);
    for (const row of this.rows) {
      const sketch = this.sketcher.sketchOf(this.vectorAt(row));
      this.starts.set(row, sketch);
      this.wholes.set(row, sketch);
    }
  }

  vectorAt(row: number): Float32Array {
    return this.packed.subarray(row * this.size, (row + 1) * this.size);
  }

  /** Gives the best first. A row whose cosine is not above 0 is no hit. */
  nearest(vector: Float32Array, k: number): Hit[] {
    const query = vector.slice();
    if (!normalize(query)) return [];
    const sketch = this.sketcher.sketchOf(query);
    const scored = Math.max(LEAST_SCORED, SCORED_PER_HIT * k);
    const compared = this.starts.closest(sketch, this.rows, COMPARED_PER_SCORED * scored);
    const hits = Array.from(this.wholes.closest(sketch, compared, scored), (position) => ({
      position,
      score: Math.min(1, dotProduct(query, this.vectorAt(position))),
    }));
    return hits
      .filter(({ score }) => score > 0)
      .sort((one, other) => other.score - one.score || compareTexts(this.texts, one, other))
      .slice(0, k);
  }

  private centre(): Float64Array {
    const byDigest = new Map(Array.from(this.rows, (row) => [hash('sha1', this.texts[row] as string), row]));
    const chosen = [...byDigest.keys()].sort().slice(0, ROWS_IN_CENTRE);
    const centre = new Float64Array(this.size);
    for (const digest of chosen) {
      for (const [at, value] of this.vectorAt(byDigest.get(digest) as number).entries())
        centre[at] = (centre[at] as number) + value / chosen.length;
    }
    return centre;
  }
}

function compareTexts(texts: readonly string[], one: Hit, other: Hit): number {
  const [first, second] = [texts[one.position] as string, texts[other.position] as string];
  if (first === second) return one.position - other.position;
  return first < second ? -1 : 1;
}

/** Scales a vector to a length of 1, and says whether it has a direction at all. */
function normalize(vector: Float32Array): boolean {
  const length = Math.sqrt(dotProduct(vector, vector));
  if (!(length > 0)) return false;
  for (let at = 0; at < vector.length; at += 1) vector[at] = (vector[at] as number) / length;
  return true;
}

function dotProduct(one: Float32Array, other: Float32Array): number {
  let sum = 0;
  for (let at = 0; at < one.length; at += 1) sum += (one[at] as number) * (other[at] as number);
  return sum;
}
