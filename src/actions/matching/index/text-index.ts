export interface Hit {
  position: number;
  /** From 0 to 1. */
  score: number;
}

function gramsOf(text: string): Set<string> {
  const words =
    text
      .normalize('NFKD')
      .toLowerCase()
      .replace(/\p{M}/gu, '')
      .match(/[\p{L}\p{N}]+/gu) ?? [];
  const line = ` ${words.join(' ')} `;
  return new Set(Array.from({ length: line.length - 2 }, (_, start) => line.slice(start, start + 3)));
}

/** Finds the texts that are most like a query, from their letters alone. */
export class TextIndex {
  private readonly texts: string[];
  private readonly sizes: number[] = [];
  private readonly postings = new Map<string, number[]>();

  constructor(texts: Iterable<string>) {
    this.texts = [...texts];
    for (const [position, text] of this.texts.entries()) {
      const grams = gramsOf(text);
      this.sizes.push(grams.size);
      for (const gram of grams) {
        if (!this.postings.has(gram)) this.postings.set(gram, []);
        this.postings.get(gram)?.push(position);
      }
    }
  }

  nearest(query: string, k: number): Hit[] {
    const grams = gramsOf(query);
    const shared = new Map<number, number>();
    let whole = 0;
    for (const gram of grams) {
      const positions = this.postings.get(gram) ?? [];
      const weight = Math.log(1 + this.texts.length / (positions.length || 1));
      whole += weight;
      for (const position of positions) shared.set(position, (shared.get(position) ?? 0) + weight);
    }
    const hits = [...shared].map(([position, weight]) => ({
      position,
      score: (weight / whole) * Math.min(1, grams.size / (this.sizes[position] as number)) ** 0.3,
    }));
    const textOf = (hit: Hit) => this.texts[hit.position] as string;
    return hits.sort((one, other) => other.score - one.score || (textOf(one) < textOf(other) ? -1 : 1)).slice(0, k);
  }
}
