import { createHash, hash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { AgacError } from '../../base/errors.js';
import { stringifyJson } from '../../base/json.js';
import { counted, formatCount } from '../../engine/events/amounts.js';
import { hasWaitingRecords } from '../../engine/markers.js';
import type { FileSink } from '../../workflow/operations.js';
import type { Action } from '../../workflow/plan.js';
import { projectPath } from '../../workflow/project/project.js';
import type { ExportRows } from '../export/rows.js';
import { saveChunks } from '../export/save.js';
import { surveyTable } from '../export/table.js';
import { contentsOf, rowsOf } from './rows.js';
import type { DeliveryResult, SinkServices } from './types.js';
import { type Contents, completenessOf, hasOnlyGaps, MARK_LENGTH, reasonToKeep } from './whole-file.js';

/** Store format 1 noted no more of the contents than the number of rows. */
interface LastWrite extends Partial<Contents> {
  place: string;
  revision: string;
  digest: string;
}

const NOTHING_TO_DO = { delivered: 0, waiting: 0 };

/** Keeps a file equal to all of the action's records, unless that would put a part in the place of a whole. */
export async function overwriteIfChanged(
  sink: FileSink,
  services: Omit<SinkServices, 'tools'>,
): Promise<DeliveryResult> {
  const { plan, store, emit } = services;
  const { id, path, format } = sink;
  const { revision } = store.files;
  const place = `${format} ${path} ${id}`;
  // The note goes with the file, which is to be kept whole also when the sink turns to another action.
  const noteName = `file ${projectPath(plan.project.root, path)}`;
  const noted = store.outbox.noteOf<LastWrite>(noteName) ?? store.outbox.noteOf<LastWrite>(id);
  const exists = existsSync(path);
  const last = exists && noted?.place === place ? noted : undefined;
  if (last?.revision === revision) return NOTHING_TO_DO;

  const action = plan.actions.find(({ name }) => name === sink.action) as Action;
  const rows = rowsOf(action.name, plan, store);
  const followsGroup = plan.actions.some(
    (each) => each.isGroup && [action.name, ...action.ancestors].includes(each.name),
  );
  const { digest, marks } = await summaryOf(rows, followsGroup);
  const contents = { ...completenessOf(action, services), marks, rows: marks.length / MARK_LENGTH };
  const reason = exists ? reasonToKeep(noted ?? {}, contents) : undefined;
  if (reason !== undefined) {
    // Failures that the next run meets too are no passing condition, and must not freeze the file.
    const isLastWait = contents.isFinished && !hasOnlyGaps(contents) && !hasWaitingRecords(action, store);
    if (isLastWait) store.outbox.setNote(noteName, { ...noted, gaps: contents.gaps });
    const outlook = isLastWait
      ? 'The next run writes it, with or without them.'
      : 'To get what there is now, move it away.';
    const notice = `It was left as it was, since ${reason}. ${outlook}`;
    if (digest !== last?.digest) emit({ type: 'NoticeEvent', notice, file: sink.label });
    return NOTHING_TO_DO;
  }

  let delivered = 0;
  if (digest !== last?.digest) {
    const table = await surveyTable(action.name, rows.sections, () => rows.read());
    try {
      await saveChunks(path, contentsOf(sink, table, emit));
    } catch (error) {
      if (!(error instanceof AgacError)) throw error;
      return { delivered: 0, waiting: table.rowCount, error: error.message };
    }
    delivered = table.rowCount;
  }
  if (last?.rows !== undefined && contents.rows < last.rows) {
    const notice = `It has gone from ${counted(last.rows, 'row')} to ${formatCount(contents.rows)}.`;
    emit({ type: 'NoticeEvent', notice, file: sink.label });
  }
  store.outbox.setNote(noteName, { place, revision, digest, ...contents } satisfies LastWrite);
  return { delivered, waiting: 0 };
}

/** A row is marked by its source record. After a group its content counts too, since that may lack some members. */
async function summaryOf(rows: ExportRows, followsGroup: boolean): Promise<{ digest: string; marks: string }> {
  const digest = createHash('sha256');
  const marks: string[] = [];
  for await (const row of rows.read()) {
    digest.update(stringifyJson(row));
    const root = row.at(-1)?.root_target_id as string;
    marks.push((followsGroup ? hash('sha256', stringifyJson([root, row[0]])) : root).slice(0, MARK_LENGTH));
  }
  return { digest: digest.digest('hex'), marks: marks.join('') };
}
