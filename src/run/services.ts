import { setMaxListeners } from 'node:events';
import { BatchQueue } from '../actions/ask/batch-queue.js';
import { Budget } from '../actions/ask/budget.js';
import { Costs } from '../actions/ask/costs.js';
import type { Ledger } from '../actions/ask/ledger.js';
import { Breaker } from '../actions/breaker.js';
import type { ReviewSession } from '../actions/review/session.js';
import type { Services } from '../actions/services.js';
import type { Emit, Tokens, WorkflowEvent } from '../engine/events/types.js';
import type { Stop } from '../engine/stop.js';
import { ModelClient } from '../models/index.js';
import type { RecentCall } from '../models/types.js';
import type { RunNumbers } from '../store/runs.js';
import type { Store } from '../store/store.js';
import type { ToolHost } from '../tools/index.js';
import type { Cap, Plan } from '../workflow/plan.js';

const A_MINUTE_MS = 61_000;

export interface ServiceSetup {
  plan: Plan;
  store: Store;
  numbers: RunNumbers;
  ledger: Ledger;
  tools: ToolHost;
  callables?: Services['callables'];
  workers?: Services['workers'];
  stop: Stop;
  emit: Emit;
  cap?: Cap;
  keepGoing?: boolean;
  reviews: ReviewSession;
}

/** What one walk lends to its actions. The caller closes it. */
export function openServices(setup: ServiceSetup): Services & { close(): Promise<void> } {
  const { plan, store, numbers, ledger, tools, stop, emit, cap, keepGoing, reviews } = setup;
  const { project, sources, secrets } = plan;
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  const models = new ModelClient(project.env, recentCallsOf(plan, store));
  const spending = { store, models, secrets, emit, costs: new Costs(), budget: new Budget(cap, store, numbers) };
  return {
    ...spending,
    project,
    sources,
    ledger,
    reviews,
    tools,
    callables: setup.callables,
    workers: setup.workers,
    stop,
    batches: new BatchQueue(spending, stop.signal),
    breaker: keepGoing ? undefined : new Breaker(store, stop),
    closing: closing.signal,
    close() {
      closing.abort();
      return models.close();
    },
  };
}

/** So that runs which follow one another closely, as a daemon's do, keep to a rate limit together. */
function recentCallsOf({ actions }: Plan, store: Store): RecentCall[] {
  if (!actions.some(({ work }) => work.kind === 'llm' && work.rateLimit)) return [];
  const events: WorkflowEvent[] = [...store.runs.eventsSince(new Date(Date.now() - A_MINUTE_MS))].map((json) =>
    JSON.parse(json),
  );
  const calls = events.filter(
    ({ type, data }) => type === 'LLMErrorEvent' || (type === 'LLMCallEvent' && data.run_mode === 'online'),
  );
  return calls.reverse().map(({ timestamp, data }) => {
    const { vendor, model, tokens } = data as { vendor: string; model: string; tokens?: Tokens };
    return { vendor, model, endedAt: Date.parse(timestamp), tokens: tokens?.total_tokens ?? 0 };
  });
}
