import type { Connection } from '../connection.js';

/** A model's answer that is used, with the request that it was given to. */
export interface UsedCall {
  id: number;
  action: string;
  fingerprint: string;
  /** Both of these are JSON text. */
  details: string;
  request: string;
}

export interface UnusedAnswer {
  id: number;
  action: string;
  /** This is negative for a copy, which the workflow's other store has paid for. */
  run: number;
  hasResponse: number;
  /** Only a model call has details. */
  details: string | null;
}

/** A page of requests is small, since one may be megabytes long. */
const REQUESTS_PER_PAGE = 50;
const IDS_PER_PAGE = 5000;

/** An invalid answer that was kept stands only while the attempts after it show that all were used up. */
const MARK_LATER_ATTEMPTS = `
  INSERT OR IGNORE INTO used_answers
  SELECT later.id FROM used_answers u CROSS JOIN answers a ON a.id = u.id AND a.details IS NOT NULL
    CROSS JOIN answer_index i ON i.prefix = a.prefix AND i.id > a.id
    CROSS JOIN answers later ON later.id = i.id AND later.fingerprint = a.fingerprint AND NOT later.retired`;

const IS_UNUSED = 'id NOT IN (SELECT id FROM used_answers)';

/** Divides a ledger into used and unused answers. The marks lie in a temporary file, so that memory stays flat. */
export class UsedAnswers {
  constructor(private readonly connection: Connection) {
    connection.write('CREATE TABLE temp.used_answers (id INTEGER PRIMARY KEY)');
  }

  /** Marks the answers that the stored records list. */
  markListed(): void {
    for (const table of ['steps', 'groups'])
      this.connection.write(`INSERT OR IGNORE INTO used_answers SELECT value FROM ${table}, json_each(answers)`);
    this.connection.write(MARK_LATER_ATTEMPTS);
  }

  mark(id: number): void {
    this.connection.write('INSERT OR IGNORE INTO used_answers VALUES (?)', id);
  }

  /** Yields the used calls whose details have this note. Writes may come between them. */
  *callsWith(note: 'lead' | 'examples'): Generator<UsedCall> {
    const sql = `
      SELECT a.id, action, lower(hex(fingerprint)) AS fingerprint, details, request
      FROM used_answers u CROSS JOIN answers a ON a.id = u.id
      WHERE u.id > ? AND details -> ? IS NOT NULL AND request IS NOT NULL ORDER BY u.id LIMIT ${REQUESTS_PER_PAGE}`;
    yield* this.connection.paged<UsedCall>(sql, note);
  }

  setRequest(id: number, request: string): void {
    this.connection.write('UPDATE answers SET request = ? WHERE id = ?', request, id);
  }

  *unused(): Generator<UnusedAnswer> {
    const sql = `
      SELECT id, action, run, response IS NOT NULL AS hasResponse, details FROM answers
      WHERE id > ? AND ${IS_UNUSED} ORDER BY id LIMIT ${IDS_PER_PAGE}`;
    yield* this.connection.paged<UnusedAnswer>(sql);
  }

  /** SQLite lists in memory the rows that one statement deletes, so they go a range at a time. */
  deleteUnused(lastId: number): void {
    const sql = `DELETE FROM answers WHERE id > ? AND id <= ? AND ${IS_UNUSED}`;
    for (let id = 0; id < lastId; id += IDS_PER_PAGE) this.connection.write(sql, id, id + IDS_PER_PAGE);
  }
}
