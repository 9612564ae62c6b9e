import { expect, test } from 'vitest';
import { fuse } from '../../../src/actions/matching/vectors/fusion.js';
import { VectorIndex } from '../../../src/actions/matching/vectors/vector-index.js';

const SIZE = 32;
const ROWS = 4500;

function drawing(seed: number) {
  let state = seed;
  return () => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647 - 0.5;
  };
}

function cosineOf(one: number[], other: number[]): number {
  return one.reduce((sum, value, at) => sum + value * other[at], 0) / Math.hypot(...one) / Math.hypot(...other);
}

test('the shortlist holds nearly all of the nearest vectors, whatever the order of the list', () => {
  const draw = drawing(7);
  // All the vectors lean one way, as those of real models do.
  const centres = Array.from({ length: 100 }, () => Array.from({ length: SIZE }, () => 1 + draw()));
  const near = (row: number) => centres[row % centres.length].map((value) => value + draw());
  const items = Array.from({ length: ROWS }, (_, row) => ({ text: `item ${row}`, vector: near(row) }));
  const finderIn = (list: typeof items) => {
    const packed = Float32Array.from(list.flatMap(({ vector }) => vector));
    const texts = list.map(({ text }) => text);
    const index = new VectorIndex(texts, packed, SIZE);
    return (query: number[]) => index.nearest(Float32Array.from(query), 5).map(({ position }) => texts[position]);
  };
  const [find, findReversed] = [finderIn(items), finderIn(items.toReversed())];

  let found = 0;
  for (let row = 0; row < 6; row += 1) {
    const query = near(row);
    const scored = items.map(({ text, vector }) => ({ text, score: cosineOf(query, vector) }));
    const best = scored.sort((one, other) => other.score - one.score).slice(0, 5);
    const hits = find(query);
    found += best.filter(({ text }) => hits.includes(text)).length;
    expect(findReversed(query)).toEqual(hits);
  }
  expect(found).toBeGreaterThanOrEqual(29);
});

test('fusion keeps the best hit by meaning, puts an exact text first, and scores from 0 to 1', () => {
  const draw = drawing(11);
  const ranking = (k: number) =>
    Array.from({ length: 12 }, (_, position) => ({ position, score: draw() + 0.5 }))
      .sort((one, other) => other.score - one.score)
      .slice(0, k);
  for (let round = 0; round < 300; round += 1) {
    const k = 1 + (round % 8);
    const [byMeaning, byText] = [ranking(k), ranking(k)];
    const hits = fuse(byMeaning, byText, k, () => false);
    expect(hits).toHaveLength(k);
    expect(hits.map(({ position }) => position)).toContain(byMeaning[0].position);
    expect(hits.every(({ score }, rank) => score > 0 && score <= (hits[rank - 1]?.score ?? 1))).toBe(true);
    const { position } = byText[0];
    expect(fuse(byMeaning, byText, k, (hit) => hit.position === position)[0]).toEqual({ position, score: 1 });
  }
});
