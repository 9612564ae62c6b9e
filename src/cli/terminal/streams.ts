import { once } from 'node:events';
import { stringifyJson } from '../../base/json.js';
import { printable } from '../../base/printable.js';

// Importing `node:util` would load all its lazy parts.
const { styleText } = process.getBuiltinModule('node:util');

type Style = Parameters<typeof styleText>[0];

const WIDTH_IN_A_PIPE = 120;

/** Text that has been made safe for the terminal, and may hold agac's own colours. */
export class Styled {
  constructor(readonly text: string) {}
}

export type Text = string | Styled;

/** Standard output or standard error. No control character in what it is given reaches the terminal. */
export class Stream {
  /** The stream's reader has gone, as `head` does. */
  isClosed = false;

  constructor(private readonly stream: NodeJS.WriteStream) {
    stream.on('error', (error: NodeJS.ErrnoException) => {
      this.isClosed = true;
      if (error.code !== 'EPIPE') this.failure = error;
    });
  }

  /** Says why writing failed, if not because the reader had had enough. */
  failure: Error | undefined;

  get isTerminal(): boolean {
    return this.stream.isTTY === true && process.env.TERM !== 'dumb';
  }

  get width(): number {
    return this.stream.columns || Number(process.env.COLUMNS) || WIDTH_IN_A_PIPE;
  }

  get height(): number {
    return this.stream.rows || 24;
  }

  style(style: Style, text: string): Styled {
    const usesColour = this.isTerminal && !process.env.NO_COLOR;
    return new Styled(usesColour ? styleText(style, printable(text), { validateStream: false }) : printable(text));
  }

  line(...parts: Text[]): void {
    this.control(`${joined(parts).text}\n`);
  }

  json(value: unknown): void {
    this.line(stringifyJson(value, 2));
  }

  /** Writes text unfiltered, which agac's own cursor movements need. */
  control(sequence: string): void {
    if (!this.isClosed) this.stream.write(sequence);
  }

  /** Waits while a slow reader catches up. */
  async drained(): Promise<void> {
    if (this.stream.writableNeedDrain && !this.isClosed) await once(this.stream, 'drain').catch(() => {});
  }

  flushed(): Promise<void> {
    return new Promise((resolve) => (this.isClosed ? resolve() : this.stream.write('', () => resolve())));
  }
}

export function joined(parts: readonly Text[]): Styled {
  return new Styled(parts.map((part) => (part instanceof Styled ? part.text : printable(part))).join(''));
}

/** Data goes to `out`; progress and diagnostics go to `err`. */
export interface Terminal {
  out: Stream;
  err: Stream;
  isQuiet: boolean;
  isDebug: boolean;
}
