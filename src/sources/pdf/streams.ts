import { constants, inflateSync } from 'node:zlib';
import type { Limit } from '../limits.js';
import { Unreadable } from '../reader.js';

const DICTIONARY_BYTES = 1000;
/** Reading text does not unpack these. */
const NOT_FOR_TEXT = /\/Subtype\s*\/Image\b|\/Type\s*\/EmbeddedFile\b/;

/** PDF.js unzips a stream whatever its size, so the streams are measured first. */
export function checkUnzippedSize(pdf: Buffer, limit: Limit): void {
  let room = limit.most;
  for (let keyword = pdf.indexOf('stream'); keyword !== -1; ) {
    const start = pdf.indexOf('\n', keyword) + 1;
    const end = pdf.indexOf('endstream', keyword);
    if (start === 0 || end === -1) return;
    const before = pdf.toString('latin1', Math.max(0, keyword - DICTIONARY_BYTES), keyword);
    if (!NOT_FOR_TEXT.test(before.slice(before.lastIndexOf('obj') + 1))) {
      room -= unzippedSize(pdf.subarray(start, end), room);
      if (room < 0) throw new Unreadable(limit.refusal);
    }
    keyword = pdf.indexOf('stream', end + 'endstream'.length);
  }
}

/** Follows a stream that is zipped several times over. Infinite if it is over `most`. */
function unzippedSize(stream: Buffer, most: number): number {
  let size = 0;
  try {
    for (let bytes = stream; bytes.length > 0; size += bytes.length) {
      bytes = inflateSync(bytes, { maxOutputLength: Math.ceil(most - size) + 1, finishFlush: constants.Z_SYNC_FLUSH });
    }
  } catch (error) {
    // Any other error says that the bytes are not zipped, or no longer.
    if (error instanceof RangeError) return Number.POSITIVE_INFINITY;
  }
  return size;
}
