import { extname } from 'node:path';
import { UsageError } from '../../base/errors.js';
import type { Writer } from './table.js';

const WRITERS = {
  csv: async () => (await import('./writers/csv.js')).writeCsv,
  jsonl: async () => (await import('./writers/json.js')).writeJsonLines,
  json: async () => (await import('./writers/json.js')).writeJsonArray,
  xlsx: async () => (await import('./writers/xlsx.js')).writeXlsx,
  parquet: async () => (await import('./writers/parquet.js')).writeParquet,
} satisfies Record<string, () => Promise<Writer>>;

export type Format = keyof typeof WRITERS;

export function formatOf(path: string): Format {
  const extension = extname(path).slice(1).toLowerCase();
  if (Object.hasOwn(WRITERS, extension)) return extension as Format;
  const known = Object.keys(WRITERS).map((format) => `.${format}`);
  throw new UsageError(`${path} does not end in a format that agac writes.`, `Use one of ${known.join(', ')}.`);
}

export function loadWriter(format: Format): Promise<Writer> {
  return WRITERS[format]();
}
