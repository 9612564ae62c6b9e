import { posix } from 'node:path';
import type { OpenFile } from '../open-file.js';
import { recordOf } from '../reader.js';
import type { SourceItem } from '../types.js';

export async function* read(file: OpenFile): AsyncGenerator<SourceItem[]> {
  const content = await file.wholeText(file.options.chunking ? file.limits.fileBytes : file.limits.recordBytes);
  const path = file.input.relativePath;
  if (/\S/.test(content)) yield [recordOf({ content, filename: posix.basename(path), path }, '')];
}
