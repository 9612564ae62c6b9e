import type Database from 'better-sqlite3';
import { AgacError } from '../base/errors.js';

/** Refuses a database that is not agac's or is too new, and else brings it up to date, in WAL mode. */
export function migrate(database: Database.Database, path: string, migrations: readonly string[]): void {
  const isCurrent = checkedVersion(database, path, migrations) === migrations.length;
  database.pragma('journal_mode = WAL');
  if (isCurrent) return;
  const upgrade = database.transaction(() => {
    // Another process may have got there first.
    for (const migration of migrations.slice(checkedVersion(database, path, migrations))) database.exec(migration);
    database.pragma(`user_version = ${migrations.length}`);
  });
  upgrade.immediate();
}

export function checkedVersion(database: Database.Database, path: string, migrations: readonly string[]): number {
  const version = database.pragma('user_version', { simple: true }) as number;
  const isForeign = version === 0 && database.prepare('SELECT 1 FROM sqlite_schema LIMIT 1').get() !== undefined;
  if (version <= migrations.length && !isForeign) return version;
  if (isForeign) {
    throw new AgacError(
      `${path} was not written by agac, and is left as it is.`,
      'Move it away, or set output_storage.db_path to another file.',
    );
  }
  throw new AgacError(
    `${path} has store format ${version}, and this agac knows formats up to ${migrations.length}.`,
    'It was written by a newer agac. Upgrade to open it.',
  );
}

export function closingOnError<Result>(database: Database.Database, use: () => Result): Result {
  try {
    return use();
  } catch (error) {
    database.close();
    throw error;
  }
}
