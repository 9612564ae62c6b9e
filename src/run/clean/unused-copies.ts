import { isDeepStrictEqual } from 'node:util';
import { isJsonObject, type Json, type JsonObject, parseJson } from '../../base/json.js';
import type { CopyTable, SinkCopies, SinkCopy } from '../../store/erasing/sink-copies.js';
import type { Store } from '../../store/store.js';

/** Marks the copies of records that have gone or changed, and counts them. A group's record keeps its id as it changes. */
export function markUnusedCopies(store: Store, copies: SinkCopies, table: CopyTable): number {
  const files = new Set(store.files.all().map(({ path }) => path));
  let count = 0;
  for (const copy of copies.all(table)) {
    if (isCurrent(copy, files)) continue;
    copies.markUnused(table, copy.id);
    count += 1;
  }
  return count;
}

function isCurrent({ payload, record }: SinkCopy, files: ReadonlySet<Json | undefined>): boolean {
  if (record === null) return false;
  const [copy, current] = [parseJson(payload), fieldsOf(parseJson(record) as JsonObject)];
  if (!Array.isArray(copy)) return isDeepStrictEqual(fieldsOf(copy as JsonObject), current);
  const { source_file: file } = copy.at(-1) as JsonObject;
  return isDeepStrictEqual(copy.slice(0, 2), current) && (file === null || files.has(file));
}

/** Gives a record's content and its passthrough fields, as the first two sections of a file's row hold them. */
function fieldsOf({ content = null, ...record }: JsonObject): Json[] {
  const { target_id, parent_target_id, root_target_id, source_guid, node_id, ...rest } = record;
  const { metadata, lineage, chunk_info, _recovery, _unprocessed, ...passthrough } = rest;
  return [isJsonObject(content) ? content : { content }, passthrough];
}
