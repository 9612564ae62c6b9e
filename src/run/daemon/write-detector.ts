import { lstatSync, readdirSync, readlinkSync, realpathSync, statSync } from 'node:fs';

/** Browsers and copying programs name a file like this until it is whole. */
const UNFINISHED_NAME = /\.(?:part|partial|filepart|crdownload|download|tmp)$/i;
const LOOK_AGAIN_AFTER_MS = 250;
const OPEN_FOR_WRITING = 0o200;

export function hasUnfinishedName(path: string): boolean {
  return UNFINISHED_NAME.test(path);
}

/** Tells whether a file is still being written. */
export class WriteDetector {
  private open = new Set<string>();
  private lookedAt = Number.NEGATIVE_INFINITY;

  /** A file is being written if it has changed within `quietMs`, or if a process has it open for writing. */
  isBeingWritten(path: string, quietMs: number): boolean {
    try {
      // No program can set the time of the last change, unlike that of modification.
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

/** Works only on Linux, and sees only the processes that this one may look into. */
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
