import type { Connection } from './connection.js';

export interface NewAnswer {
  attempt: number;
  /** The raw answer, or null if `error` says why there is none. */
  response: string | null;
  error: string | null;
  /** JSON text, for a model call. */
  details: string | null;
  request: string | null;
}

export interface StoredAnswer extends Omit<NewAnswer, 'request'> {
  id: number;
  run: number;
}

/** The ledger's table. */
export class Answers {
  constructor(private readonly connection: Connection) {}

  /** Oldest first, without the retired ones. */
  find(fingerprint: Buffer): StoredAnswer[] {
    return this.connection.all(
      'SELECT id, run, attempt, response, error, details FROM answers WHERE fingerprint = ? AND NOT retired ORDER BY id',
      fingerprint,
    );
  }

  add(fingerprint: Buffer, action: string, run: number, answer: NewAnswer): number {
    return this.connection.write(
      'INSERT INTO answers (fingerprint, action, run, attempt, response, error, details, request) VALUES (?, ?, ?, ?, ?, ?, ?, ?)',
      fingerprint,
      action,
      run,
      answer.attempt,
      answer.response,
      answer.error,
      answer.details,
      answer.request,
    );
  }

  byId(id: number): NewAnswer | undefined {
    return this.connection.get('SELECT attempt, response, error, details, request FROM answers WHERE id = ?', id);
  }

  /** Retired answers no longer hit, but still explain the records that were made from them. */
  retire(action: string): void {
    this.connection.write('UPDATE answers SET retired = 1 WHERE action = ? AND NOT retired', action);
  }

  countFromModels(): number {
    const sql = 'SELECT count(*) AS count FROM answers WHERE NOT retired AND details IS NOT NULL AND error IS NULL';
    return this.connection.get<{ count: number }>(sql)?.count ?? 0;
  }

  deleteAll(): void {
    this.connection.write('DELETE FROM answers');
  }
}
