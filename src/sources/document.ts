import { posix } from 'node:path';
import { isLargerThan, type Limit } from './limits.js';
import type { OpenFile } from './open-file.js';
import { Unreadable } from './reader.js';
import type { SourceItem } from './types.js';

/** A document is one record, unless it is to be cut into chunks. */
export function documentLimit({ options, limits }: OpenFile): Limit {
  return options.chunking ? limits.fileBytes : limits.recordBytes;
}

export function documentOf(content: string, file: OpenFile, pageStarts?: number[]): SourceItem {
  const limit = documentLimit(file);
  if (isLargerThan(content, limit.most)) throw new Unreadable(limit.refusal);
  const path = file.input.relativePath;
  const data = { content, filename: posix.basename(path), path };
  return { kind: 'record', data, place: '', isTableRow: false, pageStarts };
}
