import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf } from '../../base/errors.js';
import { documentLimit, documentOf } from '../document.js';
import type { OpenFile } from '../open-file.js';
import { openPdf } from '../pdf/open.js';
import { pageText } from '../pdf/page-text.js';
import { inspectStreams } from '../pdf/streams.js';
import { corrupt, ENCRYPTED, Unreadable } from '../reader.js';
import type { SourceItem } from '../types.js';

const PAGE_BREAK = '\n\n';
const MOST_PAGES_NAMED = 10;

export async function* read(file: OpenFile): AsyncGenerator<SourceItem[]> {
  if (!(await file.opening()).includes('%PDF-')) throw new Unreadable('The file is corrupt, or is not a PDF.');
  const bytes = await file.wholeBytes();
  const { isDamaged } = inspectStreams(bytes, file.limits.unzippedBytes);
  const pages = await readPages(bytes, file);

  const textless = pages.flatMap((text, index) => (text === '' ? index + 1 : []));
  if (textless.length === pages.length && !file.options.keepsScans) {
    if (isDamaged) throw corrupt('its pages do not unzip');
    throw new Unreadable(
      'The PDF has no text. It is probably scanned: run it through OCR first, or send it with "attach: true".',
    );
  }
  if (isDamaged) file.note('Part of the file is corrupt, so text may be missing or wrong.');
  if (textless.length > 0 && textless.length < pages.length) {
    const more = textless.length > MOST_PAGES_NAMED ? ` and ${textless.length - MOST_PAGES_NAMED} more` : '';
    file.note(`Blank or scanned, with no text: page ${textless.slice(0, MOST_PAGES_NAMED).join(', ')}${more}.`);
  }

  let content = '';
  const pageStarts: number[] = [];
  for (const text of pages) {
    if (content !== '' && text !== '') content += PAGE_BREAK;
    pageStarts.push(content.length);
    content += text;
  }
  yield [documentOf(content, file, pageStarts)];
}

async function readPages(bytes: Buffer, file: OpenFile): Promise<string[]> {
  const limit = documentLimit(file);
  const missingMaps: string[] = [];
  const loading = await openPdf(bytes, missingMaps);
  const pages: string[] = [];
  let place = '';
  try {
    const pdf = await loading.promise;
    for (let number = 1, length = 0; number <= pdf.numPages; number++) {
      place = `page ${number}`;
      const page = await pdf.getPage(number);
      const text = pageText((await page.getTextContent()).items.filter((item) => 'str' in item));
      if (missingMaps.length > 0) throw missingMapError(missingMaps, place);
      page.cleanup();
      pages.push(text);
      length += text.length;
      if (length > limit.most) throw new Unreadable(limit.refusal);
      // PDF.js never yields to the event loop, and would hold up the calls in flight.
      await nextTurn();
    }
    return pages;
  } catch (error) {
    throw failureOf(error, place);
  } finally {
    await loading.destroy();
  }
}

function missingMapError([name]: string[], place: string): Unreadable {
  const cause = `The text needs the character map ${name}, which is neither in the file nor in agac.`;
  return new Unreadable(`${cause} Print the file to a new PDF, or convert it to text.`, place);
}

function failureOf(error: unknown, place: string): Unreadable {
  if (error instanceof Unreadable) return error;
  if (error instanceof Error && error.name === 'PasswordException') return new Unreadable(ENCRYPTED);
  return corrupt(messageOf(error).includes('call stack') ? 'it is nested too deeply' : error, place);
}
