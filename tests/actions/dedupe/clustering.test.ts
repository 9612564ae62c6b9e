import { hash } from 'node:crypto';
import { expect, test } from 'vitest';
import { stepsTowards } from '../../../src/actions/dedupe/clustering/reasons.js';
import { clusterInRounds, MOST_ROUNDS } from '../../../src/actions/dedupe/clustering/rounds.js';

const draw = (...seed) => hash('md5', seed.join(), 'buffer').readUInt32BE() / 2 ** 32;

/** Each text is a point on a line, and its name's first letter says what it really is. */
async function cluster(points: Record<string, number>, { k = 10, isWrong = (_a, _b) => false, fails = [] } = {}) {
  const names = Object.keys(points);
  const rounds = [];
  const scoreOf = (one, other) => 1 / (1 + Math.abs(points[names[one]] - points[names[other]]));
  const clustering = await clusterInRounds(names.length, k, {
    nearest: async (queries, among, most) =>
      queries.map((query) =>
        among
          .map((text, position) => ({ position, score: scoreOf(query, text) }))
          .sort((one, other) => other.score - one.score)
          .slice(0, most),
      ),
    async judge(questions) {
      rounds.push(questions);
      return questions.map(({ record, candidates }) => {
        const isSame = (text) => (names[record][0] === names[text][0]) !== isWrong(names[record], names[text]);
        return fails.includes(names[record]) ? undefined : candidates.filter(isSame);
      });
    },
  });
  const found = clustering.clusters.all().map(({ texts }) => texts.map((text) => names[text]).sort());
  return {
    clustering,
    rounds,
    found: found.map((each) => each.join(' ')).sort(),
    sizes: found.map((each) => each.length),
  };
}

const pair = (one, other) => (a, b) => (a === one && b === other) || (a === other && b === one);
const run = (letter, count, start) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`${letter}${start + n}`, start + n]));

test.each([1, 2, 10])('one wrong yes between the likest texts does not weld two and two, with k = %i', async (k) => {
  const points = k === 1 ? { a1: 0, a2: 1, b1: 2.5, b2: 3.5 } : { a1: 0, a2: 2, b1: 2.5, b2: 4.5 };
  expect((await cluster(points, { k, isWrong: pair('a2', 'b1') })).found).toEqual(['a1 a2', 'b1 b2']);
});

test('a wrong yes in both directions, on any one pair, leaves clusters of every small size as they are', async () => {
  for (const size of [1, 2, 3, 4, 5]) {
    for (const otherSize of [2, 3, 4, 5, 12]) {
      const [one, other] = [run('a', size, 0), run('b', otherSize, size + 1)];
      const expected = [one, other].map((each) => Object.keys(each).sort().join(' '));
      const wrongPairs = Object.keys(one).flatMap((a) => Object.keys(other).map((b) => pair(a, b)));
      for (const isWrong of wrongPairs)
        expect((await cluster({ ...one, ...other }, { isWrong })).found).toEqual(expected);
    }
  }
});

test('one wrong yes does not put a lone text in a cluster, and one wrong no does not keep a text out', async () => {
  const points = { a1: 0, a2: 1, a3: 2, a4: 3, b1: 3.1 };
  for (const isWrong of [pair('a4', 'b1'), pair('a1', 'a2')])
    expect((await cluster(points, { isWrong })).found).toEqual(['a1 a2 a3 a4', 'b1']);
  expect((await cluster({ a1: 0, a2: 1, b1: 3 }, { isWrong: pair('a2', 'b1') })).found).toEqual(['a1 a2', 'b1']);
});

test('two lone texts are joined only if each is said to be the other', async () => {
  const isWrong = (a, b) => a === 'b1' && b === 'a1';
  expect((await cluster({ a1: 0, b1: 1 }, { isWrong })).found).toEqual(['a1', 'b1']);
  // With k = 1, only a1 is shown a2 at first.
  expect((await cluster({ a1: 0, a2: 3, b1: 4 }, { k: 1 })).found).toEqual(['a1 a2', 'b1']);
});

test('a vague text that is the same as everything does not weld two clusters', async () => {
  const points = { ...run('a', 6, 0), x: 8, ...run('b', 6, 11) };
  const { sizes } = await cluster(points, { k: 6, isWrong: (a, b) => a === 'x' || b === 'x' });
  expect(sizes.sort()).toEqual([6, 7]);
});

test('a cluster whose parts are each larger than k comes out whole, in few rounds', async () => {
  const parts = [0, 100, 200, 300, 400, 500].map((start) => run('a', 12, start));
  const { sizes, rounds } = await cluster(Object.assign({ b1: 50, c1: 250 }, ...parts));
  expect(sizes.sort()).toEqual([1, 1, 72]);
  expect(rounds.length).toBeLessThanOrEqual(3);
});

test('a text whose call fails stays alone, and is not asked about again', async () => {
  const { found, rounds } = await cluster(run('a', 4, 0), { fails: ['a1'] });
  expect(found).toEqual(['a0 a2 a3', 'a1']);
  expect(rounds).toHaveLength(1);
});

test('random clusters are found through a judge that errs, and each text has a way to the first', async () => {
  for (let seed = 0; seed < 20; seed += 1) {
    const letters = [...'abcdefgh'];
    const runs = letters.map((letter, index) => run(letter, 4 + Math.floor(draw(seed, letter) * 20), index * 100));
    const isWrong = (a, b) => draw(seed, ...(seed % 2 ? [a, b] : [a, b].sort())) < 0.03;
    const points = Object.assign({}, ...runs);
    const { found, rounds, clustering } = await cluster(points, { isWrong });

    expect(found.filter((names) => new Set(names.match(/[a-h]/g)).size > 1)).toEqual([]);
    expect(found.length).toBeLessThanOrEqual(letters.length + 1);
    expect(rounds.flat().length).toBeLessThan(1.4 * Object.keys(points).length);
    expect(rounds.length).toBeLessThan(MOST_ROUNDS);
    const asked = rounds.flat().flatMap(({ record, candidates }) => candidates.map((text) => `${record} ${text}`));
    expect(new Set(asked).size).toBe(asked.length);
    for (const { texts } of clustering.clusters.all())
      expect(stepsTowards(texts[0], clustering).size).toBe(texts.length - 1);
  }
});
