import type { Emit } from '../../engine/events/types.js';
import type { Store } from '../../store/store.js';
import type { ToolHost } from '../../tools/index.js';
import type { Action, Plan } from '../../workflow/plan.js';
import type { SinkReport } from './report.js';

export interface SinkServices {
  plan: Plan;
  store: Store;
  tools: ToolHost;
  emit: Emit;
  /** Once this signal is aborted, the deliveries under way finish and no other starts. */
  stop: AbortSignal;
  /** Says whether the run left an action unfinished for a cause that the store does not show. */
  shortfall?(action: Action): boolean;
}

/** `waiting` is given only where it differs from the outbox's count. */
export type DeliveryResult = Pick<SinkReport, 'delivered' | 'error'> & { waiting?: number };

/** Says why a delivery failed. A receiver that `isDown` would take no other record either. */
export interface DeliveryFault {
  reason: string;
  isDown: boolean;
}
