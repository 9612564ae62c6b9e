import type { Cluster } from './clusters.js';
import type { Clustering } from './rounds.js';

/**
 * Gives for each other text of a cluster the text that it was judged the same as. Following these leads to `first` in
 * the fewest steps.
 */
export function stepsTowards(first: number, { clusters, judgements }: Clustering): Map<number, number> {
  const cluster = clusters.of(first);
  const steps = new Map([[first, first]]);
  for (const reached of steps.keys()) {
    for (const text of judgements.comparedWith(reached)) {
      const isNext = !steps.has(text) && clusters.of(text) === cluster && judgements.hasYes(reached, text);
      if (isNext) steps.set(text, reached);
    }
  }
  steps.delete(first);
  return steps;
}

/** Lists the pairs of clusters that stay apart only because the model has said both yes and no. */
export function tiesIn({ clusters }: Clustering): [Cluster, Cluster][] {
  const ties: [Cluster, Cluster][] = [];
  const seen = new Set<Cluster>();
  for (const cluster of clusters.all()) {
    seen.add(cluster);
    for (const [other, evidence] of clusters.evidenceAround(cluster))
      if (evidence.isTied && !seen.has(other)) ties.push([cluster, other]);
  }
  return ties;
}
