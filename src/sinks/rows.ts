import type { Action } from '../compile/plan.js';
import { ExportRows } from '../inspect/export-rows.js';
import type { RecordRow } from '../store/records.js';
import type { Courier } from './types.js';

/** Not a record that failed, nor the result of a group that --limit cut short. */
export function isDeliverable({ state, record }: RecordRow): boolean {
  if (state === 'failed' || state === 'blocked') return false;
  return !record.includes('"partial":true') || JSON.parse(record).metadata.partial !== true;
}

/** An action's records as `export` would write them. */
export function rowsOf(name: string, { plan, store }: Courier): ExportRows {
  const graph = new Map(plan.actions.map((action) => [action.name, action]));
  return new ExportRows(store, graph, graph.get(name) as Action, { only: isDeliverable });
}
