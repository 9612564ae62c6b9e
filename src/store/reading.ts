import { existsSync } from 'node:fs';
import Database from 'better-sqlite3';
import { checkedVersion, closingOnError } from './opening.js';
import { canBeOpenedInPlace, fileStateOf, makePrivateCopy, type PrivateCopy } from './private-copy.js';

// A reader never migrates a store, since an older agac may be running on it, or may need it later.
// It reads a migrated copy instead, as it does where the store is read-only.

/**
 * The site opens a store for each request, and a run opens an upstream store for each file, so a copy is kept a while.
 */
const KEEP_UNUSED_COPY_MS = 60_000;
/** A file's time may be this coarse, so a write that follows another sooner may not show in it. */
const COARSEST_FILE_TIME_MS = 2000;

export interface Reader {
  /** This connection cannot write. */
  database: Database.Database;
  /** This is to be called once the connection is closed. */
  afterClosing?(): void;
}

/** This holds the latest copy of each store, by the store's path. */
const latestCopies = new Map<string, SharedCopy>();

/** Opens a store in the latest format, and takes no lock. It returns undefined if nothing has been stored yet. */
export function openForReading(path: string, migrations: readonly string[]): Reader | undefined {
  if (!existsSync(path)) return undefined;
  if (canBeOpenedInPlace(path)) {
    const database = new Database(path, { readonly: true });
    const version = closingOnError(database, () => checkedVersion(database, path, migrations));
    if (version === migrations.length) return { database };
    database.close();
    if (version === 0) return undefined;
  }
  return currentCopyOf(path, migrations)?.open();
}

function currentCopyOf(path: string, migrations: readonly string[]): SharedCopy | undefined {
  const { state, modifiedAt } = fileStateOf(path);
  const latest = latestCopies.get(path);
  if (latest?.isCopyOf(state)) return latest;
  latest?.discard();

  const showsNextWrite = Math.abs(Date.now() - modifiedAt) > COARSEST_FILE_TIME_MS;
  const file = makePrivateCopy(path, migrations);
  if (file === undefined) return undefined;
  const copy = new SharedCopy(path, file, state);
  if (showsNextWrite) latestCopies.set(path, copy);
  return copy;
}

/** The readers in one process share a copy for as long as its original does not change. */
class SharedCopy {
  private readers = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly original: string,
    private readonly file: PrivateCopy,
    private readonly stateOfOriginal: string,
  ) {}

  isCopyOf(state: string): boolean {
    return state === this.stateOfOriginal && existsSync(this.file.path);
  }

  open(): Reader {
    const database = new Database(this.file.path, { readonly: true });
    clearTimeout(this.timer);
    this.readers += 1;
    let isClosed = false;
    const afterClosing = (): void => {
      if (!isClosed) this.release();
      isClosed = true;
    };
    return { database, afterClosing };
  }

  /** No further reader gets this copy, and its file goes with its last reader. */
  discard(): void {
    clearTimeout(this.timer);
    latestCopies.delete(this.original);
    if (this.readers === 0) this.file.remove();
  }

  private release(): void {
    this.readers -= 1;
    if (this.readers > 0) return;
    if (latestCopies.get(this.original) !== this) this.file.remove();
    else this.timer = setTimeout(() => this.discard(), KEEP_UNUSED_COPY_MS).unref();
  }
}
