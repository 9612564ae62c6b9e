import { createHash, hash } from 'node:crypto';
import { createReadStream, readFileSync, statSync } from 'node:fs';
import { stringifyJson } from './json.js';

const READ_WHOLE_BELOW = 1 << 20;

/** Returns the SHA-256, in hex, of a value's JSON. */
export function digestOf(value: unknown): string {
  return hash('sha256', stringifyJson(value));
}

export async function digestOfFile(path: string): Promise<string> {
  if (statSync(path).size < READ_WHOLE_BELOW) return hash('sha256', readFileSync(path));
  const digest = createHash('sha256');
  for await (const chunk of createReadStream(path, { highWaterMark: READ_WHOLE_BELOW })) digest.update(chunk);
  return digest.digest('hex');
}
