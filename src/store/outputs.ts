import type { Connection } from './connection.js';
import { addCounts, type Counts, DISPOSITIONS, noCounts } from './rows.js';

/** Describes what one action holds for one file. */
export interface StoredOutput {
  action: string;
  fileId: number;
  signature: string | null;
  digest: string | null;
  /** The counts are JSON text, or null while the rows are changing. */
  counts: string | null;
  jsonName: string | null;
  offeredTo: string | null;
}

/** Identifies what an output was made from. */
export interface OutputOrigin {
  signature: string;
  digest: string;
}

const SELECT_OUTPUTS =
  'SELECT o.action, o.file_id AS fileId, o.signature, o.digest, o.counts, o.json_name AS jsonName, o.offered_to AS offeredTo FROM outputs o';

const COUNT_ROWS = `
  SELECT count(s.content) AS records, count(s.answers) AS answered, count(s.is_item) AS items,
    coalesce(sum(coalesce(s.calls, json_array_length(s.answers))), 0) AS calls,
    ${DISPOSITIONS.map((name) => `count(*) FILTER (WHERE s.disposition = '${name}') AS ${name}`).join(', ')}
  FROM trees t CROSS JOIN steps s ON s.tree_id = t.id AND s.action = ? WHERE t.file_id = ?`;

/** Keeps counts and freshness per action and file, so that nobody has to count a million rows to show them. */
export class Outputs {
  constructor(private readonly connection: Connection) {}

  ofFile(fileId: number): StoredOutput[] {
    return this.connection.all(`${SELECT_OUTPUTS} WHERE file_id = ?`, fileId);
  }

  /** Lists an action's outputs in the order of their files. */
  ofAction(action: string): StoredOutput[] {
    return this.connection.all(
      `${SELECT_OUTPUTS} JOIN files f ON f.id = o.file_id WHERE o.action = ? ORDER BY f.position, f.id`,
      action,
    );
  }

  all(actionsLeftOut: readonly string[] = []): StoredOutput[] {
    const sql = `${SELECT_OUTPUTS} WHERE o.action NOT IN (SELECT value FROM json_each(?))`;
    return this.connection.all(sql, JSON.stringify(actionsLeftOut));
  }

  /** Notes that the rows are about to change. The output stays up to date only if its origin is the same as before. */
  open(action: string, fileId: number, origin: OutputOrigin): void {
    const sql = `
      INSERT INTO outputs (action, file_id) VALUES (?, ?)
      ON CONFLICT DO UPDATE SET counts = NULL, json_name = NULL, offered_to = NULL,
        signature = CASE WHEN signature = ? AND digest = ? THEN signature END`;
    this.connection.write(sql, action, fileId, origin.signature, origin.digest);
  }

  /** Notes that the rows have stopped changing. `origin` is given if the action saw all of its input. */
  settle(action: string, fileId: number, origin: OutputOrigin | undefined): Counts {
    const counts = this.countRows(action, fileId);
    const sql = `
      UPDATE outputs SET counts = ?, signature = coalesce(?, signature), digest = coalesce(?, digest)
      WHERE action = ? AND file_id = ?`;
    this.connection.write(
      sql,
      JSON.stringify(counts),
      origin?.signature ?? null,
      origin?.digest ?? null,
      action,
      fileId,
    );
    return counts;
  }

  setJsonName(action: string, fileId: number, name: string | null): void {
    this.connection.write('UPDATE outputs SET json_name = ? WHERE action = ? AND file_id = ?', name, action, fileId);
  }

  setOfferedTo({ action, fileId }: StoredOutput, sinks: string): void {
    this.connection.write('UPDATE outputs SET offered_to = ? WHERE action = ? AND file_id = ?', sinks, action, fileId);
  }

  remove(action: string, fileId: number): void {
    this.connection.write('DELETE FROM outputs WHERE action = ? AND file_id = ?', action, fileId);
  }

  markOutOfDate(action: string): void {
    this.connection.write('UPDATE outputs SET signature = NULL WHERE action = ?', action);
  }

  /** Says whether the reason of one of the action's steps or groups ends in this text. */
  hasReasonEnding(action: string, ending: string): boolean {
    const sql = `
      SELECT 1 FROM groups WHERE action = ? AND reason LIKE ?
      UNION ALL SELECT 1 FROM files f CROSS JOIN trees t ON t.file_id = f.id CROSS JOIN steps s ON s.tree_id = t.id
      WHERE f.marker IS NULL AND s.action = ? AND s.reason LIKE ? LIMIT 1`;
    return this.connection.get(sql, action, `%${ending}`, action, `%${ending}`) !== undefined;
  }

  countsOf(output: StoredOutput): Counts {
    return output.counts === null ? this.countRows(output.action, output.fileId) : JSON.parse(output.counts);
  }

  /** Says whether a record of one of these actions waits in a file. A group that waits is in no count of its own file. */
  hasWaiting(actions: readonly string[], fileId: number): boolean {
    const sql = `
      SELECT 1 FROM trees t CROSS JOIN steps s ON s.tree_id = t.id
      WHERE t.file_id = ? AND s.state = 'pending' AND s.action IN (SELECT value FROM json_each(?))`;
    return this.connection.get(sql, fileId, JSON.stringify(actions)) !== undefined;
  }

  countsByAction(leftOut: readonly string[] = []): Map<string, Counts> {
    const totals = new Map<string, Counts>();
    for (const output of this.all(leftOut)) {
      totals.set(output.action, addCounts(totals.get(output.action) ?? noCounts(), this.countsOf(output)));
    }
    return totals;
  }

  private countRows(action: string, fileId: number): Counts {
    return this.connection.get<Counts>(COUNT_ROWS, action, fileId) as Counts;
  }
}
