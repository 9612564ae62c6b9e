import type { Connection } from './connection.js';

export interface StoredFile {
  id: number;
  /** Empty for the file of the groups that span files. */
  source: string;
  path: string;
  position: number;
  digest: string | null;
  stamp: string | null;
  marker: string | null;
  /** JSON text: what had to be guessed to read it. */
  notes: string | null;
}

export const SPANNING_FILE = { source: '', path: 'all.json' } as const;

/** The input files that the stored records come from, and the markers that let a run skip them. */
export class Files {
  constructor(private readonly connection: Connection) {}

  all(): StoredFile[] {
    return this.connection.all('SELECT * FROM files ORDER BY position, id');
  }

  byId(id: number): StoredFile | undefined {
    return this.connection.get('SELECT * FROM files WHERE id = ?', id);
  }

  add(source: string, path: string, position: number): StoredFile {
    const id = this.connection.write(
      'INSERT INTO files (source, path, position) VALUES (?, ?, ?)',
      source,
      path,
      position,
    );
    return { id, source, path, position, digest: null, stamp: null, marker: null, notes: null };
  }

  update(file: StoredFile, changes: Partial<StoredFile>): void {
    if (Object.entries(changes).every(([column, value]) => file[column as keyof StoredFile] === value)) return;
    const { position, digest, stamp, marker, notes, id } = Object.assign(file, changes);
    const sql = 'UPDATE files SET position = ?, digest = ?, stamp = ?, marker = ?, notes = ? WHERE id = ?';
    this.connection.write(sql, position, digest, stamp, marker, notes, id);
  }

  /** With all its records. */
  remove({ id }: StoredFile): void {
    this.connection.write('DELETE FROM steps WHERE tree_id IN (SELECT id FROM trees WHERE file_id = ?)', id);
    this.connection.write('DELETE FROM trees WHERE file_id = ?', id);
    this.connection.write('DELETE FROM groups WHERE action IN (SELECT name FROM actions) AND file_id = ?', id);
    this.connection.write('DELETE FROM outputs WHERE file_id = ?', id);
    this.connection.write('DELETE FROM files WHERE id = ?', id);
  }

  /** Its records are about to change. */
  unindex({ id }: StoredFile): void {
    this.connection.write('UPDATE files SET has_indexed_ids = 0 WHERE id = ? AND has_indexed_ids', id);
  }

  clearMarkers(): void {
    this.connection.write('UPDATE files SET marker = NULL');
  }

  /** A token that changes whenever a record may have, for the workflows that read this one. */
  get revision(): string {
    return this.connection.stateOf('revision') ?? '';
  }

  /** The revision of the review decisions that the records were made from. */
  get reviewRevision(): string | undefined {
    return this.connection.stateOf('review revision');
  }

  setReviewRevision(revision: string): void {
    this.connection.setState('review revision', revision);
  }

  revise(): void {
    this.connection.write("INSERT OR REPLACE INTO state VALUES ('revision', lower(hex(randomblob(16))))");
  }
}
