import { closeSync, fstatSync, ftruncateSync, mkdirSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { dirname } from 'node:path';

const FLUSH_AFTER_MS = 100;
const FLUSH_ABOVE_CHARACTERS = 1 << 16;

/** Appends whole lines to a file, many at a time, and never later than a moment after they were added. */
export class LineFile {
  private buffered = '';
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly path: string,
    private readonly options: {
      startEmpty?: boolean;
      beforeWrite?(): void;
      onError(error: unknown, path: string): void;
    },
  ) {
    this.attempt(() => {
      mkdirSync(dirname(path), { recursive: true });
      if (options.startEmpty) writeFileSync(path, '');
    });
  }

  add(line: string): void {
    this.buffered += `${line}\n`;
    if (this.buffered.length > FLUSH_ABOVE_CHARACTERS) this.flush();
    else this.timer ??= setTimeout(() => this.flush(), FLUSH_AFTER_MS).unref();
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const text = this.buffered;
    this.buffered = '';
    if (text === '') return;
    this.attempt(() => {
      this.options.beforeWrite?.();
      appendWhole(this.path, Buffer.from(text));
    });
  }

  private attempt(write: () => void): void {
    try {
      write();
    } catch (error) {
      this.options.onError(error, this.path);
    }
  }
}

/** Appends all of the bytes or none: if the disk fills up midway, the part that was written is cut off again. */
function appendWhole(path: string, bytes: Buffer): void {
  const descriptor = openSync(path, 'a');
  let written = 0;
  try {
    while (written < bytes.length) written += writeSync(descriptor, bytes, written);
  } catch (error) {
    if (written > 0) ftruncateSync(descriptor, fstatSync(descriptor).size - written);
    throw error;
  } finally {
    closeSync(descriptor);
  }
}
