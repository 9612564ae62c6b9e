import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { AgacError } from '../../base/errors.js';
import { stringifyJson } from '../../base/json.js';
import { counted, formatCount } from '../../engine/events/amounts.js';
import { hasUnfinished, noCounts } from '../../store/rows.js';
import type { FileSink } from '../../workflow/operations.js';
import { saveChunks } from '../export/save.js';
import { surveyTable } from '../export/table.js';
import { contentsOf, rowsOf } from './rows.js';
import type { DeliveryResult, SinkServices } from './types.js';

interface LastWrite {
  place: string;
  revision: string;
  digest: string;
  rows: number;
}

/** Keeps a file equal to all of the action's records. */
export async function overwriteIfChanged(
  sink: FileSink,
  { plan, store, emit }: Pick<SinkServices, 'plan' | 'store' | 'emit'>,
): Promise<DeliveryResult> {
  const { id, path, format, action } = sink;
  const { revision } = store.files;
  const place = `${format} ${path}`;
  const noted = store.outbox.noteOf<LastWrite>(id);
  const last = noted?.place === place && existsSync(path) ? noted : undefined;
  if (last?.revision === revision) return { delivered: 0, waiting: 0 };

  const rows = rowsOf(action, plan, store);
  const hash = createHash('sha256');
  for await (const row of rows.read()) hash.update(stringifyJson(row));
  const digest = hash.digest('hex');
  const count = rows.counts.processed + rows.counts.partial + rows.counts.skipped;
  if (last !== undefined && count < last.rows) {
    const isKept = count === 0 && hasUnfinished(store.outputs.countsByAction().get(action) ?? noCounts());
    const notice = isKept
      ? 'It was left as it was, since every record has failed or waits.'
      : `It has gone from ${counted(last.rows, 'row')} to ${formatCount(count)}.`;
    emit({ type: 'NoticeEvent', notice, file: sink.label });
    if (isKept) return { delivered: 0, waiting: 0 };
  }
  let delivered = 0;
  if (digest !== last?.digest) {
    const table = await surveyTable(action, rows.sections, () => rows.read());
    try {
      await saveChunks(path, contentsOf(sink, table, emit));
    } catch (error) {
      if (!(error instanceof AgacError)) throw error;
      return { delivered: 0, waiting: table.rowCount, error: error.message };
    }
    delivered = table.rowCount;
  }
  store.outbox.setNote(id, { place, revision, digest, rows: count } satisfies LastWrite);
  return { delivered, waiting: 0 };
}
