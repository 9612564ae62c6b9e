import { existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import Database from 'better-sqlite3';
import { DamagedStore, explained, explainingErrors } from './faults.js';
import { MIGRATIONS } from './migrations.js';
import { closingOnError, openForWriting } from './opening.js';
import { openForReading } from './reading.js';
import { matchesStamp, stampAsSound } from './soundness.js';
import { wipeDeleted } from './wiping.js';

/** This path opens a database that ends with its connection and overflows into a temporary file. It never commits. */
export const SCRATCH = '';

const CACHE_KIBIBYTES = 32 * 1024;
/** Checkpoints are far apart, since each one waits for the disk. */
const PAGES_BETWEEN_CHECKPOINTS = 8000;

interface Commit {
  done: Promise<void>;
  settle(error?: unknown): void;
}

/** A connection commits its writes together, once for each turn of the event loop. */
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

  /** The caller holds the run's lock, since this migrates a store of an older format. */
  static forWriting(path: string): Connection {
    return explainingErrors(path, () => {
      if (path !== SCRATCH) mkdirSync(dirname(path), { recursive: true });
      if (path !== SCRATCH && existsSync(path) && !matchesStamp(path)) checkEveryPage(path);
      const database = openForWriting(path, MIGRATIONS);
      closingOnError(database, () => tuneForWriting(database));
      return new Connection(database, path);
    });
  }

  /** Returns undefined if nothing has been stored yet. */
  static forReading(path: string): Connection | undefined {
    const reader = explainingErrors(path, () => openForReading(path, MIGRATIONS));
    return reader && new Connection(reader.database, path, reader.afterClosing);
  }

  get<Row>(sql: string, ...parameters: unknown[]): Row | undefined {
    return this.reading(() => this.prepared(sql).get(...parameters) as Row | undefined);
  }

  all<Row>(sql: string, ...parameters: unknown[]): Row[] {
    return this.reading(() => this.prepared(sql).all(...parameters) as Row[]);
  }

  /** Returns each row as a list of its values, which takes half the time of naming them. */
  tuples<Row extends unknown[]>(sql: string, ...parameters: unknown[]): Row[] {
    return this.reading(
      () =>
        this.prepared(sql)
          .raw()
          .all(...parameters) as Row[],
    );
  }

  /**
   * Yields rows as SQLite finds them.
   * Nothing else may be asked of the connection until the loop over them has ended.
   */
  *stream<Row>(sql: string, ...parameters: unknown[]): Generator<Row> {
    try {
      yield* this.prepared(sql).iterate(...parameters) as Iterable<Row>;
    } catch (error) {
      throw explained(this.path, error);
    }
  }

  /**
   * Yields the rows of a query that gives a page of those whose id is above its first parameter, in order.
   * Writes may come between them.
   */
  *paged<Row extends { id: number }>(sql: string, ...parameters: unknown[]): Generator<Row> {
    for (let page = this.all<Row>(sql, 0, ...parameters); page.length > 0; ) {
      yield* page;
      page = this.all<Row>(sql, page.at(-1)?.id, ...parameters);
    }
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

  /** Returns one of the named values in the table `state`. */
  stateOf(name: string): string | undefined {
    return this.get<{ value: string }>('SELECT value FROM state WHERE name = ?', name)?.value;
  }

  setState(name: string, value: string): void {
    this.write('INSERT OR REPLACE INTO state VALUES (?, ?)', name, value);
  }

  /** Temporary tables go in this schema. `memory` is three times as fast, but a reader cannot write there. */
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

  /** Does as `compact`, and leaves no byte of a deleted row on the disk. It throws if a write has failed. */
  wipeDeleted(): void {
    this.commit();
    if (this.failure !== undefined) throw this.failure;
    wipeDeleted(this.database, this.path);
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

/** The check uses a read-only connection, since closing any other moves the write-ahead log into the file. */
function checkEveryPage(path: string): void {
  // Only a writer can undo a first transaction that was cut short, and then there is nothing yet to check.
  if (existsSync(`${path}-journal`)) return;
  const database = new Database(path, { readonly: true });
  const report = closingOnError(database, () => database.pragma('quick_check(1)', { simple: true }));
  database.close();
  if (report !== 'ok') throw new Database.SqliteError(String(report), 'SQLITE_CORRUPT');
}

function tuneForWriting(database: Database.Database): void {
  // With a write-ahead log, this loses nothing when the process dies, and never damages the file.
  database.pragma('synchronous = NORMAL');
  database.pragma(`cache_size = -${CACHE_KIBIBYTES}`);
  database.exec("ATTACH ':memory:' AS memory");
  database.pragma(`wal_autocheckpoint = ${PAGES_BETWEEN_CHECKPOINTS}`);
}
