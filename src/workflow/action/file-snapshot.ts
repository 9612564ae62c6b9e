import { execFile } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import { digestOfFile } from '../../base/digest.js';
import { filesAt, kindOfPath } from '../../tools/path-kind.js';

/** SQLite keeps a database's latest rows in a file with this ending. */
const LOG = '-wal';
/** Reading a folder's files is enough to make these appear. */
const BY_PRODUCT = /[\\/]__pycache__[\\/]|-(?:shm|wal)$/;

/** What a look at the files has found. Two looks give the same object only if nothing was written in between. */
export interface FileState {
  /** These files now differ from the snapshot. */
  differing: readonly string[];
  stamps: ReadonlyMap<string, string>;
}

/** Holds the digests of some files as they were at one time, and tells whether they still are so. */
export class FileSnapshot {
  private state: FileState;
  private nextLook?: Promise<FileState>;
  private lastLook: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly paths: readonly string[],
    /** A file that is not there has no entry. */
    readonly digests: ReadonlyMap<string, string>,
    stamps: FileState['stamps'],
  ) {
    this.state = { differing: [], stamps };
  }

  /** A path may name a file, a folder, or a file that is yet to be made. */
  static async of(paths: readonly string[]): Promise<FileSnapshot> {
    // The stamps come first, so that a write during the reading is noticed later.
    const stamps = stampsAt(paths);
    const digests = new Map<string, string>();
    for (const file of stamps.keys()) digests.set(file, await digestOrNote(file));
    return new FileSnapshot(paths, digests, stamps);
  }

  /** All who ask in one turn of the event loop share one look, which starts after the last of them has asked. */
  look(): Promise<FileState> {
    this.nextLook ??= this.lastLook
      .then(() => nextTurn())
      .then(() => {
        this.nextLook = undefined;
        return this.compare();
      });
    this.lastLook = this.nextLook;
    return this.nextLook;
  }

  private async compare(): Promise<FileState> {
    const stamps = stampsAt(this.paths);
    const written = writtenBetween(this.state.stamps, stamps);
    if (written.length === 0) return this.state;
    const differing = this.state.differing.filter((file) => !written.includes(file));
    for (const file of written) {
      const digest = stamps.has(file) ? await digestOrNote(file) : undefined;
      if (digest !== this.digests.get(file)) differing.push(file);
    }
    this.state = { differing, stamps };
    return this.state;
  }
}

export function writtenBetween(before: FileState['stamps'], after: FileState['stamps']): string[] {
  return [...new Set([...before.keys(), ...after.keys()])].filter((file) => before.get(file) !== after.get(file));
}

function stampsAt(paths: readonly string[]): Map<string, string> {
  const stamps = new Map<string, string>();
  for (const path of paths) {
    const files =
      kindOfPath(path) === 'folder' ? (filesAt(path) ?? []).filter((file) => !BY_PRODUCT.test(file)) : [path];
    for (const file of files) {
      const stats = statsOf(file);
      if (stats === undefined) continue;
      stamps.set(file, `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`);
      // A mere reader makes an empty log, and may set the owner of one.
      const log = statsOf(file + LOG);
      if (log?.size) stamps.set(file + LOG, `${log.size} ${log.mtimeMs}`);
    }
  }
  return stamps;
}

function statsOf(path: string) {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats?.isFile() ? stats : undefined;
  } catch {
    return undefined;
  }
}

/** The code that opens such a file reports it. */
function digestOrNote(file: string): Promise<string> {
  const isOpenDatabase = existsSync(`${file}-shm`) || existsSync(`${file}-journal`);
  return (isOpenDatabase ? digestElsewhere(file) : digestOfFile(file)).catch(() => 'unreadable');
}

/** Closing a file ends all the locks that this process has on it, and a tool or the library's caller may hold some. */
async function digestElsewhere(file: string): Promise<string> {
  const code = `
    const digest = require('node:crypto').createHash('sha256');
    require('node:fs').createReadStream(process.argv[1]).pipe(digest).setEncoding('hex').pipe(process.stdout);`;
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', code, file], { env: {} });
  return stdout;
}
