import { Window } from '../../engine/window.js';
import type { Action } from '../../workflow/plan.js';

/** This is twice a model's initial concurrency, so that no slot waits for a request. */
const ASKED_AT_ONCE = 128;

/** Asks about every item, a bounded number at a time, and gives the results in order. */
export async function askEach<Item, Result>(
  { concurrency = 0 }: Action,
  items: Iterable<Item>,
  ask: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const queue = items[Symbol.iterator]();
  const errors: unknown[] = [];
  const window = new Window(1);
  let count = 0;
  const askInTurn = async (): Promise<void> => {
    for (let next = queue.next(); !next.done && errors.length === 0; next = queue.next()) {
      const index = count++;
      results[index] = await ask(next.value);
      // Stored answers come with no wait, and would hold up the progress display and Ctrl-C.
      await window.yieldIfDue();
    }
  };
  const loops = Array.from({ length: Math.max(ASKED_AT_ONCE, concurrency) }, askInTurn);
  // The calls in flight are waited for even after an error, since they have been paid for.
  await Promise.all(loops.map((loop) => loop.catch((error) => errors.push(error))));
  if (errors.length > 0) throw errors[0];
  return results;
}
