import type { BatchFaults } from './faults.js';
import { resultLines } from './results.js';
import type { BatchApi, BatchIntent } from './types.js';
import type { BatchWire, VendorBatch } from './wire.js';

const MINUTE_MS = 60_000;
/** No clock is wrong by this much, even one that is set to the wrong time zone. */
const LOOK_BACK_MS = 48 * 60 * MINUTE_MS;
/** The vendor's time of creation may lie this far from the intent's time. A large batch can take hours to send. */
const WINDOW_MS = { before: 10 * MINUTE_MS, after: 6 * 60 * MINUTE_MS };
const LINES_TO_CONFIRM = 100;

export async function findByIntent(
  wire: BatchWire,
  faults: BatchFaults,
  intent: BatchIntent,
): ReturnType<BatchApi['findByIntent']> {
  const since = new Date(intent.at.getTime() - LOOK_BACK_MS);
  let isUndecided = false;
  let cursor: string | undefined;
  do {
    const { batches, next, clockAheadMs = 0 } = await faults.retrying(() => wire.list(since, cursor));
    for (const batch of batches) {
      if (batch.tag === intent.tag) return { id: batch.id };
      if (wire.keepsTags || !resembles(batch, intent, clockAheadMs)) continue;
      if (batch.state === 'open') isUndecided = true;
      else if (await hasResultsOf(intent.tag, batch, wire, faults)) return { id: batch.id };
    }
    cursor = next === cursor ? undefined : next;
  } while (cursor !== undefined);
  return isUndecided ? 'undecided' : 'none';
}

function resembles({ count, createdAt = Number.NaN }: VendorBatch, intent: BatchIntent, clockAheadMs: number): boolean {
  // Our clock may have been reset since the intent, so the intent's time is tried both as it is and as corrected.
  const delays = [0, clockAheadMs].map((ahead) => createdAt - ahead - intent.at.getTime());
  return count === intent.count && delays.some((delay) => delay >= -WINDOW_MS.before && delay <= WINDOW_MS.after);
}

async function hasResultsOf(tag: string, batch: VendorBatch, wire: BatchWire, faults: BatchFaults): Promise<boolean> {
  let read = 0;
  for await (const { id } of resultLines(wire, faults, batch.files)) {
    if (id.startsWith(tag)) return true;
    if (++read === LINES_TO_CONFIRM) break;
  }
  return false;
}
