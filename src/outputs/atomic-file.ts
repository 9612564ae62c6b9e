import { closeSync, existsSync, mkdirSync, openSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { AgacError, isSystemError, messageOf } from '../base/errors.js';

export const UNFINISHED_SUFFIX = '.agac-tmp';

const MAKE_WRITABLE = 'Make it and its folder writable';
const WRITE_FAULTS: Record<string, [cause: string, remedy: string]> = {
  ENOSPC: ['the disk is full', 'Free some space'],
  EDQUOT: ['the disk quota is used up', 'Free some space'],
  EFBIG: ['the file is larger than the system allows', 'Raise the limit on file size'],
  EACCES: ['permission denied', MAKE_WRITABLE],
  EROFS: ['the file system is read-only', MAKE_WRITABLE],
};

/** Writes a file beside its place and then moves it there, so that no reader and no crash sees half of it. */
export class AtomicFile {
  private readonly unfinished: string;
  private readonly descriptor: number;

  constructor(private readonly path: string) {
    this.unfinished = unfinishedPathOf(path);
    this.descriptor = explaining(path, () => {
      mkdirSync(dirname(path), { recursive: true });
      return openSync(this.unfinished, 'w');
    });
  }

  write(text: string): void {
    try {
      explaining(this.path, () => writeFileSync(this.descriptor, text));
    } catch (error) {
      closeSync(this.descriptor);
      rmSync(this.unfinished, { force: true });
      throw error;
    }
  }

  finish(): void {
    closeSync(this.descriptor);
    explaining(this.path, () => renameSync(this.unfinished, this.path));
  }
}

export function writeAtomically(path: string, text: string): void {
  const file = new AtomicFile(path);
  file.write(text);
  file.finish();
}

/** Returns a new path beside `path`, at which the file is written until it is whole. */
export function unfinishedPathOf(path: string): string {
  return join(dirname(path), `${unfinishedPrefixOf(path)}${crypto.randomUUID().slice(0, 8)}${UNFINISHED_SUFFIX}`);
}

/** Removes what a killed process left of its tries to write `path`. */
export function removeUnfinished(path: string): void {
  const folder = dirname(path);
  explaining(path, () => {
    for (const name of existsSync(folder) ? readdirSync(folder) : []) {
      const isUnfinished = name.startsWith(unfinishedPrefixOf(path)) && name.endsWith(UNFINISHED_SUFFIX);
      if (isUnfinished) rmSync(join(folder, name), { force: true });
    }
  });
}

/** The name is cut so that the suffix cannot make it too long. */
function unfinishedPrefixOf(path: string): string {
  return `.${basename(path).slice(0, 60)}.`;
}

export function writeError(path: string, error: unknown): AgacError {
  const [cause, remedy] = WRITE_FAULTS[String((error as { code?: string }).code)] ?? [messageOf(error), MAKE_WRITABLE];
  const hint = `${remedy} and run again. Saved answers are kept.`;
  return new AgacError(`Cannot write ${path}: ${cause}.`, hint, { cause: error });
}

/** Explains a system error as a failure to write `path`, and leaves any other error as it is. */
export function explainedIfSystem(path: string, error: unknown): unknown {
  return isSystemError(error) ? writeError(path, error) : error;
}

function explaining<Result>(path: string, write: () => Result): Result {
  try {
    return write();
  } catch (error) {
    throw writeError(path, error);
  }
}
