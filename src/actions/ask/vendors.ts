import type { Emit, Tokens, WorkflowEvent } from '../../engine/events/types.js';
import type { Stop } from '../../engine/stop.js';
import type { RecentCall } from '../../models/index.js';
import { ModelClient } from '../../models/index.js';
import { ContextWindows } from '../../models/tokens/context-window.js';
import type { Store } from '../../store/store.js';
import type { Action, Plan } from '../../workflow/plan.js';
import { latestEnv } from '../../workflow/project/latest-env.js';
import { BatchCollector } from './batch-collector.js';
import type { BatchParts } from './batch-queue.js';
import { BatchQueue } from './batch-queue.js';
import type { Budget } from './budget.js';
import { Costs } from './costs.js';
import { GatheringSender } from './embeddings/gathering-sender.js';
import type { HeldRequests } from './held-requests.js';
import type { Ledger } from './ledger.js';
import type { Sender } from './miss.js';
import type { SenderParts } from './vendor-sender.js';
import { VendorSender } from './vendor-sender.js';

const A_MINUTE_MS = 61_000;

interface VendorsSetup {
  plan: Plan;
  store: Store;
  ledger: Ledger;
  budget: Budget;
  stop: Stop;
  emit: Emit;
}

/** All that can spend money in one run: the connections to the vendors, and the batches. The caller closes it. */
export class Vendors {
  readonly windows = new ContextWindows();
  private readonly parts: BatchParts;
  private readonly batches: BatchQueue;
  /** This is looked up only once a call has failed, since it reads through the stored events. */
  private modelsWithOutages: string[] | undefined;

  constructor(private readonly setup: VendorsSetup) {
    const { plan, store, budget, stop, emit } = setup;
    const models = new ModelClient(plan.project.env, recentCallsOf(plan, store), () => latestEnv(plan));
    this.parts = { store, models, costs: new Costs(), budget, secrets: plan.secrets, emit };
    this.batches = new BatchQueue(this.parts, stop.signal);
  }

  senderFor(action: Action, walk: Pick<SenderParts, 'emit' | 'tools' | 'closing' | 'workers'>): Sender {
    const { ledger, stop, store } = this.setup;
    const hadOutage = (model: string): boolean => {
      this.modelsWithOutages ??= store.runs.modelsWithOutages();
      return this.modelsWithOutages.includes(model);
    };
    const parts = { ...this.parts, ledger, stop, batches: this.batches, hadOutage, ...walk };
    return new GatheringSender(new VendorSender(action, parts));
  }

  /** Moves the results of the batches that have ended into the ledger. */
  collectBatches(): Promise<void> {
    const { plan, ledger } = this.setup;
    this.discardDrafts();
    return new BatchCollector({ ...this.parts, ledger }, plan.project.env).collectAll();
  }

  /** Sends the batches that an action has gathered. */
  sendBatches(action: string): Promise<void> {
    return this.batches.flush(action);
  }

  /** Lists the requests that the vendors' batch queues had no room for. */
  get heldRequests(): HeldRequests[] {
    return this.batches.held;
  }

  /** Forgets the batches that were never sent, and gives what they held back to the budget. */
  discardDrafts(): void {
    this.batches.discardDrafts();
    this.setup.budget.recountBatches();
  }

  close(): Promise<void> {
    return this.parts.models.close();
  }
}

/** Runs that follow one another closely, as a daemon's do, are to keep to a rate limit together. */
function recentCallsOf({ actions }: Plan, store: Store): RecentCall[] {
  if (!actions.some(({ models }) => models.some(({ rateLimit }) => rateLimit))) return [];
  const since = new Date(Date.now() - A_MINUTE_MS);
  const events: WorkflowEvent[] = [...store.runs.eventsSince(since)].map((json) => JSON.parse(json));
  const calls = events.filter(
    ({ type, data }) => type === 'LLMErrorEvent' || (type === 'LLMCallEvent' && data.run_mode === 'online'),
  );
  return calls.reverse().map(({ timestamp, data }) => {
    const { vendor, model, tokens } = data as { vendor: string; model: string; tokens?: Tokens };
    return { vendor, model, endedAt: Date.parse(timestamp), tokens: tokens?.total_tokens ?? 0 };
  });
}
