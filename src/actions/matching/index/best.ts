export interface Scored {
  number: number;
  score: number;
}

/** Keeps the numbers with the highest scores. Of two with one score, the lower number wins. */
export class Best {
  /** No lower score will be kept, so a loop over many numbers need not offer those. */
  least = Number.NEGATIVE_INFINITY;
  /** This is a heap, with the worst at its root. */
  private readonly kept: Scored[] = [];

  constructor(private readonly most: number) {}

  offer(number: number, score: number): void {
    const { kept, most } = this;
    if (kept.length < most) this.rise({ number, score });
    else if (beats(number, score, kept[0] as Scored)) this.sink({ number, score });
    if (kept.length === most) this.least = (kept[0] as Scored).score;
  }

  /** The order is not defined. */
  get all(): readonly Scored[] {
    return this.kept;
  }

  get ranked(): Scored[] {
    return this.kept.toSorted((one, other) => (beats(one.number, one.score, other) ? -1 : 1));
  }

  private rise(added: Scored): void {
    const { kept } = this;
    let place = kept.length;
    while (place > 0) {
      const parent = (place - 1) >> 1;
      if (beats(added.number, added.score, kept[parent] as Scored)) break;
      kept[place] = kept[parent] as Scored;
      place = parent;
    }
    kept[place] = added;
  }

  private sink(added: Scored): void {
    const { kept } = this;
    let place = 0;
    for (let child = 1; child < kept.length; child = 2 * place + 1) {
      const left = kept[child] as Scored;
      if (child + 1 < kept.length && beats(left.number, left.score, kept[child + 1] as Scored)) child += 1;
      if (!beats(added.number, added.score, kept[child] as Scored)) break;
      kept[place] = kept[child] as Scored;
      place = child;
    }
    kept[place] = added;
  }
}

function beats(number: number, score: number, other: Scored): boolean {
  return score > other.score || (score === other.score && number < other.number);
}
