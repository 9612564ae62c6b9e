import { existsSync, statSync } from 'node:fs';
import { AgacError } from '../../base/errors.js';
import type { Delivery } from '../../store/outbox.js';
import type { FileSink } from '../../workflow/operations.js';
import { explainedIfSystem } from '../atomic-file.js';
import { inLargeChunks } from '../export/save.js';
import type { Table } from '../export/table.js';
import { writeJsonLines } from '../export/writers/json.js';
import { csvLinesToAppend } from './append-csv.js';
import { appendOnce } from './append-once.js';
import { tableOf } from './rows.js';
import type { DeliveryResult, SinkServices } from './types.js';

/** Describes a write that may have been cut off, by its offset in the file and the id of its last delivery. */
interface BegunWrite {
  start: number;
  lastId: number;
}

/** Adds the waiting records to a file. Each write is noted first, so that it can be completed after a crash. */
export async function appendWaiting(
  sink: FileSink,
  { plan, store, stop }: Pick<SinkServices, 'plan' | 'store' | 'stop'>,
): Promise<DeliveryResult> {
  const { outbox } = store;
  let delivered = 0;
  try {
    while (!stop.aborted) {
      const begun = outbox.noteOf<BegunWrite>(sink.id);
      const [waiting = []] = outbox.pages(sink.id);
      const page = begun ? waiting.filter(({ id }) => id <= begun.lastId) : waiting;
      if (page.length === 0) break;

      const table = await tableOf(sink, plan, store, () => page);
      const bytes = await bytesToAppend(sink, table, begun?.start);
      const start = begun?.start ?? (existsSync(sink.path) ? statSync(sink.path).size : 0);
      outbox.setNote(sink.id, { start, lastId: (page.at(-1) as Delivery).id } satisfies BegunWrite);
      await store.committed();
      await appendOnce(sink.path, start, bytes);
      for (const { id } of page) outbox.remove(id);
      outbox.setNote(sink.id, null);
      delivered += page.length;
    }
    return { delivered };
  } catch (error) {
    const explained = explainedIfSystem(sink.label, error);
    if (!(explained instanceof AgacError)) throw error;
    outbox.setNote(sink.id, null);
    return { delivered, error: explained.message };
  }
}

async function bytesToAppend({ path, format }: FileSink, table: Table, start: number | undefined): Promise<Buffer> {
  const chunks: Buffer[] = [];
  const lines = format === 'csv' ? csvLinesToAppend(path, table, start) : writeJsonLines(table);
  for await (const chunk of inLargeChunks(lines)) chunks.push(chunk);
  return Buffer.concat(chunks);
}
