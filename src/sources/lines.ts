import { isLargerThan } from './limits.js';

export interface Line {
  number: number;
  /** If the line is too long, this may be only its start. */
  text: string;
  isTooLong: boolean;
}

const KEPT_OF_A_LONG_LINE = 1000;
const LINES_PER_BLOCK = 1000;

/** Turns pieces of text into batches of lines. No more than `mostBytes` of one line is ever held. */
export async function* linesOf(pieces: AsyncIterable<string>, mostBytes: number): AsyncGenerator<Line[]> {
  let number = 0;
  let unfinished = '';
  let isTooLong = false;

  const finish = (end: string): Line => {
    const text = isTooLong ? unfinished : unfinished + end;
    const line = { number: ++number, text, isTooLong: isTooLong || isLargerThan(text, mostBytes) };
    unfinished = '';
    isTooLong = false;
    return line;
  };

  for await (const piece of pieces) {
    const ends = piece.split('\n');
    const rest = ends.pop() ?? '';
    const lines = ends.map(finish);
    if (!isTooLong) unfinished += rest;
    if (unfinished.length > mostBytes) {
      isTooLong = true;
      unfinished = unfinished.slice(0, KEPT_OF_A_LONG_LINE);
    }
    if (lines.length > 0) yield lines;
  }
  if (unfinished !== '') yield [finish('')];
}

/**
 * Holds consecutive lines joined in blocks, since millions of separate short strings would take many times their size.
 */
export class HeldLines {
  private firstNumber: number | undefined;
  private readonly joined: string[] = [];
  private recent: string[] = [];

  add({ number, text }: Line): void {
    this.firstNumber ??= number;
    this.recent.push(text);
    if (this.recent.length < LINES_PER_BLOCK) return;
    this.joined.push(this.recent.join('\n'));
    this.recent = [];
  }

  /** Returns texts that make up all the lines when joined by line feeds. */
  blocks(): string[] {
    return this.joined.concat(this.recent);
  }

  *[Symbol.iterator](): Generator<Line> {
    let number = this.firstNumber ?? 0;
    for (const block of this.blocks()) {
      for (const text of block.split('\n')) yield { number: number++, text, isTooLong: false };
    }
  }
}
