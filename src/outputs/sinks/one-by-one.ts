import pLimit from 'p-limit';
import type { Delivery } from '../../store/outbox.js';
import type { Store } from '../../store/store.js';
import type { CustomSink, WebhookSink } from '../../workflow/operations.js';
import type { DeliveryFault, DeliveryResult } from './types.js';

/** After this many refusals, the fault lies with the receiver and not with the records. */
const MOST_REFUSALS_IN_A_ROW = 20;

/** Gives each waiting record to `send`, which resolves to undefined once the receiver has the record. */
export async function sendOneByOne(
  { id: sink, concurrency }: WebhookSink | CustomSink,
  store: Store,
  stop: AbortSignal,
  send: (delivery: Delivery, followsRefusal: boolean) => Promise<DeliveryFault | undefined>,
): Promise<DeliveryResult> {
  const result: DeliveryResult = { delivered: 0 };
  const refused = new Set<number>();
  let refusalsInRow = 0;
  let isDown = false;
  const hasEnded = () => stop.aborted || isDown || refusalsInRow >= MOST_REFUSALS_IN_A_ROW;

  async function deliver(delivery: Delivery): Promise<void> {
    if (hasEnded() || refused.has(delivery.id)) return;
    const fault = await send(delivery, refusalsInRow > 0);
    if (fault === undefined) {
      store.outbox.remove(delivery.id);
      result.delivered += 1;
      refusalsInRow = 0;
    } else if (fault.isDown) {
      result.error = fault.reason;
      isDown = true;
    } else {
      store.outbox.noteRefusal(delivery.id);
      const { target_id: id } = JSON.parse(delivery.payload) as { target_id: string };
      result.error = `${fault.reason} See \`agac lineage ${id.slice(0, 8)}\`.`;
      refused.add(delivery.id);
      refusalsInRow += 1;
    }
    // Each delivery waits for its commit, so that a crash repeats only the deliveries in flight.
    await store.committed();
  }

  for (const page of store.outbox.pages(sink)) {
    await pLimit(concurrency).map(page, deliver);
    if (hasEnded()) break;
  }
  return result;
}
