import type { Readable } from 'node:stream';

const TAIL_LENGTH = 2000;
const MOST_HELD_MESSAGES = 200;

/** Cuts a stream of UTF-8 text into lines. */
export class LineSplitter {
  private partial = '';

  constructor(private readonly onLine: (line: string) => void) {}

  read(stream: Readable): this {
    stream.setEncoding('utf8').on('data', (chunk: string) => {
      const lines = chunk.split('\n');
      const rest = lines.pop() ?? '';
      for (const line of lines) {
        this.partial += line;
        this.flush();
      }
      this.partial += rest;
    });
    return this;
  }

  /** Ends the current line, even if its line break has not come. */
  flush(): void {
    const line = this.partial.endsWith('\r') ? this.partial.slice(0, -1) : this.partial;
    this.partial = '';
    if (line !== '') this.onLine(line);
  }
}

/** Keeps the last lines that a process wrote to standard error, which usually say why it failed. */
export class OutputTail {
  private text = '';

  add(line: string): void {
    this.text = `${this.text}\n${line}`.slice(-TAIL_LENGTH);
  }

  appendTo(message: string): string {
    const tail = this.text.trim();
    return tail === '' ? message : `${message} Its error output ended with:\n${tail}`;
  }
}

/**
 * Passes what tools print to the log of the latest call. What they print while loading is held until the first call.
 */
export class LogRelay {
  private log?: (message: string) => void;
  private readonly held: string[] = [];

  sendTo(log: (message: string) => void): void {
    this.log = log;
    if (this.held.length > 0) for (const message of this.held.splice(0)) log(message);
  }

  write(message: string): void {
    if (this.log) this.log(message);
    else if (this.held.length < MOST_HELD_MESSAGES) this.held.push(message);
  }
}
