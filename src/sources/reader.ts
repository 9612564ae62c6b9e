import { messageOf } from '../diagnostics/errors.js';
import { isJsonObject, type Json } from '../values/json.js';
import type { OpenFile } from './open-file.js';
import type { SourceItem } from './types.js';

const RAW_LENGTH = 500;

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
