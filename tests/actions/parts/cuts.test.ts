import { expect, test } from 'vitest';
import { cutToFit, Ranker } from '../../../src/actions/llm/parts/cuts.js';

/** Gives the runs of each level of a tree in which at most `most` items go together. */
function levelsOf(texts: string[], most: number): string[][] {
  const ranker = new Ranker();
  let items = texts.map((text) => ({ text, rank: ranker.next(text) }));
  const levels = [];
  while (items.length > 1) {
    const runs = cutToFit(items, ({ length }) => length <= most);
    expect(Math.max(...runs.map(({ length }) => length))).toBeLessThanOrEqual(most);
    items = runs.map((run) => ({ text: run.map(({ text }) => text).join(), rank: run[0].rank }));
    expect(items.map(({ text }) => text).join()).toBe(texts.join());
    levels.push(items.map(({ text }) => text));
  }
  return levels;
}

test.each([2, 5, 20])('one more item changes at most two runs of %i at each level', (most) => {
  for (let seed = 0; seed < 25; seed++) {
    const texts = Array.from({ length: 120 }, (_, index) => `${seed} ${index}`);
    const known = new Set(levelsOf(texts, most).flat());
    for (const runs of levelsOf(texts.toSpliced(seed * 5, 0, 'new'), most))
      expect(runs.filter((run) => !known.has(run)).length).toBeLessThanOrEqual(2);
  }
});

test.each([1, 2, 7])('items that repeat with a period of %i still fill their runs', (period) => {
  const [runs] = levelsOf(
    Array.from({ length: 1000 }, (_, index) => `${index % period}`),
    50,
  );
  expect(runs.length).toBeLessThan(60);
});
