import type { ReadOptions } from './types.js';

const MEGABYTE = 1024 * 1024;

/** A bound on size, and what to say when something is over it. */
export interface Limit {
  most: number;
  refusal: string;
}

export interface Limits {
  recordBytes: Limit;
  /** For a file that has to be held whole. */
  fileBytes: Limit;
  nesting: Limit;
}

export function limitsOf({ maxRecordMb = 64, maxFileMb = 256, maxNesting = 200 }: ReadOptions): Limits {
  const limit = (most: number, excess: string, setting: string): Limit => ({
    most,
    refusal: `${excess}, which is the limit. To raise it, set "${setting}" in data_source.`,
  });
  return {
    recordBytes: limit(maxRecordMb * MEGABYTE, `The record is larger than ${maxRecordMb} MB`, 'max_record_mb'),
    fileBytes: limit(maxFileMb * MEGABYTE, `The file is larger than ${maxFileMb} MB`, 'max_file_mb'),
    nesting: limit(maxNesting, `The record is nested more than ${maxNesting} levels deep`, 'max_nesting'),
  };
}

/** In UTF-8, which takes at most three bytes for each unit of a string. */
export function isLargerThan(text: string, bytes: number): boolean {
  return text.length > bytes || (text.length * 3 > bytes && Buffer.byteLength(text) > bytes);
}
