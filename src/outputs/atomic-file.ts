import { closeSync, mkdirSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { AgacError, messageOf } from '../diagnostics/errors.js';

export const UNFINISHED_SUFFIX = '.agac-tmp';

/** Writes a file beside its place and then moves it there, so that no reader and no crash sees half of it. */
export class AtomicFile {
  private readonly unfinished: string;
  private readonly descriptor: number;

  constructor(private readonly path: string) {
    // The name is cut so that the suffix cannot make it too long.
    this.unfinished = join(
      dirname(path),
      `.${basename(path).slice(0, 60)}.${crypto.randomUUID().slice(0, 8)}${UNFINISHED_SUFFIX}`,
    );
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

export function writeError(path: string, error: unknown): AgacError {
  const isFull = (error as { code?: string }).code === 'ENOSPC';
  const hint = `${isFull ? 'Free some space' : 'Make its folder writable'} and run again. Saved answers are kept.`;
  return new AgacError(`Cannot write ${path}: ${isFull ? 'the disk is full' : messageOf(error)}.`, hint, {
    cause: error,
  });
}

function explaining<Result>(path: string, write: () => Result): Result {
  try {
    return write();
  } catch (error) {
    throw writeError(path, error);
  }
}
