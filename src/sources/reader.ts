import { messageOf } from '../base/errors.js';
import { isJsonObject, type Json } from '../base/json.js';
import type { Limits } from './limits.js';
import type { OpenFile } from './open-file.js';
import type { SourceItem } from './types.js';

const RAW_LENGTH = 500;
const LARGEST_BATCH = 1000;

export const ENCRYPTED = 'The file is encrypted. Save a copy without its password.';

/** Turns one format into batches of items. Throws `Unreadable` where the rest of the file cannot be read. */
export type Reader = (file: OpenFile) => AsyncIterable<SourceItem[]>;

export class Unreadable extends Error {
  constructor(
    message: string,
    readonly place = '',
    readonly raw?: string,
  ) {
    super(message);
  }
}

/** Groups items into batches. If `items` throws, the items before the error are still yielded. */
export function* inBatches(items: Iterable<SourceItem>): Generator<SourceItem[]> {
  let batch: SourceItem[] = [];
  try {
    for (const item of items) {
      batch.push(item);
      if (batch.length < LARGEST_BATCH) continue;
      yield batch;
      batch = [];
    }
  } catch (error) {
    yield batch;
    throw error;
  }
  yield batch;
}

/** Checks the size of a record that was not measured as text before it was parsed. */
export function withinRecordLimit(item: SourceItem, { recordBytes }: Limits): SourceItem {
  const isOver = item.kind === 'record' && sizeOf(item.data) > recordBytes.most;
  return isOver ? brokenItem(recordBytes.refusal, item.place) : item;
}

/** Estimates a value's size as JSON without writing it, since values that share a long text may not fit in memory. */
function sizeOf(value: Json): number {
  if (typeof value === 'string') return Buffer.byteLength(value);
  if (typeof value !== 'object' || value === null) return String(value).length;
  if (Array.isArray(value)) return value.reduce((size: number, item) => size + 1 + sizeOf(item), 0);
  return Object.entries(value).reduce((size, [name, item]) => size + name.length + sizeOf(item), 0);
}

export function recordOf(value: Json, place: string): SourceItem {
  return { kind: 'record', data: isJsonObject(value) ? value : { content: value }, place, isTableRow: false };
}

export function brokenItem(message: string, place: string, raw?: string): SourceItem {
  return { kind: 'broken', message, place, ...(raw && { raw: raw.slice(0, RAW_LENGTH).toWellFormed() }) };
}

/** `cause` is a library's error, or a phrase. */
export function corrupt(cause: unknown, place = ''): Unreadable {
  const [firstLine = ''] = messageOf(cause).split('\n');
  return new Unreadable(`The file is corrupt: ${firstLine.slice(0, RAW_LENGTH).replace(/\.$/, '')}.`, place);
}
