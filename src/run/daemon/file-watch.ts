import { readdirSync, type Stats, statSync } from 'node:fs';
import { join } from 'node:path';
import { hasUnfinishedName, WriteDetector } from './write-detector.js';

const QUICKEST_POLL_MS = 100;
/** A large folder is looked at less often, so that this takes a twentieth of the time at most. */
const REST_PER_SCAN = 20;
/** A steady trickle of files puts a run off no longer than so many quiet times. */
const MOST_QUIET_TIMES = 5;
const PASSED_OVER = /^(?:\.|~\$|node_modules$|__pycache__$)/;

interface WatchOptions {
  paths: readonly string[];
  isWanted?(path: string): boolean;
  quietMs: number;
  /** The files that have changed since this time count as changed. */
  since: number;
  onChange(paths: string[]): void;
}

/** Tells of files that have been added, changed or removed. It polls, which also works on a network drive. */
export class FileWatch {
  private readonly writes = new WriteDetector();
  /** Holds each file's stamp as it was last reported. */
  private readonly known = new Map<string, string>();
  private changingSince: number | undefined;
  private timer: NodeJS.Timeout;

  constructor(private readonly options: WatchOptions) {
    for (const [path, stats] of this.scan()) if (stats.ctimeMs <= options.since) this.known.set(path, stampOf(stats));
    this.timer = setTimeout(() => this.poll(), QUICKEST_POLL_MS);
  }

  /** Says whether there are changes that have not been reported, and marks them as reported. */
  takeChanges(): boolean {
    const changes = this.changes();
    this.accept(changes);
    return changes.length > 0;
  }

  /** Takes these files, as they are now, to have been reported. */
  noteAsSeen(paths: readonly string[]): void {
    const files = this.scan();
    for (const path of paths) {
      const stats = files.get(path);
      this.accept([[path, stats && stampOf(stats)]]);
    }
  }

  close(): void {
    clearTimeout(this.timer);
  }

  private poll(): void {
    const { quietMs, onChange } = this.options;
    const startedAt = performance.now();
    const changes = this.changes();
    this.changingSince = changes.length === 0 ? undefined : (this.changingSince ?? startedAt);
    const waited = startedAt - (this.changingSince ?? startedAt);
    const whole = waited < quietMs ? [] : changes.filter(([path]) => !this.writes.isBeingWritten(path, quietMs));

    const rest = Math.max(QUICKEST_POLL_MS, REST_PER_SCAN * (performance.now() - startedAt));
    this.timer = setTimeout(() => this.poll(), rest);
    if (whole.length === 0 || (whole.length < changes.length && waited < MOST_QUIET_TIMES * quietMs)) return;
    this.accept(whole);
    onChange(whole.map(([path]) => path));
  }

  /** A file that has gone has no stamp. */
  private changes(): [path: string, stamp?: string][] {
    const files = this.scan();
    const stamps = [...files].map(([path, stats]): [string, string] => [path, stampOf(stats)]);
    const removed = [...this.known.keys()].filter((path) => !files.has(path));
    return [
      ...stamps.filter(([path, stamp]) => this.known.get(path) !== stamp),
      ...removed.map((path): [string] => [path]),
    ];
  }

  private accept(changes: readonly [string, string?][]): void {
    this.changingSince = undefined;
    for (const [path, stamp] of changes) {
      if (stamp === undefined) this.known.delete(path);
      else this.known.set(path, stamp);
    }
  }

  private scan(): Map<string, Stats> {
    const { paths, isWanted = () => true } = this.options;
    const files = new Map<string, Stats>();
    const folders = new Set<string>();
    const visit = (path: string): void => {
      try {
        const stats = statSync(path);
        if (stats.isFile() && !hasUnfinishedName(path) && isWanted(path)) files.set(path, stats);
        if (!stats.isDirectory() || folders.has(`${stats.dev} ${stats.ino}`)) return;
        folders.add(`${stats.dev} ${stats.ino}`);
        const names = readdirSync(path);
        if (names.includes('pyvenv.cfg')) return;
        for (const name of names) if (!PASSED_OVER.test(name)) visit(join(path, name));
      } catch {
        // The path has just gone, or is not there yet.
      }
    };
    for (const path of paths) visit(path);
    return files;
  }
}

function stampOf({ size, ctimeMs }: Stats): string {
  return `${size} ${ctimeMs}`;
}
