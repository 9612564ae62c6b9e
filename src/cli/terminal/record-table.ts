import { isJsonObject, type Json, type JsonObject, parseJson, setField, stringifyJson } from '../../base/json.js';
import { fieldOf } from '../../base/paths.js';
import { whereIs } from '../../engine/events/catalog.js';
import type { RecordCitations } from '../../outputs/export/citations.js';
import { originOf } from '../../outputs/inspect/origin.js';
import type { RecordRow } from '../../store/records.js';
import type { Store } from '../../store/store.js';
import type { Citation } from '../../workflow/citation.js';
import type { Stream } from './streams.js';
import { type Column, printTable } from './table.js';

const ENVELOPE = new Set([
  'source_guid',
  'node_id',
  'target_id',
  'parent_target_id',
  'root_target_id',
  'content',
  'lineage',
  'metadata',
  'chunk_info',
  '_recovery',
  '_unprocessed',
]);

interface Shown {
  row: RecordRow;
  fields: JsonObject;
  /** Says why the action gave the record no content of its own. */
  note?: string;
  from: string;
  page?: string;
}

/** Prints one column for each field of the records' content. Returns the fields that there was no room for. */
export function printRecordTable(
  stream: Stream,
  rows: readonly RecordRow[],
  store: Store,
  citations?: RecordCitations,
): string[] {
  if (rows.length === 0) return [];
  const shown = rows.map((row): Shown => {
    const { file = row.relativePath, place = '' } = originOf(store, row);
    return { ...toShown(row), from: whereIs({ file, place }), page: pageOf(citations?.find(row), file) };
  });
  const names = [...new Set(shown.flatMap(({ fields }) => Object.keys(fields)))];
  const noteColumn: Column<Shown> = { title: 'note', cell: ({ note }) => note ?? '' };
  const pageColumn: Column<Shown> = { title: 'page', cell: ({ page }) => page ?? '' };
  const columns: Column<Shown>[] = [
    { title: 'id', cell: ({ row }) => row.targetId.slice(0, 8) },
    { title: 'from', cell: ({ from }) => from },
    ...(shown.some(({ page }) => page !== undefined) ? [pageColumn] : []),
    ...(shown.some(({ note }) => note !== undefined) ? [noteColumn] : []),
    ...names.map((name) => ({
      title: name,
      isNumeric: shown.every(({ fields }) => typeof (fieldOf(fields, name) ?? 0) === 'number'),
      cell: ({ fields }: Shown) => textOf(fieldOf(fields, name)),
    })),
  ];
  return printTable(stream, columns, shown);
}

function toShown(row: RecordRow): Omit<Shown, 'from'> {
  const record = parseJson(row.record) as JsonObject;
  const { content = null } = record;
  const passthrough = Object.fromEntries(Object.entries(record).filter(([name]) => !ENVELOPE.has(name)));
  const metadata = record.metadata as JsonObject;
  if (row.state === 'failed' || row.state === 'blocked')
    return { row, fields: passthrough, note: `failed: ${metadata.error}` };
  const fields = isJsonObject(content) ? content : { content };
  for (const [name, value] of Object.entries(passthrough))
    setField(fields, Object.hasOwn(fields, name) ? `passthrough.${name}` : name, value as Json);
  if (metadata.citation_error) return { row, fields, note: 'no citation' };
  return { row, fields, note: row.state === 'skipped' ? 'skipped' : undefined };
}

/** A page names its file if that is not the one in the column `from`. */
function pageOf(citation: Citation | undefined, fromFile: string): string | undefined {
  const { page, file = fromFile } = citation ?? {};
  if (page === undefined) return undefined;
  return file === fromFile ? `${page}` : `${page} of ${file}`;
}

function textOf(value: Json | undefined): string {
  if (value === undefined || value === null) return '';
  return typeof value === 'string' ? value : stringifyJson(value);
}
