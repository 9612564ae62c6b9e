// Clusters texts by asking about them in rounds. It knows nothing of models, records or the store.

import type { Hit } from '../../matching/index/text-index.js';
import { Checks } from './checks.js';
import { type Cluster, Clusters, type Likeness } from './clusters.js';
import { Judgements, type Question } from './judgements.js';

/** Each round may be a batch that takes hours. Most inputs need two or three. */
export const MOST_ROUNDS = 8;
/** A cluster looks for its neighbours again once it has grown by this factor. */
const GROWTH_TO_LOOK_AGAIN = 1.5;

/** Gives a `Stop` in place of a list if the clustering cannot go on. */
export interface Matcher<Stop> {
  /** Finds for each query the `k` most like it in `among`. A hit's position is one in `among`. */
  nearest(queries: readonly number[], among: readonly number[], k: number): Promise<Hit[][] | Stop>;
  /** Gives for each question the candidates that are the same, or undefined if its call failed. */
  judge(questions: readonly Question[], round: number): Promise<(readonly number[] | undefined)[] | Stop>;
}

export interface Clustering {
  kind: 'clusters';
  clusters: Clusters;
  judgements: Judgements;
  /** The rounds ran out while there was more to ask. */
  isUnsettled: boolean;
}

/** The texts are 0 to `size - 1`. A text whose own call fails is left alone, and is not asked about again. */
export async function clusterInRounds<Stop>(
  size: number,
  k: number,
  matcher: Matcher<Stop>,
): Promise<Clustering | Stop> {
  const texts = Array.from({ length: size }, (_, text) => text);
  const neighbours = size > 1 ? await neighboursOf(texts, texts, k, matcher) : [];
  if (!Array.isArray(neighbours)) return neighbours;
  const scoreOf = (one: number, other: number) => neighbours[one]?.find((hit) => hit.position === other)?.score ?? 0;
  const likeness: Likeness = (one, other) => scoreOf(one, other) + scoreOf(other, one);
  const judgements = new Judgements(size);
  const sizeWhenLooked = new Uint32Array(size);
  const failed = new Set<number>();

  let questions = firstQuestions(neighbours);
  for (let round = 1; ; round += 1) {
    const answers = await matcher.judge(questions, round);
    if (!Array.isArray(answers)) return answers;
    if (round === 1) for (const [index, { record }] of questions.entries()) if (!answers[index]) failed.add(record);
    for (const [index, { record, candidates }] of questions.entries()) {
      const question = { record, candidates: candidates.filter((text) => !failed.has(text)) };
      const same = answers[index];
      if (same) judgements.add(question, same);
      else judgements.addUnanswered(question);
    }

    const clusters = new Clusters(judgements, likeness);
    const checks = new Checks(judgements, clusters);
    checks.confirmLinks();

    const all = clusters.all().filter((cluster) => !failed.has(firstOf(cluster)));
    const crowded = all.filter((cluster) => hasToLookAround(cluster, k, sizeWhenLooked));
    if (crowded.length > 0 && all.length > 1) {
      const near = await neighboursOf(crowded.map(firstOf), all.map(firstOf), k, matcher);
      if (!Array.isArray(near)) return near;
      for (const [index, cluster] of crowded.entries()) {
        checks.compare(cluster, near[index]?.map(({ position }) => clusters.of(position)) ?? []);
        for (const text of cluster.texts) sizeWhenLooked[text] = cluster.texts.length;
      }
    }
    questions = checks.questions(k);
    const isUnsettled = questions.length > 0;
    if (!isUnsettled || round === MOST_ROUNDS) return { kind: 'clusters', clusters, judgements, isUnsettled };
  }
}

/** Gives for each query the `k` other texts that are most like it. */
async function neighboursOf<Stop>(
  queries: readonly number[],
  among: readonly number[],
  k: number,
  matcher: Matcher<Stop>,
): Promise<Hit[][] | Stop> {
  const found = await matcher.nearest(queries, among, k + 1);
  if (!Array.isArray(found)) return found;
  return found.map((hits, index) =>
    hits
      .map(({ position, score }) => ({ position: among[position] as number, score }))
      .filter(({ position }) => position !== queries[index])
      .slice(0, k),
  );
}

/** Candidates are not in the order of their scores, which move with every edit. */
function firstQuestions(neighbours: readonly Hit[][]): Question[] {
  return neighbours
    .map((hits, record) => ({ record, candidates: hits.map(({ position }) => position).sort((a, b) => a - b) }))
    .filter(({ candidates }) => candidates.length > 0);
}

/** The texts of a large cluster fill one another's candidates, and so may never meet the rest of their kind. */
function hasToLookAround({ texts }: Cluster, k: number, sizeWhenLooked: Uint32Array): boolean {
  const isCrowded = texts.length > 1 && texts.length >= k;
  return isCrowded && texts.every((text) => texts.length >= GROWTH_TO_LOOK_AGAIN * (sizeWhenLooked[text] as number));
}

function firstOf({ texts }: Cluster): number {
  return texts[0] as number;
}
