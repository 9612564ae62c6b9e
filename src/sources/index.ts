export { documentFields, mediaTypeOf } from './formats.js';
export { listInputs } from './listing.js';
export { readSource } from './read-source.js';
export { readSeed } from './seed.js';

/** Raise this whenever the same bytes would give different records, so that no file is skipped on an older reading. */
export const readerVersion: number = 2;

export async function countPdfPages(bytes: Buffer): Promise<number> {
  return (await import('./pdf/open.js')).countPages(bytes);
}
