import { AgacError } from '../base/errors.js';
import { removeStamp } from './soundness.js';

// This file turns SQLite's errors into messages that say what to do.

export class DamagedStore extends AgacError {}

export function explainingErrors<Result>(path: string, use: () => Result): Result {
  try {
    return use();
  } catch (error) {
    throw explained(path, error);
  }
}

export function isDamage(error: unknown): boolean {
  return /^SQLITE_(CORRUPT|NOTADB)/.test(String((error as { code?: string }).code));
}

export function explained(path: string, error: unknown): unknown {
  const code = String((error as { code?: string }).code);
  const explain = (message: string, hint: string) => new AgacError(message, hint, { cause: error });
  if (isDamage(error)) {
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
