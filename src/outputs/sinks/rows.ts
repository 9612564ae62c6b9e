import { parseJson } from '../../base/json.js';
import type { Emit } from '../../engine/events/types.js';
import { hasSeenAllInput } from '../../engine/markers.js';
import type { RecordRow } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import type { FileSink } from '../../workflow/operations.js';
import type { Action, Plan } from '../../workflow/plan.js';
import { loadWriter } from '../export/formats.js';
import { ExportRows } from '../export/rows.js';
import { type SectionedRow, surveyTable, type Table } from '../export/table.js';

/** A sink gets neither a failed record nor the result of a group that --limit cut short. */
export function isDeliverable({ state, record }: RecordRow): boolean {
  if (state === 'failed' || state === 'blocked') return false;
  return !record.includes('"partial":true') || JSON.parse(record).metadata.partial !== true;
}

/**
 * A run that cuts a group short gives a partial result, or keeps an earlier one that may be out of date. Any record of a
  * later action may rest on that, so all of them wait for a whole run. So do the records that were looked up in a part
 * of a collection.

 */
export function followsPartialGroup(action: Action, { actions }: Plan, store: Store): boolean {
  const chain = actions.filter(({ name }) => name === action.name || action.ancestors.includes(name));
  const collected = chain.filter(({ name }) => chain.some(({ collects }) => collects === name));
  if (collected.some((each) => !hasSeenAllInput(each, store))) return true;
  const groups = actions.filter(({ name, isGroup }) => isGroup && action.ancestors.includes(name));
  if (groups.length === 0) return false;
  return isLeftOutOfDate(action, store) || store.groups.hasPartial(groups.map(({ name }) => name));
}

/** Says whether a run has stopped short of some of the action's stored records. */
export function isLeftOutOfDate(action: Action, store: Store): boolean {
  return store.outputs.ofAction(action.name).some(({ signature }) => signature !== action.signature);
}

/** Returns an action's deliverable records as `export` would write them. */
export function rowsOf(name: string, plan: Plan, store: Store): ExportRows {
  const graph = new Map(plan.actions.map((action) => [action.name, action]));
  const action = graph.get(name) as Action;
  return new ExportRows(store, graph, action, {
    only: followsPartialGroup(action, plan, store) ? () => false : isDeliverable,
  });
}

/** Makes a table of rows that have been through the outbox. `read` must give the same rows each time. */
export function tableOf(
  { action }: FileSink,
  plan: Plan,
  store: Store,
  read: () => Iterable<{ payload: string }>,
): Promise<Table> {
  return surveyTable(action, rowsOf(action, plan, store).sections, async function* () {
    for (const { payload } of read()) yield parseJson(payload) as SectionedRow;
  });
}

/** Yields a whole file in the sink's format. */
export async function* contentsOf(sink: FileSink, table: Table, emit: Emit): AsyncGenerator<string | Uint8Array> {
  const write = await loadWriter(sink.format);
  yield* write(table, (notice) => emit({ type: 'NoticeEvent', notice, file: sink.label }));
}
