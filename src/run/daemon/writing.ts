import { lstatSync, readdirSync, readlinkSync, realpathSync, statSync } from 'node:fs';

/** What browsers and copying programs call a file until it is whole. */
const UNFINISHED_NAME = /\.(?:part|partial|filepart|crdownload|download|tmp)$/i;
const LOOK_AGAIN_AFTER_MS = 250;
const OPEN_FOR_WRITING = 0o200;

export function hasUnfinishedName(path: string): boolean {
  return UNFINISHED_NAME.test(path);
}

/** Tells whether a file is still being written. */
export class Writing {
  private open = new Set<string>();
  private lookedAt = Number.NEGATIVE_INFINITY;

  /** It is if it has changed within `quietMs`, or if a process has it open for writing. */
  goesOnIn(path: string, quietMs: number): boolean {
    try {
      // The time of the last change, which unlike that of modification no program can set.
      const { ctimeMs } = statSync(path);
      if (Math.abs(Date.now() - ctimeMs) < quietMs) return true;
      const isLookStale = Date.now() - this.lookedAt > LOOK_AGAIN_AFTER_MS;
      if (isLookStale || (ctimeMs > this.lookedAt && ctimeMs <= Date.now())) {
        this.open = filesOpenForWriting();
        this.lookedAt = Date.now();
      }
      return this.open.has(realpathSync.native(path));
    } catch {
      return false;
    }
  }
}

/** Only on Linux, and only of the processes that this one may look into. */
function filesOpenForWriting(): Set<string> {
  const links = orNone(() => readdirSync('/proc'))
    .filter((name) => /^\d+$/.test(name) && Number(name) !== process.pid)
    .flatMap((id) => orNone(() => readdirSync(`/proc/${id}/fd`)).map((number) => `/proc/${id}/fd/${number}`));
  return new Set(
    links.flatMap((link) => orNone(() => (lstatSync(link).mode & OPEN_FOR_WRITING ? [readlinkSync(link)] : []))),
  );
}

function orNone(read: () => string[]): string[] {
  try {
    return read();
  } catch {
    return [];
  }
}
