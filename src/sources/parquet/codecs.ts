import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { type Compressors, snappyUncompress } from 'hyparquet';
import { decompressLz4, decompressLz4Raw, decompressZstd } from 'hyparquet-compressors';
import type { Limit } from '../limits.js';
import { Unreadable } from '../reader.js';

type Decompress = (input: Uint8Array, length: number) => Uint8Array;

/** Makes the codecs for one row group. A page is counted by the length that it declares, and may not unzip to more. */
export function codecsWithin(limit: Limit): Compressors {
  let total = 0;
  const counted =
    (decompress: Decompress): Decompress =>
    (input, length) => {
      total += length;
      if (total > limit.most) throw new Unreadable(limit.refusal);
      // A column of nulls has an empty page, on which the LZ4 codec fails.
      return length === 0 ? new Uint8Array() : decompress(input, length);
    };
  return {
    SNAPPY: counted((input, length) => {
      const output = new Uint8Array(length);
      snappyUncompress(input, output);
      return output;
    }),
    GZIP: counted((input, length) => new Uint8Array(gunzipSync(input, { maxOutputLength: length + 1 }))),
    BROTLI: counted((input, length) => new Uint8Array(brotliDecompressSync(input, { maxOutputLength: length + 1 }))),
    ZSTD: counted((input, length) => decompressZstd(input, new Uint8Array(length))),
    LZ4: counted(decompressLz4),
    LZ4_RAW: counted(decompressLz4Raw),
  };
}
