import Database from 'better-sqlite3';
import { AgacError } from '../base/errors.js';
import { succeedsUnlessBusy } from './lock.js';

const WAIT_FOR_OTHERS_MS = 2000;
const LONGEST_PAUSE_MS = 50;

/**
 * Brings a database to the latest format in one transaction, so a kill leaves it in the old format or the new.
 * It refuses a database that is not agac's or is too new.
 */
export function migrate(database: Database.Database, path: string, migrations: readonly string[]): void {
  if (checkedVersion(database, path, migrations) === migrations.length) return;
  const upgrade = database.transaction(() => {
    // Another process may have got there first.
    for (const migration of migrations.slice(checkedVersion(database, path, migrations))) database.exec(migration);
    database.pragma(`user_version = ${migrations.length}`);
  });
  upgrade.immediate();
}

/** Creates or migrates a database, and opens it in WAL mode. The caller must keep an older agac away from it. */
export function openForWriting(path: string, migrations: readonly string[]): Database.Database {
  const database = new Database(path);
  return closingOnError(database, () => {
    // A database that is refused must not be changed, not even in its journal mode.
    checkedVersion(database, path, migrations);
    database.pragma('journal_mode = WAL');
    migrate(database, path, migrations);
    return database;
  });
}

/**
 * Opens a database that several processes write to, none of which need hold the run's lock.
 * It is migrated only while no other process has it open, since that process may be an older agac.
 */
export function openForSharedWriting(path: string, migrations: readonly string[]): Database.Database {
  const deadline = performance.now() + WAIT_FOR_OTHERS_MS;
  while (!succeedsUnlessBusy(() => migrateAlone(path, migrations))) {
    if (performance.now() > deadline) {
      throw new AgacError(
        `${path} needs upgrading to a newer store format, and another program has it open.`,
        'Wait for the run to end, or stop `agac review`, and try again.',
      );
    }
    // The pause is random, so that two processes which both want to migrate do not meet again.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.random() * LONGEST_PAUSE_MS);
  }
  return openForWriting(path, migrations);
}

function migrateAlone(path: string, migrations: readonly string[]): void {
  const database = new Database(path);
  try {
    const version = checkedVersion(database, path, migrations);
    if (version === 0 || version === migrations.length) return;
    // In WAL mode every open connection holds a shared lock on the file, so an exclusive lock shows that there is none.
    database.pragma('busy_timeout = 0');
    database.pragma('locking_mode = EXCLUSIVE');
    migrate(database, path, migrations);
  } finally {
    database.close();
  }
}

/** Returns the number of migrations that the database has had, and throws if it is not agac's or is too new. */
export function checkedVersion(database: Database.Database, path: string, migrations: readonly string[]): number {
  // One statement reads both, since another process may create the tables between two.
  const sql =
    'SELECT user_version AS version, EXISTS (SELECT 1 FROM sqlite_schema) AS hasTables FROM pragma_user_version';
  const { version, hasTables } = database.prepare(sql).get() as { version: number; hasTables: number };
  if (version === 0 && hasTables) {
    throw new AgacError(
      `${path} was not written by agac, and is left as it is.`,
      'Move it away, or set output_storage.db_path to another file.',
    );
  }
  if (version > migrations.length) {
    throw new AgacError(
      `${path} has store format ${version}, and this agac knows formats up to ${migrations.length}.`,
      'It was written by a newer agac. Upgrade to open it.',
    );
  }
  return version;
}

export function closingOnError<Result>(database: Database.Database, use: () => Result): Result {
  try {
    return use();
  } catch (error) {
    database.close();
    throw error;
  }
}
