import { basename } from 'node:path';
import { isText, SAMPLE_BYTES } from '../base/decoding.js';
import { AgacError, messageOf } from '../base/errors.js';
import type { Json } from '../base/json.js';
import { asTableRow } from '../base/paths.js';
import { DiskFile } from './disk-file.js';
import { fullExtensionOf } from './file-names.js';
import { knownFormat, TEXT } from './formats.js';
import { gunzipped } from './inner-file.js';
import { holdsJsonLines } from './json/layouts.js';
import { parseValue } from './json/parse.js';
import { OpenFile } from './open-file.js';
import { itemsOf } from './read-items.js';
import { Unreadable } from './reader.js';
import { systemCause } from './system-error.js';
import type { SourceItem } from './types.js';

/** Such a file may hold only letters, and is still no text for a person. */
const CODED_AS_TEXT = ['pdf', 'rtf'];

/**
 * Reads a seed file as one value. JSON and YAML are taken as they stand. A table, a workbook or JSON Lines becomes a
 *  list of rows, and any other text is taken as it stands. A document or an archive that only its reader can open gives
 * undefined.
 */
export async function readSeed(path: string): Promise<Json | undefined> {
  let disk: DiskFile | undefined;
  try {
    disk = new DiskFile({ absolutePath: path, relativePath: basename(path) });
    return await seedValue(await gunzipped(new OpenFile(disk, fullExtensionOf(path), {})));
  } catch (error) {
    const place = error instanceof Unreadable && error.place ? `, ${error.place}` : '';
    const cause = systemCause(error)?.concat('.') ?? messageOf(error);
    throw new AgacError(`Cannot read ${basename(path)}${place}: ${cause}`, undefined, { cause: error });
  } finally {
    disk?.close();
  }
}

async function seedValue(file: OpenFile): Promise<Json | undefined> {
  const { extension } = file;
  const format = knownFormat(extension);
  const isWholeJson = extension === 'json' && !(await holdsJsonLines(file));
  const isYaml = extension === 'yml' || extension === 'yaml';
  const holdsRecords = format !== undefined && format.fields === undefined && !format.isArchive;
  if (holdsRecords && !isWholeJson && !isYaml && extension !== 'xml') return rowsOf(itemsOf(file));
  const needsReader = format !== undefined && !holdsRecords && format !== TEXT;
  if (needsReader && (CODED_AS_TEXT.includes(extension) || !isText(file.bytesNow(0, SAMPLE_BYTES)))) return undefined;

  const text = await file.wholeText(file.limits.recordBytes);
  if (isYaml) return (await import('./yaml/values.js')).parseYaml(text, file.limits);
  if (!isWholeJson) return text;
  const parsed = parseValue(text, { line: 1, column: 1 }, file);
  if ('problem' in parsed) throw new Unreadable(parsed.problem);
  return parsed.value;
}

async function rowsOf(batches: AsyncIterable<SourceItem[]>): Promise<Json[]> {
  const rows: Json[] = [];
  for await (const batch of batches) {
    for (const item of batch) {
      if (item.kind === 'broken') throw new Unreadable(item.message, item.place);
      if (item.kind === 'record') rows.push(item.isTableRow ? asTableRow(item.data) : item.data);
    }
  }
  return rows;
}
