import type { Connection } from '../connection.js';
import type { Question } from '../reviews.js';

export type RecordPlace = Pick<Question, 'recordId' | 'file' | 'place'>;

const LIST_RECORDS = [
  'CREATE TABLE temp.current_roots (target_id TEXT PRIMARY KEY, is_row INTEGER) WITHOUT ROWID',
  "INSERT OR IGNORE INTO current_roots SELECT target_id, lane = '' AND imported IS NULL FROM trees ORDER BY 1",
  'CREATE TABLE temp.current_reviews (id TEXT, record_id TEXT, tree_id, PRIMARY KEY (id, record_id)) WITHOUT ROWID',
  `INSERT OR IGNORE INTO current_reviews
  SELECT metadata ->> 'review_id', input_id, tree_id FROM steps WHERE metadata ->> 'review_id' IS NOT NULL ORDER BY 1`,
];

const FIND_REVIEWED = `
  SELECT r.record_id AS recordId, f.path AS file, coalesce(t.place, '') AS place
  FROM current_reviews r CROSS JOIN trees t ON t.id = r.tree_id CROSS JOIN files f ON f.id = t.file_id
  WHERE r.id = @id AND (@recordId IS NULL OR r.record_id = @recordId) LIMIT 1`;

/** Says which of the records that the review store names are still there. */
export class CurrentRecords {
  constructor(private readonly connection: Connection) {
    for (const sql of LIST_RECORDS) connection.write(sql);
  }

  hasRoot(targetId: string): boolean {
    return this.connection.get('SELECT 1 FROM current_roots WHERE target_id = ?', targetId) !== undefined;
  }

  /** Only the id of an input file's own row comes from its content, and so shows that it is unchanged. */
  hasInputRow(targetId: string): boolean {
    return this.connection.get('SELECT 1 FROM current_roots WHERE target_id = ? AND is_row', targetId) !== undefined;
  }

  /** Finds a record that rests on a review. Records that look alike share one, and `recordId` is preferred. */
  reviewedBy(id: string, recordId: string): RecordPlace | undefined {
    const { connection } = this;
    return connection.get(FIND_REVIEWED, { id, recordId }) ?? connection.get(FIND_REVIEWED, { id, recordId: null });
  }
}
