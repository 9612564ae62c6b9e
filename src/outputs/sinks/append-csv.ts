import { createReadStream, existsSync } from 'node:fs';
import { saveChunks } from '../export/save.js';
import type { Table } from '../export/table.js';
import { csvHeader, csvLine } from '../export/writers/csv.js';

/**
 * Yields the lines that add a table's rows to a CSV file, in the order of the file's columns. A file that lacks a
 * column is first rewritten with it. `start` is the offset at which an earlier try began to add the lines.
 */
export async function* csvLinesToAppend(path: string, table: Table, start: number | undefined): AsyncGenerator<string> {
  const names = table.columns.map(({ name }) => name);
  const header = start === 0 ? [] : await headerOf(path);
  const asInHeader = names.map((name) => unquoted(csvLine([name]).trimEnd()));
  const lacking = asInHeader.filter((name) => !header.includes(name));
  if (header.length === 0) yield csvHeader(names);
  else if (lacking.length > 0) await saveChunks(path, withNewColumns(path, lacking));

  const places = [...header, ...lacking].map((name) => asInHeader.indexOf(name));
  for await (const cells of table.rows()) yield csvLine(places.map((place) => cells[place]));
}

async function headerOf(path: string): Promise<string[]> {
  for await (const line of linesOf(path)) {
    const text = Buffer.from(line, 'latin1')
      .toString()
      .replace(/^\ufeff/, '');
    const fields = `${text},`.matchAll(/("(?:[^"]|"")*"|[^,]*),/gy);
    return [...fields].map(([, field]) => unquoted(field as string));
  }
  return [];
}

async function* withNewColumns(path: string, names: readonly string[]): AsyncGenerator<string | Buffer> {
  let ending = `,${csvLine(names)}`;
  for await (const line of linesOf(path)) {
    yield Buffer.from(line, 'latin1');
    yield ending;
    ending = `${','.repeat(names.length)}\r\n`;
  }
}

/** Yields the lines without their line breaks. Each byte is read as one character, so that no text is changed. */
async function* linesOf(path: string): AsyncGenerator<string> {
  let line = '';
  let isInQuotes = false;
  for await (const chunk of existsSync(path) ? createReadStream(path, 'latin1') : []) {
    for (const piece of (chunk as string).split(/(["\n])/)) {
      if (piece === '"') isInQuotes = !isInQuotes;
      if (piece !== '\n' || isInQuotes) {
        line += piece;
        continue;
      }
      yield line.replace(/\r$/, '');
      line = '';
    }
  }
  if (line !== '') yield line;
}

function unquoted(field: string): string {
  return field.startsWith('"') ? field.slice(1, -1).replaceAll('""', '"') : field;
}
