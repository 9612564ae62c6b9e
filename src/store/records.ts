import type { Connection } from './connection.js';
import type { RecordAddress, StepState } from './rows.js';

/** A row holds an output record as JSON text, and its place in the store. */
export interface RecordRow {
  record: string;
  state: StepState;
  targetId: string;
  relativePath: string;
  place: string | null;
  lane: string;
  position: number;
  item: number;
  treeId: number;
  path: string;
}

/** A page is small, since one record may be megabytes long. */
const PAGE = 200;

const NEXT_PAGE = `
  SELECT record, state, target_id AS targetId, relative_path AS relativePath, place, lane, position, item, tree_id AS treeId, path
  FROM record_rows
  WHERE file_id = @fileId AND action = @action AND (NOT @failedOnly OR state IN ('failed', 'blocked'))
    AND (lane, position, item, tree_id) >= (@lane, @position, @item, @treeId) AND (tree_id <> @treeId OR path > @path)
  ORDER BY lane, position, item, tree_id, path LIMIT ${PAGE}`;

const NEXT_TEXTS = `
  SELECT record, lane, position, item, tree_id, path FROM record_rows
  WHERE file_id = ? AND action = ? AND (lane, position, item, tree_id) >= (?, ?, ?, @treeId) AND (tree_id <> @treeId OR path > ?)
  ORDER BY lane, position, item, tree_id, path LIMIT ${PAGE}`;

type RecordText = [record: string, lane: string, position: number, item: number, treeId: number, path: string];

const INDEXED_DIGITS = 8;

const UNINDEXED_TREES = 'files f CROSS JOIN trees t ON t.file_id = f.id AND NOT f.has_indexed_ids';

const INDEX_IDS = `
  INSERT OR IGNORE INTO record_index
  SELECT unhex(substr(t.target_id, 1, ${INDEXED_DIGITS})), t.id FROM ${UNINDEXED_TREES}
  UNION ALL
  SELECT unhex(substr(s.target_id, 1, ${INDEXED_DIGITS})), t.id FROM ${UNINDEXED_TREES}
    CROSS JOIN steps s ON s.tree_id = t.id AND s.target_id IS NOT NULL
  ORDER BY 1, 2`;

const WITH_PREFIX = `
  WITH candidates (id) AS (
    SELECT tree_id FROM record_index WHERE prefix BETWEEN unhex(@from) AND unhex(@to)
    UNION SELECT t.id FROM ${UNINDEXED_TREES}
  )
  SELECT tree_id AS tree, action, path, target_id AS id FROM steps
  WHERE tree_id IN candidates AND target_id GLOB @pattern AND content IS NOT NULL
  UNION ALL
  SELECT id, 'source', '', target_id FROM trees WHERE id IN candidates AND lane = '' AND target_id GLOB @pattern
  LIMIT @most`;

/** Reads output records as users see them. */
export class Records {
  constructor(private readonly connection: Connection) {}

  /** Yields one file's records of one action, in order. Writes may come between pages. */
  *pages(action: string, fileId: number, failedOnly = false): Generator<RecordRow[]> {
    let last = { lane: '', position: -1, item: 0, treeId: 0, path: '' };
    for (;;) {
      const { lane, position, item, treeId, path } = last;
      const parameters = { action, fileId, failedOnly: Number(failedOnly), lane, position, item, treeId, path };
      const page = this.connection.all<RecordRow>(NEXT_PAGE, parameters);
      if (page.length > 0) yield page;
      if (page.length < PAGE) return;
      last = page.at(-1) as RecordRow;
    }
  }

  /** Yields only the JSON texts of one file's records of one action, in order. */
  *texts(action: string, fileId: number): Generator<string[]> {
    let last: RecordText = ['', '', -1, 0, 0, ''];
    for (;;) {
      const [, lane, position, item, treeId, path]: RecordText = last;
      const page: RecordText[] = this.connection.tuples(NEXT_TEXTS, fileId, action, lane, position, item, path, {
        treeId,
      });
      if (page.length > 0) yield page.map(([record]) => record);
      if (page.length < PAGE) return;
      last = page.at(-1) as RecordText;
    }
  }

  /** Finds the output and source records whose id starts with `prefix`, which has only hex digits and dashes. */
  withIdPrefix(prefix: string, most: number): RecordAddress[] {
    const start = prefix.slice(0, INDEXED_DIGITS);
    const [from, to] = ['0', 'f'].map((digit) => start.padEnd(INDEXED_DIGITS, digit));
    const rows = this.connection.all<{ tree: number; action: string; path: string; id: string }>(WITH_PREFIX, {
      from,
      to,
      pattern: `${prefix}*`,
      most,
    });
    return rows.map(({ tree, action, path, id }) => [tree, action, path, id]);
  }

  /** Makes the ids of the files that have changed quick to find. */
  index(): void {
    this.connection.write(INDEX_IDS);
    this.connection.write('UPDATE files SET has_indexed_ids = 1 WHERE NOT has_indexed_ids');
  }
}
