import type Database from 'better-sqlite3';
import { AgacError } from '../base/errors.js';
import { explainingErrors } from './faults.js';

/** Writes a database anew and empties its write-ahead log, so that no byte of a deleted row is left in either. */
export function wipeDeleted(database: Database.Database, path: string): void {
  const isBusy = explainingErrors(path, () => {
    database.exec('VACUUM');
    return database.pragma('main.wal_checkpoint(TRUNCATE)', { simple: true });
  });
  if (!isBusy) return;
  throw new AgacError(
    `Another program is reading ${path}, so what was deleted still lies in that file.`,
    'Close the program, and give the same command again.',
  );
}
