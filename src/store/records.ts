import type { Connection } from './connection.js';
import type { RecordAddress, StepState } from './rows.js';

/** An output record, as its JSON text, with where it lies. */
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

/** Small, since one record may be megabytes long. */
const PAGE = 200;

const NEXT_PAGE = `
  SELECT record, state, target_id AS targetId, relative_path AS relativePath, place, lane, position, item, tree_id AS treeId, path
  FROM record_rows
  WHERE file_id = @fileId AND action = @action AND (NOT @failedOnly OR state IN ('failed', 'blocked'))
    AND (lane, position, item, tree_id) >= (@lane, @position, @item, @treeId) AND (tree_id <> @treeId OR path > @path)
  ORDER BY lane, position, item, tree_id, path LIMIT ${PAGE}`;

/** Reads output records as users see them. */
export class Records {
  constructor(private readonly connection: Connection) {}

  /** One file's records of one action, in order. Writes may come between pages. */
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

  /** Output records and source records whose id starts with `prefix`, which is hex digits and dashes. */
  withIdPrefix(prefix: string, most: number): RecordAddress[] {
    const sql = `
      SELECT tree_id AS tree, action, path, target_id AS id FROM steps WHERE target_id GLOB @pattern AND content IS NOT NULL
      UNION ALL
      SELECT id, 'source', '', target_id FROM trees WHERE lane = '' AND target_id GLOB @pattern
      LIMIT @most`;
    const rows = this.connection.all<{ tree: number; action: string; path: string; id: string }>(sql, {
      pattern: `${prefix}*`,
      most,
    });
    return rows.map(({ tree, action, path, id }) => [tree, action, path, id]);
  }
}
