import { Evidence } from './evidence.js';
import type { Judgements } from './judgements.js';

export interface Cluster {
  /** The positions of its texts, in rising order once the clusters are formed. */
  texts: number[];
  /** Counts the pairs that its texts are in, which is what it costs to go through them. */
  pairs: number;
}

interface Link {
  one: number;
  other: number;
  agreement: number;
  likeness: number;
}

/** Says how alike two texts are to the index, from 0 to 1. */
export type Likeness = (one: number, other: number) => number;

/** The clusters that follow from what has been said so far. They do not depend on the order in which it was said. */
export class Clusters {
  private readonly byText: Cluster[];

  constructor(
    private readonly judgements: Judgements,
    likeness: Likeness,
  ) {
    this.byText = Array.from({ length: judgements.size }, (_, text) => ({
      texts: [text],
      pairs: judgements.countFor(text),
    }));
    // Clusters that have grown have more pairs between them, so a link that was refused may hold later.
    let links = linksIn(judgements, likeness);
    while (this.joinAlong(links)) links = links.filter(({ one, other }) => this.of(one) !== this.of(other));
    for (const { texts } of this.all()) texts.sort((one, other) => one - other);
  }

  of(text: number): Cluster {
    return this.byText[text] as Cluster;
  }

  all(): Cluster[] {
    return [...new Set(this.byText)];
  }

  /** Gives the evidence between a cluster and each other that it has been compared with, or just `only`. */
  evidenceAround(cluster: Cluster, only?: Cluster): Map<Cluster, Evidence> {
    const { judgements } = this;
    const around = new Map<Cluster, Evidence>();
    for (const text of cluster.texts) {
      for (const compared of judgements.comparedWith(text)) {
        const other = this.of(compared);
        if (other === cluster || (only && other !== only)) continue;
        const evidence = around.get(other) ?? new Evidence(judgements, [cluster.texts.length, other.texts.length]);
        evidence.add(text, compared);
        around.set(other, evidence);
      }
    }
    return around;
  }

  /** Says whether any clusters were joined. */
  private joinAlong(links: readonly Link[]): boolean {
    const refused = new Set<string>();
    let hasJoined = false;
    for (const link of links) {
      const [one, other] = [this.of(link.one), this.of(link.other)];
      if (one === other) continue;
      const [smaller, larger] = one.pairs <= other.pairs ? [one, other] : [other, one];
      const attempt = `${smaller.texts[0]} ${smaller.texts.length} ${larger.texts[0]}`;
      if (refused.has(attempt)) continue;
      if (this.evidenceAround(smaller, larger).get(larger)?.joins) {
        this.move(smaller, larger);
        hasJoined = true;
      } else refused.add(attempt);
    }
    return hasJoined;
  }

  private move(from: Cluster, to: Cluster): void {
    for (const text of from.texts) {
      to.texts.push(text);
      this.byText[text] = to;
    }
    to.pairs += from.pairs;
  }
}

/** Lists the pairs that got a "yes", the surest first, so that a wrong one finds its two clusters already formed. */
function linksIn(judgements: Judgements, likeness: Likeness): Link[] {
  const links: Link[] = [];
  for (let one = 0; one < judgements.size; one += 1) {
    for (const other of judgements.comparedWith(one)) {
      if (other < one || !judgements.hasYes(one, other)) continue;
      links.push({ one, other, agreement: agreementOf(judgements, one, other), likeness: likeness(one, other) });
    }
  }
  return links.sort(
    (a, b) => b.agreement - a.agreement || b.likeness - a.likeness || a.one - b.one || a.other - b.other,
  );
}

/** Counts the third texts that are the same as both, less those that are the same as one and differ from the other. */
function agreementOf(judgements: Judgements, one: number, other: number): number {
  const lessCompared = judgements.countFor(one) <= judgements.countFor(other) ? one : other;
  let agreement = 0;
  for (const third of judgements.comparedWith(lessCompared)) {
    const [withOne, withOther] = [judgements.voteOn(one, third), judgements.voteOn(other, third)];
    if (withOne > 0 || withOther > 0) agreement += withOne * withOther;
  }
  return agreement;
}
