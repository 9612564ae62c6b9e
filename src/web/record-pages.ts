import { UsageError } from '../base/errors.js';
import { isJsonObject, type Json, type JsonObject, parseJson } from '../base/json.js';
import { whereIs } from '../engine/events/catalog.js';
import { SOURCE } from '../engine/tree.js';
import type { StoredWorkflow } from '../outputs/inspect/stored-workflow.js';
import { type BrowsedRow, type Cursor, START } from '../store/browse.js';
import { DISPOSITIONS } from '../store/rows.js';
import { type RecordPage, type RecordQuery, type RecordRow, ROWS_PER_PAGE } from './protocol.js';

const LONGEST_SEARCH_MS = 250;
const LONGEST_SEARCH_TEXT = 200;
const LONGEST_CELL = 300;
const MOST_ITEMS_IN_A_CELL = 20;

/** Gives one page of the records table. Cells are cut short, and the next page goes on with a long search. */
export function pageOfRecords(stored: StoredWorkflow, query: RecordQuery): RecordPage {
  const { rows, next } = browse(stored, query, ROWS_PER_PAGE, performance.now() + LONGEST_SEARCH_MS);
  return { rows: rows.map((row) => ({ ...row, fields: clipped(row.fields) as JsonObject | null })), next };
}

export function browse({ store }: StoredWorkflow, query: RecordQuery, most: number, deadline: number): RecordPage {
  const wanted = {
    action: query.action === SOURCE ? undefined : query.action,
    disposition: dispositionOf(query.disposition),
    search: query.search?.slice(0, LONGEST_SEARCH_TEXT) || undefined,
    after: cursorOf(query.after),
  };
  const rows: RecordRow[] = [];
  let last = '';
  for (const row of store.browse.rows(wanted, most + 1)) {
    if (row.isMatch && rows.length === most) return { rows, next: encoded(last) };
    if (row.isMatch) rows.push(rowOf(row));
    last = row.cursor;
    if (!row.isMatch && performance.now() > deadline) return { rows, next: encoded(last) };
  }
  return { rows, next: null };
}

function rowOf({ id, tree, disposition, reason, file, place, content, passthrough, rules }: BrowsedRow): RecordRow {
  const own = content === null ? null : parseJson(content);
  const copied = passthrough === null ? {} : (parseJson(passthrough) as JsonObject);
  const fields = own === null ? null : { ...(isJsonObject(own) ? own : { content: own }), ...copied };
  return {
    id,
    tree,
    disposition,
    reason,
    where: whereIs({ file, place: place ?? '' }),
    fields,
    broken_rules: rules?.split(',') ?? [],
  };
}

function dispositionOf(written: string | undefined): RecordRow['disposition'] | undefined {
  const disposition = DISPOSITIONS.find((name) => name === written);
  if (written && !disposition) throw new UsageError(`There is no disposition "${written}".`);
  return disposition;
}

function encoded(cursor: string): string {
  return Buffer.from(cursor).toString('base64url');
}

function cursorOf(text: string | undefined): Cursor {
  if (!text) return START;
  try {
    const parts: unknown[] = JSON.parse(Buffer.from(text, 'base64url').toString());
    if (START.every((part, index) => typeof parts[index] === typeof part)) return parts as Cursor;
  } catch {
    // Unreadable text is refused below, like JSON of the wrong shape.
  }
  throw new UsageError('This is not the address of a page.');
}

function clipped(value: Json): Json {
  if (typeof value === 'string') return value.slice(0, LONGEST_CELL).toWellFormed();
  if (Array.isArray(value)) return value.slice(0, MOST_ITEMS_IN_A_CELL).map(clipped);
  if (!isJsonObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, clipped(field)]));
}
