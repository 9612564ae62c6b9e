import type { Judgements } from './judgements.js';

/** Two clusters are one once so many more of the pairs between them are the same than are different. */
export const LEAD_TO_JOIN = 3;
/** After so many pairs that are not the same, further ones are not worth a call. */
const DISSENT_TO_GIVE_UP = 3;
/** One vague text may be the same as anything, so it cannot speak for its cluster alone. */
const WITNESSES = 2;

/** Sums up what has been said about the pairs between two clusters. */
export class Evidence {
  /** Counts the pairs that have been asked about. */
  pairs = 0;
  private same = 0;
  private different = 0;
  private isMutual = false;
  private readonly witnesses = [new Set<number>(), new Set<number>()] as const;

  constructor(
    private readonly judgements: Judgements,
    private readonly sizes: readonly [number, number],
  ) {}

  add(one: number, other: number): void {
    const { judgements } = this;
    const vote = judgements.voteOn(one, other);
    this.pairs += 1;
    if (vote > 0) this.same += 1;
    if (vote < 0) this.different += 1;
    if (!judgements.hasYes(one, other)) return;
    this.witnesses[0].add(one);
    this.witnesses[1].add(other);
    this.isMutual ||= judgements.saidYes(one, other) && judgements.saidYes(other, one);
  }

  /** No single "yes" is enough. Two lone texts have only one pair, which must hold in both directions. */
  get joins(): boolean {
    const [one, other] = this.sizes;
    if (one * other === 1) return this.isMutual;
    const hasWitnesses = this.sizes.every((size, side) => this.witnessesOn(side) >= Math.min(size, WITNESSES));
    const leadNeeded = this.pairs === one * other ? 1 : LEAD_TO_JOIN;
    return hasWitnesses && this.same - this.different >= leadNeeded;
  }

  /** Says whether further pairs may well join the clusters. */
  get isPromising(): boolean {
    return this.same > 0 && this.same >= this.different && this.pairs - this.same < DISSENT_TO_GIVE_UP;
  }

  /** As much speaks for joining the clusters as against it. */
  get isTied(): boolean {
    return this.witnessesOn(0) > 0 && this.same === this.different;
  }

  isWitness(text: number): boolean {
    return this.witnesses.some((side) => side.has(text));
  }

  private witnessesOn(side: number): number {
    return this.witnesses[side]?.size ?? 0;
  }
}
