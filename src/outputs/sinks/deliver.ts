import type { Sink } from '../../workflow/operations.js';
import { removeUnfinished } from '../atomic-file.js';
import { appendWaiting } from './append.js';
import { collectChanges, usesOutbox } from './collect.js';
import { sendToTool } from './custom.js';
import { overwriteIfChanged } from './overwrite.js';
import type { SinkReport } from './report.js';
import { appendByRewriting } from './rewrite.js';
import type { DeliveryResult, SinkServices } from './types.js';
import { sendToWebhook } from './webhook.js';

const FILE_WRITERS = { append: appendWaiting, rewrite: appendByRewriting, overwrite: overwriteIfChanged };

/** Delivers every waiting record. Given a `run`, it first puts new and changed records in the outbox. */
export async function deliverAll(sinks: readonly Sink[], services: SinkServices, run?: number): Promise<SinkReport[]> {
  const { plan, store } = services;
  if (run !== undefined) await collectChanges(sinks.filter(usesOutbox), plan, store, run);
  // No record is sent before its idempotency key is safe from a crash.
  await store.committed();
  for (const sink of sinks) {
    if (sink.type === 'file') removeLeftovers(sink.path);
  }
  const reports = await Promise.all(
    sinks.map(async (sink) => {
      const result = await deliverTo(sink, services);
      return reportOf(sink, result, services);
    }),
  );
  await store.committed();
  return reports;
}

function removeLeftovers(path: string): void {
  try {
    removeUnfinished(path);
  } catch {
    // The delivery reports whatever is wrong with the folder.
  }
}

function deliverTo(sink: Sink, services: SinkServices): Promise<DeliveryResult> {
  switch (sink.type) {
    case 'file':
      return FILE_WRITERS[sink.writing](sink, services);
    case 'webhook':
      return sendToWebhook(sink, services);
    case 'custom':
      return sendToTool(sink, services);
  }
}

function reportOf(
  { id, label: sink, action }: Sink,
  result: DeliveryResult,
  { plan, store, emit }: Pick<SinkServices, 'plan' | 'store' | 'emit'>,
): SinkReport {
  const { delivered, waiting = store.outbox.count(id) } = result;
  const error = result.error && plan.secrets.redactMessage(result.error);
  if (delivered > 0) emit({ type: 'SinkDeliveryEvent', action, sink, delivered });
  if (error) emit({ type: 'SinkFailedEvent', action, sink, waiting, error });
  return { sink, action, delivered, waiting, error };
}
