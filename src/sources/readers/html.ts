import { documentOf } from '../document.js';
import { textOfHtml } from '../markup/html-text.js';
import type { OpenFile } from '../open-file.js';
import { Unreadable } from '../reader.js';
import type { SourceItem } from '../types.js';

const DECLARED_ENCODING = /<meta[^>]+charset\s*=\s*["']?([\w-]+)/i;

export async function* read(file: OpenFile): AsyncGenerator<SourceItem[]> {
  const declared = DECLARED_ENCODING.exec(await file.opening())?.[1];
  const html = await file.wholeText(file.limits.fileBytes, { declared });
  if (!/\S/.test(html)) return;
  const content = textOfHtml(html, file.limits.nesting);
  if (content === '') throw new Unreadable('The page has no text. Its scripts, which may fill it, are not run.');
  yield [documentOf(content, file)];
}
