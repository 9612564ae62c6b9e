/** A needle is looked up by its runs of the first of these lengths that it has. */
const RUN_LENGTHS = [16, 4];
/** A shorter text is searched sooner than it is indexed. */
const SHORTEST_INDEXED = 100_000;
const BUCKET_BITS = 20;
const MULTIPLIER = 0x9e3779b1;
const NONE = -1;

/** The places of a text's runs of one length, chained by their hashes in ascending order. */
interface Chains {
  first: Int32Array;
  next: Int32Array;
  sizes: Int32Array;
}

/** Finds needles in one text without reading all of it for each. */
export class SubstringIndex {
  private readonly chains = new Map<number, Chains>();

  constructor(private readonly text: string) {}

  /** Returns the first `most` offsets at which the needle stands. */
  offsetsOf(needle: string, most: number): number[] {
    const { text } = this;
    const found: number[] = [];
    const length = RUN_LENGTHS.find((one) => one <= needle.length);
    if (length === undefined || text.length < SHORTEST_INDEXED) {
      for (let at = text.indexOf(needle); at !== NONE && found.length < most; at = text.indexOf(needle, at + 1)) {
        found.push(at);
      }
      return found;
    }
    const { first, next, sizes } = this.chainsOf(length);
    const buckets = bucketsOf(needle, length);
    const sizeAt = (lead: number) => sizes[buckets[lead] as number] as number;
    const rarest = buckets.reduce((best, _, lead) => (sizeAt(lead) < sizeAt(best) ? lead : best), 0);
    let at = first[buckets[rarest] as number] as number;
    for (; at !== NONE && found.length < most; at = next[at] as number) {
      if (at >= rarest && text.startsWith(needle, at - rarest)) found.push(at - rarest);
    }
    return found;
  }

  private chainsOf(length: number): Chains {
    const known = this.chains.get(length);
    if (known) return known;
    const first = new Int32Array(2 ** BUCKET_BITS).fill(NONE);
    const sizes = new Int32Array(2 ** BUCKET_BITS);
    // Each run's bucket is replaced by its link.
    const next = bucketsOf(this.text, length);
    for (let at = next.length - 1; at >= 0; at -= 1) {
      const bucket = next[at] as number;
      next[at] = first[bucket] as number;
      first[bucket] = at;
      sizes[bucket] = (sizes[bucket] as number) + 1;
    }
    this.chains.set(length, { first, next, sizes });
    return { first, next, sizes };
  }
}

/** Returns the bucket of each run, by a rolling hash. */
function bucketsOf(text: string, length: number): Int32Array {
  const buckets = new Int32Array(text.length - length + 1);
  let leavingWeight = 1;
  for (let count = 0; count < length; count += 1) leavingWeight = Math.imul(leavingWeight, MULTIPLIER);
  let hash = 0;
  for (let end = 0; end < text.length; end += 1) {
    const leaving = end < length ? 0 : Math.imul(text.charCodeAt(end - length), leavingWeight);
    hash = Math.imul(hash + text.charCodeAt(end) - leaving, MULTIPLIER);
    if (end >= length - 1) buckets[end - length + 1] = hash >>> (32 - BUCKET_BITS);
  }
  return buckets;
}
