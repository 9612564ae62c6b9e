import { isJsonObject } from '../../base/json.js';
import type { LineageEntry } from './types.js';

/** Names the rows of a seed that a record holds. They are no records, and so are not among its parents. */
export function seedRowsOf({ metadata: { items } }: Pick<LineageEntry, 'metadata'>): string[] {
  const origins = Array.isArray(items) ? items.filter(isJsonObject) : [];
  return origins.filter(({ file, row }) => file && row).map(({ file, row }) => `${file}, row ${row}`);
}
