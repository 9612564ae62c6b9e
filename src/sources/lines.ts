import { isLargerThan } from './limits.js';

export interface Line {
  number: number;
  /** Of a line that is too long, only the start. */
  text: string;
  isTooLong: boolean;
}

const KEPT_OF_A_LONG_LINE = 1000;

/** Text in pieces as batches of lines. No more than `mostBytes` of one line is ever held. */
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
