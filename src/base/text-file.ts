import { readFileSync } from 'node:fs';
import { Decoder } from './decoding.js';

/** Reads a project's own file in any encoding. The text has no byte-order mark, and `\n` for every line ending. */
export function readTextFile(path: string): string {
  return new Decoder().write(readFileSync(path), true);
}
