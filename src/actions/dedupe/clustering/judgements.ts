/** One call: which of these candidates are the same as the record? Texts are named by their positions. */
export interface Question {
  record: number;
  candidates: readonly number[];
}

// A pair is asked about in two directions, with either text as the record. These flags are seen from one of the two.
const SAID_YES = 1;
const SAID_NO = 2;
const WAS_TOLD_YES = 4;
const WAS_TOLD_NO = 8;
/** The call failed. */
const SAID_NOTHING = 16;
const YES = SAID_YES | WAS_TOLD_YES;
const NO = SAID_NO | WAS_TOLD_NO;

/** All that the model has said about pairs of texts. */
export class Judgements {
  private readonly flags: Map<number, number>[];

  constructor(readonly size: number) {
    this.flags = Array.from({ length: size }, () => new Map());
  }

  add({ record, candidates }: Question, same: readonly number[]): void {
    for (const candidate of candidates) {
      const isSame = same.includes(candidate);
      this.set(record, candidate, isSame ? SAID_YES : SAID_NO);
      this.set(candidate, record, isSame ? WAS_TOLD_YES : WAS_TOLD_NO);
    }
  }

  /** A question that got no answer is not asked again. */
  addUnanswered({ record, candidates }: Question): void {
    for (const candidate of candidates) {
      this.set(record, candidate, SAID_NOTHING);
      this.set(candidate, record, 0);
    }
  }

  /** Lists the texts that have been in a question with this one. */
  comparedWith(text: number): Iterable<number> {
    return this.of(text).keys();
  }

  countFor(text: number): number {
    return this.of(text).size;
  }

  wereCompared(one: number, other: number): boolean {
    return this.of(one).has(other);
  }

  wasAsked(record: number, candidate: number): boolean {
    return this.has(record, candidate, SAID_YES | SAID_NO | SAID_NOTHING);
  }

  saidYes(record: number, candidate: number): boolean {
    return this.has(record, candidate, SAID_YES);
  }

  hasYes(one: number, other: number): boolean {
    return this.has(one, other, YES);
  }

  /** Gives 1 for the same and -1 for different. It gives 0 if nothing was said, or if the two directions disagree. */
  voteOn(one: number, other: number): number {
    return Number(this.has(one, other, YES)) - Number(this.has(one, other, NO));
  }

  private has(one: number, other: number, flags: number): boolean {
    return ((this.of(one).get(other) ?? 0) & flags) !== 0;
  }

  private set(one: number, other: number, flag: number): void {
    const own = this.of(one);
    own.set(other, (own.get(other) ?? 0) | flag);
  }

  private of(text: number): Map<number, number> {
    return this.flags[text] as Map<number, number>;
  }
}
