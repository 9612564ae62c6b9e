import readWorkbook from 'read-excel-file/universal';
import { type Json, parseNumeral } from '../../values/json.js';
import { requireMemory } from '../limits.js';
import { countXmlElements } from '../markup/xml-shape.js';
import { unzipParts, zipParts } from '../office/archive.js';
import type { OpenFile } from '../open-file.js';
import { corrupt } from '../reader.js';
import { prepareSheet } from './cells.js';
import { numberTexts } from './number-formats.js';

export interface Sheet {
  name: string;
  /** From row 1, and all of one length. An empty cell is null. */
  rows: Json[][];
}

const MEMORY_PER_BYTE = 3;
const MEMORY_PER_CELL = 16;
const DATE_SYSTEM_1904 = /\sdate1904=["'](?:1|true)["']/;

export async function sheetsOf(file: OpenFile): Promise<Sheet[]> {
  const archive = await preparedArchive(file);
  try {
    const sheets = await readWorkbook(archive, { trim: false, parseNumber: parseNumeral });
    // No cell is a Date, since dates were made text.
    return sheets.map(({ sheet, data }) => ({ name: sheet, rows: data as Json[][] }));
  } catch (error) {
    throw corrupt(error);
  }
}

async function preparedArchive(file: OpenFile): Promise<Blob> {
  const parts = await unzipParts(file, 'xlsx');
  let memory = [...parts.values()].reduce((sum, part) => sum + part.length * MEMORY_PER_BYTE, 0);
  requireMemory(memory);
  const textOf = (path: string): string => parts.get(path)?.toString('latin1') ?? '';
  const texts = numberTexts(textOf('xl/styles.xml'), DATE_SYSTEM_1904.test(textOf('xl/workbook.xml')));

  for (const path of parts.keys()) {
    const xml = textOf(path);
    countXmlElements(xml, file.limits.nesting);
    if (!/<(?:\w+:)?worksheet\b/.test(xml)) continue;
    const { xml: prepared, area, uncalculated } = prepareSheet(xml, texts);
    parts.set(path, prepared);
    memory += area * MEMORY_PER_CELL;
    if (uncalculated === undefined) continue;
    const reading = `Formulas, such as the one in ${uncalculated}, were saved without their values and were read as empty.`;
    file.note(`${reading} Open the file in Excel and save it again.`);
  }
  requireMemory(memory);
  return new Blob([zipParts(parts)]);
}
