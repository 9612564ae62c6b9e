// A sketch holds the signs of a vector after a fixed random rotation. The more alike two vectors are, the fewer of
// their bits differ, and counting those is far cheaper than multiplying the vectors.

const BITS_PER_WORD = 32;
export const SKETCH_WORDS = 32;
/** One round leaves a sparse vector with a pattern in it. */
const ROUNDS = 2;
const SEED = 0x2545f491;

/** Makes the sketches of vectors of one size. */
export class Sketcher {
  private readonly values: Float64Array;
  private readonly flips: Int8Array[];

  /** Some models put all their vectors close together, so the signs are taken around `centre`. */
  constructor(private readonly centre: Float64Array) {
    const length = Math.max(SKETCH_WORDS * BITS_PER_WORD, 2 ** Math.ceil(Math.log2(centre.length)));
    this.values = new Float64Array(length);
    let state = SEED;
    const nextSign = (): number => {
      state ^= state << 13;
      state ^= state >>> 17;
      state ^= state << 5;
      return state < 0 ? -1 : 1;
    };
    this.flips = Array.from({ length: ROUNDS }, () => new Int8Array(length).map(nextSign));
  }

  sketchOf(vector: Float32Array): Int32Array {
    const { values, centre } = this;
    values.fill(0);
    for (let at = 0; at < vector.length; at += 1) values[at] = (vector[at] as number) - (centre[at] as number);
    for (const flips of this.flips) {
      for (let at = 0; at < values.length; at += 1) values[at] = (values[at] as number) * (flips[at] as number);
      transformByHadamard(values);
    }
    const sketch = new Int32Array(SKETCH_WORDS);
    for (let word = 0; word < SKETCH_WORDS; word += 1) {
      let bits = 0;
      for (let bit = 0; bit < BITS_PER_WORD; bit += 1)
        bits = (bits << 1) | Number((values[word * BITS_PER_WORD + bit] as number) > 0);
      sketch[word] = bits;
    }
    return sketch;
  }
}

function transformByHadamard(values: Float64Array): void {
  for (let half = 1; half < values.length; half *= 2) {
    for (let start = 0; start < values.length; start += 2 * half) {
      for (let at = start; at < start + half; at += 1) {
        const one = values[at] as number;
        const other = values[at + half] as number;
        values[at] = one + other;
        values[at + half] = one - other;
      }
    }
  }
}

/** Holds the first `words` words of each row's sketch, side by side so that a scan reads memory in order. */
export class Sketches {
  private readonly bits: Int32Array;
  private readonly distances: Uint16Array;

  constructor(
    rows: number,
    private readonly words: number,
  ) {
    this.bits = new Int32Array(rows * words);
    this.distances = new Uint16Array(rows);
  }

  set(row: number, sketch: Int32Array): void {
    this.bits.set(sketch.subarray(0, this.words), row * this.words);
  }

  /** Gives about `count` of the rows, those whose sketches are nearest. Rows that tie with the last are kept too. */
  closest(sketch: Int32Array, rows: Int32Array, count: number): Int32Array {
    if (rows.length <= count) return rows;
    const { bits, words, distances } = this;
    const rowsAt = new Int32Array(words * BITS_PER_WORD + 1);
    for (let index = 0; index < rows.length; index += 1) {
      const distance = bitsThatDiffer(sketch, bits, (rows[index] as number) * words, words);
      distances[index] = distance;
      rowsAt[distance] = (rowsAt[distance] as number) + 1;
    }
    let farthest = -1;
    let within = 0;
    while (within < count) within += rowsAt[++farthest] as number;
    const closest = new Int32Array(within);
    for (let index = 0, found = 0; found < within; index += 1)
      if ((distances[index] as number) <= farthest) closest[found++] = rows[index] as number;
    return closest;
  }
}

/** Counts the bits of two words at a time, in parallel within their bytes. `words` is even. */
function bitsThatDiffer(sketch: Int32Array, bits: Int32Array, start: number, words: number): number {
  let count = 0;
  for (let word = 0; word < words; word += 2) {
    const nibbles =
      bitsByNibble((sketch[word] as number) ^ (bits[start + word] as number)) +
      bitsByNibble((sketch[word + 1] as number) ^ (bits[start + word + 1] as number));
    count += Math.imul((nibbles & 0x0f0f0f0f) + ((nibbles >>> 4) & 0x0f0f0f0f), 0x01010101) >>> 24;
  }
  return count;
}

function bitsByNibble(word: number): number {
  const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
  return (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
}
