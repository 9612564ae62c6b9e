import type { Plan } from '../compile/plan.js';
import type { Emit } from '../events/types.js';
import { deliverAll } from '../sinks/deliver.js';
import type { SinkReport } from '../sinks/report.js';
import { Store } from '../store/store.js';
import { ToolHost } from '../tools/index.js';

/** Tries the sinks again, and runs nothing. */
export async function redeliver(plan: Plan, emit: Emit, stop: AbortSignal): Promise<SinkReport[]> {
  const store = Store.forWriting(plan.layout.database, plan.workflow.name);
  const tools = new ToolHost({ root: plan.project.root, catalog: plan.tools, env: plan.project.env });
  try {
    const stored = store.actions.all().map(({ name }) => name);
    const sinks = plan.sinks.filter(({ action }) => stored.includes(action));
    return await deliverAll(sinks, { plan, store, tools, emit, stop });
  } finally {
    await tools.close();
    store.close();
  }
}
