import { zipSync } from 'fflate';
import mammoth from 'mammoth';
import { documentOf } from '../document.js';
import { requireMemory } from '../limits.js';
import { textOfHtml } from '../markup/html-text.js';
import { countXmlElements } from '../markup/xml-shape.js';
import { unzipParts } from '../office/archive.js';
import type { OpenFile } from '../open-file.js';
import { corrupt, Unreadable } from '../reader.js';
import type { SourceItem } from '../types.js';

const MEMORY_PER_ELEMENT = 2000;
const MEMORY_PER_BYTE = 4;

const TEXT_ONLY = {
  includeEmbeddedStyleMap: false,
  convertImage: mammoth.images.imgElement(async () => ({ src: '' })),
};

export async function* read(file: OpenFile): AsyncGenerator<SourceItem[]> {
  const { nesting } = file.limits;
  const parts = await unzipParts(file, 'docx');
  let memory = 0;
  for (const part of parts.values()) {
    requireMemory(part.length * MEMORY_PER_BYTE);
    memory += part.length * MEMORY_PER_BYTE + countXmlElements(part.toString('latin1'), nesting) * MEMORY_PER_ELEMENT;
  }
  requireMemory(memory);

  // Mammoth unzips without a bound, so it is given a copy that holds only the parts that have been measured.
  const buffer = Buffer.from(zipSync(Object.fromEntries(parts), { level: 0 }).buffer);
  const { value: html } = await mammoth.convertToHtml({ buffer }, TEXT_ONLY).catch((error) => {
    throw corrupt(error);
  });
  const content = textOfHtml(html, nesting);
  if (content === '') throw new Unreadable('The document has no text. If it is scanned, run it through OCR first.');
  yield [documentOf(content, file)];
}
