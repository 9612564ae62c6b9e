import { expect, test, vi } from 'vitest';
import { askEach } from '../../../src/actions/ask/ask-each.js';

test('answers that come with no wait still give the event loop its turns', async () => {
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  let turns = 0;
  const count = () => {
    turns += 1;
    next = setImmediate(count);
  };
  let next = setImmediate(count);
  const seen = await askEach({}, Array(2000).keys(), async () => {
    now += 1;
    return turns;
  });
  clearImmediate(next);
  clock.mockRestore();
  expect(new Set(seen).size).toBeGreaterThan(10);
});
