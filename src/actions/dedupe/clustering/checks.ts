import type { Cluster, Clusters } from './clusters.js';
import { type Evidence, LEAD_TO_JOIN } from './evidence.js';
import type { Judgements, Question } from './judgements.js';

/** So many texts of a large cluster are compared with a cluster near it, so that one wrong "no" does not part them. */
const SPEAKERS = 2;

/** Collects the questions of one round of checks between clusters. */
export class Checks {
  private readonly candidatesByRecord = new Map<number, Set<number>>();

  constructor(
    private readonly judgements: Judgements,
    private readonly clusters: Clusters,
  ) {}

  /** Asks about further pairs wherever a "yes" links two clusters and is not enough to join them. */
  confirmLinks(): void {
    for (const cluster of this.clusters.all()) {
      for (const [other, evidence] of this.clusters.evidenceAround(cluster)) {
        if (evidence.isPromising && comesBefore(cluster, other)) this.confirm(cluster, other, evidence);
      }
    }
  }

  /** Compares a cluster with those near it, which its own texts may have kept out of one another's candidates. */
  compare(cluster: Cluster, near: readonly Cluster[]): void {
    const around = this.clusters.evidenceAround(cluster);
    for (const other of near.filter((each) => (around.get(each)?.pairs ?? 0) < SPEAKERS)) {
      // The candidate is the other's first text and the records are the last, so both sides ask about different pairs.
      const candidate = other.texts[0] as number;
      for (const record of cluster.texts.slice(-SPEAKERS)) {
        if (!this.judgements.wereCompared(record, candidate)) this.add(record, [candidate]);
      }
    }
  }

  /** All the candidates for one record share a call, up to `k` of them. */
  questions(k: number): Question[] {
    const questions: Question[] = [];
    for (const [record, all] of [...this.candidatesByRecord].sort(([one], [other]) => one - other)) {
      const candidates = [...all].sort((one, other) => one - other);
      for (let start = 0; start < candidates.length; start += k) {
        questions.push({ record, candidates: candidates.slice(start, start + k) });
      }
    }
    return questions;
  }

  private confirm(smaller: Cluster, larger: Cluster, evidence: Evidence): void {
    const { judgements } = this;
    if (larger.texts.length === 1) {
      const [one, other] = [smaller.texts[0], larger.texts[0]] as [number, number];
      if (!judgements.wasAsked(one, other)) this.add(one, [other]);
      if (!judgements.wasAsked(other, one)) this.add(other, [one]);
      return;
    }
    // A text that has not vouched for the link yet tells the most.
    const records = smaller.texts.toSorted((a, b) => Number(evidence.isWitness(a)) - Number(evidence.isWitness(b)));
    let wanted = LEAD_TO_JOIN;
    for (const record of records) {
      const candidates = this.notComparedWith(record, larger, wanted);
      this.add(record, candidates);
      wanted -= candidates.length;
      if (wanted === 0) return;
    }
  }

  private notComparedWith(record: number, { texts }: Cluster, most: number): number[] {
    const found: number[] = [];
    for (const text of texts) {
      if (!this.judgements.wereCompared(record, text)) found.push(text);
      if (found.length === most) break;
    }
    return found;
  }

  private add(record: number, candidates: readonly number[]): void {
    const all = this.candidatesByRecord.get(record) ?? new Set();
    for (const candidate of candidates) all.add(candidate);
    this.candidatesByRecord.set(record, all);
  }
}

function comesBefore({ texts: one }: Cluster, { texts: other }: Cluster): boolean {
  return (one.length - other.length || (one[0] as number) - (other[0] as number)) < 0;
}
