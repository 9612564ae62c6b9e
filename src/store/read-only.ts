import { accessSync, constants, copyFileSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { AgacError } from '../base/errors.js';

/** Even to read a store, SQLite needs an index of its write-ahead log, which it makes beside it. */
export function needsCopyToBeRead(databasePath: string): boolean {
  if (existsSync(`${databasePath}-shm`)) return false;
  try {
    accessSync(dirname(databasePath), constants.W_OK);
    return false;
  } catch {
    return true;
  }
}

export function copyForReading(databasePath: string): { path: string; remove(): void } {
  const folder = mkdtempSync(join(tmpdir(), 'agac-store-'));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  const path = join(folder, basename(databasePath));
  try {
    copyFileSync(databasePath, path);
    if (existsSync(`${databasePath}-wal`)) copyFileSync(`${databasePath}-wal`, `${path}-wal`);
    return { path, remove };
  } catch (error) {
    remove();
    throw new AgacError(
      `The store ${databasePath} is in a read-only folder, and cannot be copied to ${tmpdir()} to be read.`,
      'Make its folder writable, or see that the store can be read and that there is room for the copy.',
      { cause: error },
    );
  }
}
