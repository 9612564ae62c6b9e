import { existsSync } from 'node:fs';
import { mkdir, open, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { explainedIfSystem, unfinishedPathOf } from '../atomic-file.js';

const BYTES_PER_WRITE = 256 * 1024;

type Chunks = AsyncIterable<string | Uint8Array> | Iterable<string | Uint8Array>;

/** Puts the file in place only once it is whole. The new file keeps the permissions of the one that it replaces. */
export async function saveChunks(path: string, chunks: Chunks): Promise<void> {
  const unfinished = unfinishedPathOf(path);
  try {
    await mkdir(dirname(path), { recursive: true });
    const mode = existsSync(path) ? (await stat(path)).mode : undefined;
    const file = await open(unfinished, 'wx', mode);
    try {
      for await (const bytes of inLargeChunks(chunks)) await file.writeFile(bytes);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(unfinished, path);
  } catch (error) {
    if (existsSync(unfinished)) await rm(unfinished);
    throw explainedIfSystem(path, error);
  }
}

/** Joins small chunks, since each write has a cost of its own. */
export async function* inLargeChunks(chunks: Chunks): AsyncGenerator<Buffer> {
  let waiting: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
    waiting.push(bytes);
    size += bytes.length;
    if (size < BYTES_PER_WRITE) continue;
    yield Buffer.concat(waiting);
    waiting = [];
    size = 0;
  }
  yield Buffer.concat(waiting);
}
