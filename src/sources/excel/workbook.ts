import { posix } from 'node:path';
import { requireMemory } from '../limits.js';
import { unzipParts } from '../office/archive.js';
import type { OpenFile } from '../open-file.js';
import { corrupt } from '../reader.js';
import { rowVisitor, type SheetRow, sharedStringVisitor } from './cells.js';
import { numberTextFor } from './number-formats.js';
import { type Attributes, elementsOf, visitPart } from './xml-part.js';

// Sheets are read here and not by read-excel-file, which runs out of stack on a large one, empties cells that hold
// errors, and reads some dates in the local time zone.

export interface Sheet {
  name: string;
  /** The rows are read only as they are taken. */
  rows(): Generator<SheetRow>;
}

const MEMORY_PER_STRINGS_BYTE = 3;

export async function sheetsOf(file: OpenFile): Promise<Sheet[]> {
  const { nesting } = file.limits;
  const parts = await unzipParts(file, 'xlsx');
  function partAt(target: string | undefined): Buffer {
    if (target === undefined) return Buffer.alloc(0);
    const path = posix.resolve('/xl', target).slice(1);
    const part = parts.get(path);
    if (part === undefined) throw corrupt(`it has no part ${path}`);
    return part;
  }
  const workbook = partAt('workbook.xml');
  const links = elementsOf(partAt('_rels/workbook.xml.rels'), nesting, 'Relationship');
  const partOfType = (type: string): Buffer => partAt(links.find(({ Type }) => Type?.endsWith(`/${type}`))?.Target);

  const stringsPart = partOfType('sharedStrings');
  requireMemory(stringsPart.length * MEMORY_PER_STRINGS_BYTE);
  const strings = [...visitPart(stringsPart, sharedStringVisitor(), nesting)];

  const styles = partOfType('styles');
  const formats = elementsOf(styles, nesting, 'numFmt', 'numFmts');
  const codes = new Map(formats.map(({ numFmtId, formatCode }) => [numFmtId, formatCode]));
  const startsIn1904 = elementsOf(workbook, nesting, 'workbookPr').some(
    ({ date1904 }) => date1904 === '1' || date1904 === 'true',
  );
  const numberTexts = elementsOf(styles, nesting, 'xf', 'cellXfs').map(({ numFmtId }) =>
    numberTextFor(codes.get(numFmtId) ?? Number(numFmtId), startsIn1904),
  );

  const targets = new Map(links.map(({ Id, Target }) => [Id, Target]));
  return elementsOf(workbook, nesting, 'sheet').map((sheet) => {
    const { name = '' } = sheet;
    const target = targets.get(linkIdOf(sheet));
    const onUncalculated = (): void => {
      const reading = `Formulas in "${name}" were saved without their values, and were read as empty.`;
      file.note(`${reading} Open the file in Excel and save it again.`);
    };
    if (target === undefined) throw corrupt(`the sheet "${name}" has no part`);
    return {
      name,
      rows: () => visitPart(partAt(target), rowVisitor({ strings, numberTexts, onUncalculated }), nesting),
    };
  });
}

function linkIdOf(sheet: Attributes): string | undefined {
  return Object.entries(sheet).find(([name]) => name.endsWith(':id'))?.[1];
}
