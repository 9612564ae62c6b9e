import { readFileSync } from 'node:fs';
import { Decoder } from './decoding.js';

/** One of a project's own files as text, however it was saved: no byte-order mark, and `\n` for every line ending. */
export function readTextFile(path: string): string {
  return new Decoder().write(readFileSync(path), true);
}
