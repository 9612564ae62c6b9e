import { constants, inflateSync } from 'node:zlib';
import type { Limit } from '../limits.js';
import { Unreadable } from '../reader.js';

const DICTIONARY_BYTES = 1000;
const ZIPPED = /\/Filter\s*\[?\s*\/FlateDecode/;
/** PDF.js does not unpack these streams when it reads text. */
const NOT_FOR_TEXT = /\/Subtype\s*\/Image\b|\/Type\s*\/EmbeddedFile\b/;

/**
 * PDF.js unzips a stream whatever its size, and says nothing of one that is damaged. So the streams are tried first.
 * Throws if they are over the limit.
 */
export function inspectStreams(pdf: Buffer, limit: Limit): { isDamaged: boolean } {
  let remaining = limit.most;
  let hasBadStream = false;
  for (const { dictionary, bytes } of streamsOf(pdf)) {
    if (NOT_FOR_TEXT.test(dictionary)) continue;
    const size = unzippedSize(bytes, remaining);
    if (size === undefined) hasBadStream ||= ZIPPED.test(dictionary) && /\S/.test(bytes.toString('latin1', 0, 8));
    remaining -= size ?? 0;
    if (remaining < 0) throw new Unreadable(limit.refusal);
  }
  // Encrypted streams cannot be tried.
  return { isDamaged: hasBadStream && !pdf.includes('/Encrypt') };
}

function* streamsOf(pdf: Buffer): Generator<{ dictionary: string; bytes: Buffer }> {
  for (let keyword = pdf.indexOf('stream'); keyword !== -1; ) {
    const before = pdf.toString('latin1', Math.max(0, keyword - DICTIONARY_BYTES), keyword);
    const afterKeyword = keyword + 'stream'.length;
    const lineEnd = /^ *(?:\r\n?|\n)/.exec(pdf.toString('latin1', afterKeyword, afterKeyword + 8))?.[0];
    const end = lineEnd === undefined ? keyword : pdf.indexOf('endstream', keyword);
    if (end === -1) return;
    if (lineEnd !== undefined) {
      const dictionary = before.slice(before.lastIndexOf('obj') + 1);
      yield { dictionary, bytes: pdf.subarray(afterKeyword + lineEnd.length, end) };
    }
    keyword = pdf.indexOf('stream', end + 'stream'.length);
  }
}

/**
 * Measures a stream, even one that is zipped several times over. Returns infinity if the size is over `most`, and
 * undefined if the stream does not unzip.
 */
function unzippedSize(stream: Buffer, most: number): number | undefined {
  let size: number | undefined;
  try {
    for (let bytes = stream; bytes.length > 0; size = (size ?? 0) + bytes.length) {
      const maxOutputLength = Math.max(1, Math.ceil(most - (size ?? 0)) + 1);
      bytes = inflateSync(bytes, { maxOutputLength, finishFlush: constants.Z_SYNC_FLUSH });
    }
  } catch (error) {
    // Any other error means that the bytes are not zipped, or have been unzipped completely.
    if (error instanceof RangeError) return Number.POSITIVE_INFINITY;
  }
  return size;
}
