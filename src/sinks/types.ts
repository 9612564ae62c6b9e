import type { Plan } from '../compile/plan.js';
import type { Emit } from '../events/types.js';
import type { Store } from '../store/store.js';
import type { ToolHost } from '../tools/index.js';
import type { SinkReport } from './report.js';

export interface Courier {
  plan: Plan;
  store: Store;
  tools: ToolHost;
  emit: Emit;
  /** Once aborted, the deliveries under way finish and no other starts. */
  stop: AbortSignal;
}

/** `waiting` is given where it is not what the outbox holds. */
export type Outcome = Pick<SinkReport, 'delivered' | 'error'> & { waiting?: number };

/** Why a delivery failed. A receiver that `isDown` would take no other record either. */
export interface Setback {
  reason: string;
  isDown: boolean;
}
