import { digestOf } from '../../base/digest.js';
import type { Json, JsonObject } from '../../base/json.js';
import { isJsonObject, parseJson } from '../../base/json.js';
import type { CopyTable, SinkCopies } from '../../store/erasing/sink-copies.js';
import type { Store } from '../../store/store.js';

/** Marks the copies of records that have gone or changed, and counts them. A group's record keeps its id as it changes. */
export function markUnusedCopies(store: Store, copies: SinkCopies): Record<CopyTable, number> {
  for (const { record } of copies.records()) copies.markCurrent(formOf(parseJson(record) as JsonObject));
  const files = new Set<Json | undefined>([null, ...store.files.all().map(({ path }) => path)]);
  const isCurrent = (copy: Json) => {
    if (!Array.isArray(copy)) return copies.isCurrent(formOf(copy as JsonObject));
    const { root_target_id, source_file } = copy.at(-1) as JsonObject;
    return files.has(source_file) && copies.isCurrent(digestOf([root_target_id, ...copy.slice(0, 2)]));
  };

  const counts = { outbox: 0, appended: 0 };
  for (const table of ['outbox', 'appended'] as const)
    for (const { id, payload } of copies.all(table)) {
      if (isCurrent(parseJson(payload))) continue;
      copies.markUnused(table, id);
      counts[table] += 1;
    }
  return counts;
}

/** Digests a record's root, content and passthrough fields, as the sections of a file's row hold them. */
function formOf({ content = null, ...record }: JsonObject): string {
  const { target_id, parent_target_id, root_target_id, source_guid, node_id, ...rest } = record;
  const { metadata, lineage, chunk_info, _recovery, _unprocessed, ...passthrough } = rest;
  return digestOf([root_target_id, isJsonObject(content) ? content : { content }, passthrough]);
}
