import { documentLimit, documentOf } from '../document.js';
import type { OpenFile } from '../open-file.js';
import type { SourceItem } from '../types.js';

export async function* read(file: OpenFile): AsyncGenerator<SourceItem[]> {
  const content = await file.wholeText(documentLimit(file));
  if (/\S/.test(content)) yield [documentOf(content, file)];
}
