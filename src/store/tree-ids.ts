import type { Connection } from './connection.js';
import type { StoredTree } from './rows.js';

export type FoundTree = Pick<StoredTree, 'id' | 'run' | 'groupId'>;

const TABLE = 'tree_ids (file_id, prefix, id, PRIMARY KEY (file_id, prefix, id)) WITHOUT ROWID';
const INDEX_WHERE = 'INSERT OR IGNORE INTO tree_ids SELECT file_id, substr(target_id, 1, 7), id FROM trees WHERE';
const FIND = `
  SELECT t.id, t.run, t.group_id AS groupId FROM tree_ids i CROSS JOIN trees t ON t.id = i.id
  WHERE i.file_id = ? AND i.prefix = ? AND t.file_id = ? AND t.target_id = ?`;

/** The filter has one bit for each value of an id's first digits, which makes 2 MB. */
const FILTER_DIGITS = 6;

/**
 * Finds a tree by its record's id. Ids are random, so a stored index of them would rewrite a page for each tree. Each
 * connection builds a temporary one, and a filter spares most records of a new file the look into it.
 */
export class TreeIds {
  private readonly wasEmpty = new Map<number, boolean>();
  private readonly filter = new Uint8Array(16 ** FILTER_DIGITS / 8);
  private firstUnindexed: number | undefined;

  constructor(private readonly connection: Connection) {}

  find(fileId: number, targetId: string): FoundTree | undefined {
    const wasEmpty = this.wasEmpty.get(fileId) ?? this.indexFile(fileId);
    const { byte, mask } = bitOf(targetId);
    if (wasEmpty && ((this.filter[byte] as number) & mask) === 0) return undefined;

    if (this.firstUnindexed !== undefined)
      this.connection.writeTemporary(`${INDEX_WHERE} id >= ?`, this.firstUnindexed);
    this.firstUnindexed = undefined;
    return this.connection.get(FIND, fileId, targetId.slice(0, 7), fileId, targetId);
  }

  noteNew(treeId: number, targetId: string): void {
    const { byte, mask } = bitOf(targetId);
    this.filter[byte] = (this.filter[byte] as number) | mask;
    // SQLite gives out the id of a deleted row again, so a later tree may have a lower one.
    this.firstUnindexed = Math.min(treeId, this.firstUnindexed ?? treeId);
  }

  /** Returns whether the file has no trees. */
  private indexFile(fileId: number): boolean {
    const { connection } = this;
    if (this.wasEmpty.size === 0) connection.writeTemporary(`CREATE TABLE ${connection.temporarySchema}.${TABLE}`);
    const isEmpty = connection.get('SELECT 1 FROM trees WHERE file_id = ?', fileId) === undefined;
    if (!isEmpty) connection.writeTemporary(`${INDEX_WHERE} file_id = ?`, fileId);
    this.wasEmpty.set(fileId, isEmpty);
    return isEmpty;
  }
}

function bitOf(id: string): { byte: number; mask: number } {
  const bit = Number.parseInt(id.slice(0, FILTER_DIGITS), 16);
  return { byte: bit >> 3, mask: 1 << (bit & 7) };
}
