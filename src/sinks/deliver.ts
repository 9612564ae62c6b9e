import type { Sink } from '../compile/operations.js';
import { removeUnfinished } from '../outputs/atomic-file.js';
import { appendWaiting } from './append.js';
import { collectChanges, usesOutbox } from './collect.js';
import { sendToTool } from './custom.js';
import { overwriteIfChanged } from './overwrite.js';
import type { SinkReport } from './report.js';
import { appendByRewriting } from './rewrite.js';
import type { Courier, Outcome } from './types.js';
import { sendToWebhook } from './webhook.js';

const FILE_WRITERS = { append: appendWaiting, rewrite: appendByRewriting, overwrite: overwriteIfChanged };

/** Delivers all that waits. With `run`, it first puts the records that are new or have changed in the outbox. */
export async function deliverAll(sinks: readonly Sink[], courier: Courier, run?: number): Promise<SinkReport[]> {
  if (run !== undefined) await collectChanges(sinks.filter(usesOutbox), courier, run);
  const { store } = courier;
  // Nothing leaves before its idempotency key is safe from a crash.
  await store.committed();
  for (const sink of sinks) if (sink.type === 'file') tidyBeside(sink.path);
  const reports = await Promise.all(sinks.map(async (sink) => reportOf(sink, await deliverTo(sink, courier), courier)));
  await store.committed();
  return reports;
}

function tidyBeside(path: string): void {
  try {
    removeUnfinished(path);
  } catch {
    // What is wrong with the folder is for the delivery to report.
  }
}

function deliverTo(sink: Sink, courier: Courier): Promise<Outcome> {
  switch (sink.type) {
    case 'file':
      return FILE_WRITERS[sink.writing](sink, courier);
    case 'webhook':
      return sendToWebhook(sink, courier);
    case 'custom':
      return sendToTool(sink, courier);
  }
}

function reportOf({ id, label: sink, action }: Sink, outcome: Outcome, { plan, store, emit }: Courier): SinkReport {
  const { delivered, waiting = store.outbox.count(id) } = outcome;
  const error = outcome.error && plan.secrets.redactMessage(outcome.error);
  if (delivered > 0) emit({ type: 'SinkDeliveryEvent', action, sink, delivered });
  if (error) emit({ type: 'SinkFailedEvent', action, sink, waiting, error });
  return { sink, action, delivered, waiting, error };
}
