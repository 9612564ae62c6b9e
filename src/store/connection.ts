import { existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import Database from 'better-sqlite3';
import { AgacError } from '../diagnostics/errors.js';
import { MIGRATIONS } from './migrations.js';
import { copyForReading, needsCopyToBeRead } from './read-only.js';
import { isAsItWasLeft, removeStamp, stampAsSound } from './soundness.js';

/** A database that lives only as long as its connection, and spills to a temporary file. It never commits. */
export const SCRATCH = '';

const CACHE_KIBIBYTES = 32 * 1024;
/** Each checkpoint waits for the disk. */
const PAGES_BETWEEN_CHECKPOINTS = 8000;

class DamagedStore extends AgacError {}

interface Commit {
  done: Promise<void>;
  settle(error?: unknown): void;
}

/** One SQLite connection, whose writes are committed together once per turn of the event loop. */
export class Connection {
  private readonly statements = new Map<string, Database.Statement>();
  private pending: Commit | undefined;
  /** After a write has failed, those before it may have been rolled back, so no later one may be taken for saved. */
  private failure: unknown;

  private constructor(
    private readonly database: Database.Database,
    private readonly path: string,
    private readonly afterClosing?: () => void,
  ) {}

  static forWriting(path: string): Connection {
    return explainingErrors(path, () => {
      if (path !== SCRATCH) mkdirSync(dirname(path), { recursive: true });
      if (path !== SCRATCH && existsSync(path) && !isAsItWasLeft(path)) checkEveryPage(path);
      const database = new Database(path);
      closingOnError(database, () => prepareForWriting(database, path));
      return new Connection(database, path);
    });
  }

  /** Undefined if nothing has been stored yet. */
  static forReading(path: string): Connection | undefined {
    if (!existsSync(path)) return undefined;
    return explainingErrors(path, () => {
      const copy = needsCopyToBeRead(path) ? copyForReading(path) : undefined;
      try {
        const database = new Database(copy?.path ?? path, { readonly: true });
        const version = closingOnError(database, () => checkedVersion(database, path));
        if (version === MIGRATIONS.length) return new Connection(database, path, copy?.remove);
        database.close();
        copy?.remove();
        return version === 0 ? undefined : Connection.forWriting(path);
      } catch (error) {
        copy?.remove();
        throw error;
      }
    });
  }

  get<Row>(sql: string, ...parameters: unknown[]): Row | undefined {
    return this.reading(() => this.prepared(sql).get(...parameters) as Row | undefined);
  }

  all<Row>(sql: string, ...parameters: unknown[]): Row[] {
    return this.reading(() => this.prepared(sql).all(...parameters) as Row[]);
  }

  /** Each row as a list of its values, which takes half the time of naming them. */
  tuples<Row extends unknown[]>(sql: string, ...parameters: unknown[]): Row[] {
    return this.reading(
      () =>
        this.prepared(sql)
          .raw()
          .all(...parameters) as Row[],
    );
  }

  /** Returns the id of the row that was inserted, if one was. */
  write(sql: string, ...parameters: unknown[]): number {
    if (this.failure !== undefined) throw this.failure;
    try {
      this.pending ??= this.begin();
      return Number(this.prepared(sql).run(...parameters).lastInsertRowid);
    } catch (error) {
      this.failure = explained(this.path, error);
      throw this.failure;
    }
  }

  /** Where tables go that end with the connection. `memory` is three times as fast, but a reader cannot write there. */
  get temporarySchema(): string {
    return this.database.readonly ? 'temp' : 'memory';
  }

  /** Changes a table in `temporarySchema`. */
  writeTemporary(sql: string, ...parameters: unknown[]): void {
    if (this.database.readonly) this.reading(() => this.prepared(sql).run(...parameters));
    else this.write(sql, ...parameters);
  }

  /** Resolves once all that has been written is safe from a crash. */
  committed(): Promise<void> {
    if (this.failure !== undefined) return Promise.reject(this.failure);
    return this.pending?.done ?? Promise.resolve();
  }

  /** Gives the space of deleted rows back to the disk. */
  compact(): void {
    this.commit();
    explainingErrors(this.path, () => this.database.exec('VACUUM'));
  }

  close(): void {
    this.commit();
    const isWriter = !this.database.readonly && this.path !== SCRATCH;
    this.database.close();
    if (isWriter && this.failure === undefined) stampAsSound(this.path);
    this.afterClosing?.();
  }

  /** Damage that a read finds ends all writing too. */
  private reading<Result>(read: () => Result): Result {
    try {
      return read();
    } catch (error) {
      const failure = explained(this.path, error);
      if (failure instanceof DamagedStore) this.failure ??= failure;
      throw failure;
    }
  }

  private prepared(sql: string): Database.Statement {
    let statement = this.statements.get(sql);
    if (statement === undefined) {
      statement = this.database.prepare(sql);
      this.statements.set(sql, statement);
    }
    return statement;
  }

  private begin(): Commit {
    if (!this.database.inTransaction) this.prepared('BEGIN IMMEDIATE').run();
    setImmediate(() => this.commit());
    let settle: Commit['settle'] = () => {};
    const done = new Promise<void>((resolve, reject) => {
      settle = (error) => (error === undefined ? resolve() : reject(error));
    });
    // A failure that nobody waits for is reported by the next write.
    done.catch(() => {});
    return { done, settle };
  }

  private commit(): void {
    const commit = this.pending;
    if (commit === undefined) return;
    this.pending = undefined;
    try {
      // The writes of one turn belong together, so where one has failed none is kept.
      const isToBeKept = this.database.inTransaction && this.path !== SCRATCH;
      if (isToBeKept) this.prepared(this.failure === undefined ? 'COMMIT' : 'ROLLBACK').run();
    } catch (error) {
      this.failure ??= explained(this.path, error);
    }
    commit.settle(this.failure);
  }
}

function closingOnError<Result>(database: Database.Database, use: () => Result): Result {
  try {
    return use();
  } catch (error) {
    database.close();
    throw error;
  }
}

/** Through a connection that cannot write, since closing any other moves the write-ahead log into the file. */
function checkEveryPage(path: string): void {
  // Only a writer can undo a first transaction that was cut short, and then there is nothing yet to check.
  if (existsSync(`${path}-journal`)) return;
  const database = new Database(path, { readonly: true });
  const verdict = closingOnError(database, () => database.pragma('quick_check(1)', { simple: true }));
  database.close();
  if (verdict !== 'ok') throw new Database.SqliteError(String(verdict), 'SQLITE_CORRUPT');
}

function prepareForWriting(database: Database.Database, path: string): void {
  const version = checkedVersion(database, path);
  database.pragma('journal_mode = WAL');
  // With a write-ahead log, this loses nothing when the process dies, and never damages the file.
  database.pragma('synchronous = NORMAL');
  database.pragma(`cache_size = -${CACHE_KIBIBYTES}`);
  database.exec("ATTACH ':memory:' AS memory");
  database.pragma(`wal_autocheckpoint = ${PAGES_BETWEEN_CHECKPOINTS}`);
  database.transaction(() => {
    for (const migration of MIGRATIONS.slice(version)) database.exec(migration);
    if (version < MIGRATIONS.length) database.pragma(`user_version = ${MIGRATIONS.length}`);
  })();
}

function checkedVersion(database: Database.Database, path: string): number {
  const version = database.pragma('user_version', { simple: true }) as number;
  const isForeign = version === 0 && database.prepare('SELECT 1 FROM sqlite_schema LIMIT 1').get() !== undefined;
  if (version <= MIGRATIONS.length && !isForeign) return version;
  if (isForeign) {
    throw new AgacError(
      `${path} was not written by agac, and is left as it is.`,
      'Move it away, or set output_storage.db_path to another file.',
    );
  }
  throw new AgacError(
    `${path} has store format ${version}, and this agac knows formats up to ${MIGRATIONS.length}.`,
    'It was written by a newer agac. Upgrade to open it.',
  );
}

export function explainingErrors<Result>(path: string, use: () => Result): Result {
  try {
    return use();
  } catch (error) {
    throw explained(path, error);
  }
}

function explained(path: string, error: unknown): unknown {
  const code = String((error as { code?: string }).code);
  const explain = (message: string, hint: string) => new AgacError(message, hint, { cause: error });
  if (/^SQLITE_(CORRUPT|NOTADB)/.test(code)) {
    removeStamp(path);
    const hint =
      'Nothing more is written to it. Move it away, with any -wal and -shm file beside it. Then restore a copy, save what you can with ".recover" in sqlite3 and then "agac clean", or start anew.';
    return new DamagedStore(`The store ${path} is damaged.`, hint, { cause: error });
  }
  if (/^(SQLITE_FULL|SQLITE_IOERR|ENOSPC|EDQUOT|EFBIG)/.test(code)) {
    return explain(
      `The store ${path} cannot be written: the disk is full or failing.`,
      'Free some space and run again. Saved answers are kept.',
    );
  }
  if (/^(SQLITE_READONLY|SQLITE_CANTOPEN|EACCES|EROFS|EPERM)/.test(code)) {
    return explain(
      `The store ${path} cannot be opened for writing.`,
      'Make it and its folder writable, or set output_storage.db_path.',
    );
  }
  if (code.startsWith('SQLITE_BUSY')) {
    return explain(`Another program is writing to ${path}.`, 'Close it, or end its transaction, and run again.');
  }
  return error;
}
