import type { Connection } from '../connection.js';

import { NO_FILE } from '../outbox.js';

export type CopyTable = 'outbox' | 'appended';

/** A copy of a record that is kept for a sink. */
export interface SinkCopy {
  id: number;
  payload: string;
}

const PAGE = 200;

/** A file's row is a list of sections, of which the last holds the ids. */
const ROOT_ID = "coalesce(payload ->> '$.root_target_id', payload ->> '$[#-1].root_target_id')";

const CREATE_TABLES = [
  'CREATE TABLE temp.copied_records (id INTEGER PRIMARY KEY, record TEXT)',
  'CREATE TABLE temp.current_forms (digest TEXT PRIMARY KEY) WITHOUT ROWID',
  'CREATE TABLE temp.unused_copies (kind TEXT, id INTEGER, PRIMARY KEY (kind, id)) WITHOUT ROWID',
  `INSERT INTO copied_records (record) SELECT record FROM record_rows
  WHERE +root_target_id IN (SELECT ${ROOT_ID} FROM outbox UNION SELECT ${ROOT_ID} FROM appended)`,
];

const unusedIn = (table: CopyTable) => `id IN (SELECT id FROM unused_copies WHERE kind = '${table}')`;

const DELETE_UNUSED = [
  // What never reached its sink is to be offered again if it comes back.
  `DELETE FROM offered WHERE (sink, target_id) IN (
    SELECT sink, target_id FROM outbox WHERE ${unusedIn('outbox')}
    EXCEPT SELECT sink, target_id FROM outbox WHERE NOT ${unusedIn('outbox')})`,
  `UPDATE outputs SET offered_to = NULL WHERE EXISTS (SELECT 1 FROM outbox WHERE ${unusedIn('outbox')})`,
  `DELETE FROM outbox WHERE ${unusedIn('outbox')}`,
  `DELETE FROM appended WHERE ${unusedIn('appended')}`,
  `DELETE FROM offered WHERE path <> '${NO_FILE}' AND (source, path) NOT IN (SELECT source, path FROM files)`,
];

/** A write that was cut off would otherwise wait for ever for rows that have gone. */
export const FORGET_EMPTY_WRITES = `
  DELETE FROM state WHERE CASE WHEN name GLOB 'sink *' THEN value ->> 'lastId' END IS NOT NULL
    AND NOT EXISTS (SELECT 1 FROM outbox WHERE 'sink ' || sink = name AND id <= value ->> 'lastId')`;

/** Compares the copies in the outbox, and the rows of files that are rewritten, with the current records. */
export class SinkCopies {
  constructor(private readonly connection: Connection) {
    for (const sql of CREATE_TABLES) connection.write(sql);
  }

  /** Yields the current records that have the same root as a copy. Their other ids change with an action's name. */
  *records(): Generator<{ record: string }> {
    const sql = `SELECT id, record FROM copied_records WHERE id > ? ORDER BY id LIMIT ${PAGE}`;
    yield* this.connection.paged<{ id: number; record: string }>(sql);
  }

  markCurrent(digest: string): void {
    this.connection.write('INSERT OR IGNORE INTO current_forms VALUES (?)', digest);
  }

  isCurrent(digest: string): boolean {
    return this.connection.get('SELECT 1 FROM current_forms WHERE digest = ?', digest) !== undefined;
  }

  /** Writes may come between the copies. */
  *all(table: CopyTable): Generator<SinkCopy> {
    yield* this.connection.paged<SinkCopy>(`SELECT id, payload FROM ${table} WHERE id > ? ORDER BY id LIMIT ${PAGE}`);
  }

  markUnused(table: CopyTable, id: number): void {
    this.connection.write('INSERT INTO unused_copies VALUES (?, ?)', table, id);
  }

  /** What has been offered of a file that has gone is forgotten too, since it lies under the file's name. */
  deleteUnused(): void {
    for (const sql of [...DELETE_UNUSED, FORGET_EMPTY_WRITES]) this.connection.write(sql);
  }
}
