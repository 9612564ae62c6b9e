import type { Emit } from '../engine/events/types.js';
import { usesOutbox } from '../outputs/sinks/collect.js';
import { deliverAll } from '../outputs/sinks/deliver.js';
import type { SinkReport } from '../outputs/sinks/report.js';
import { Store } from '../store/store.js';
import { ToolHost } from '../tools/index.js';
import type { Plan } from '../workflow/plan.js';
import type { RunResults } from './results.js';

/** Tries again what a run could not deliver, and runs nothing. */
export async function redeliver(plan: Plan, emit: Emit, stop: AbortSignal): Promise<SinkReport[]> {
  const store = Store.forWriting(plan.layout.database, plan.workflow.name);
  const tools = new ToolHost({ root: plan.project.root, catalog: plan.tools, env: plan.project.env });
  try {
    const stored = store.actions.all().map(({ name }) => name);
    const failed = failedSinksOfLatestRun(store);
    // A file that is overwritten takes the records as they are now, which that run may have kept from it.
    const sinks = plan.sinks.filter(
      (sink) => stored.includes(sink.action) && (usesOutbox(sink) || failed.includes(sink.label)),
    );
    return await deliverAll(sinks, { plan, store, tools, emit, stop });
  } finally {
    await tools.close();
    store.close();
  }
}

function failedSinksOfLatestRun(store: Store): string[] {
  const reports = store.runs.latestResults(1).flatMap((text) => (JSON.parse(text) as RunResults).sinks);
  return reports.filter(({ error }) => error !== undefined).map(({ sink }) => sink);
}
