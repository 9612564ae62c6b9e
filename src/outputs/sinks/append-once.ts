import { type FileHandle, mkdir, open } from 'node:fs/promises';
import { dirname } from 'node:path';

const LINE_FEED = Buffer.from('\n');

/**
 * Makes a file end in `lines`, without repeating what an earlier try wrote of them from `start` on. If the write fails,
 * no partial line is left at the end of the file.
 */
export async function appendOnce(path: string, start: number, lines: Buffer): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  const file = await open(path, 'a+');
  try {
    const { size } = await file.stat();
    const whole = await onNewLine(file, start, lines);
    const written = await bytesAt(file, start, Math.min(whole.length, Math.max(0, size - start)));
    // Somebody may have moved the file away, or have put another in its place.
    const isOurs = size >= start && written.equals(whole.subarray(0, written.length));
    try {
      await file.writeFile(isOurs ? whole.subarray(written.length) : await onNewLine(file, size, lines));
      await file.sync();
    } catch (error) {
      await file.truncate(isOurs ? start : size);
      throw error;
    }
  } finally {
    await file.close();
  }
}

/** Puts a line break before `lines` if the file has none before `position`. An editor may have dropped the last one. */
async function onNewLine(file: FileHandle, position: number, lines: Buffer): Promise<Buffer> {
  const before = position === 0 ? LINE_FEED : await bytesAt(file, position - 1, 1);
  return before.equals(LINE_FEED) ? lines : Buffer.concat([LINE_FEED, lines]);
}

async function bytesAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}
