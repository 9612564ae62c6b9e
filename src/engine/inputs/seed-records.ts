import pLimit from 'p-limit';
import { AgacError } from '../../base/errors.js';
import { isJsonObject, type JsonObject } from '../../base/json.js';
import { asTableRow, pick } from '../../base/paths.js';
import { memberTypesOf } from '../../sources/file-names.js';
import { listInputs } from '../../sources/listing.js';
import { InputFault } from '../../sources/snapshot.js';
import type { ReadOptions } from '../../sources/types.js';
import type { Compilation } from '../../workflow/compilation.js';
import type { SeedEntry } from '../../workflow/seeds.js';
import { whereIs } from '../events/catalog.js';
import type { Input } from '../walk.js';
import { inputOf } from './folder-files.js';
import { chunkingOf, defaultOcr, ocrOf, readOptionsOf } from './reading-options.js';
import { StoredReadings } from './stored-readings.js';

/** Ten such passages make a modest prompt, and cuts by structure stay where they are when the text is edited. */
const SEED_CHUNKING = { size: 400, method: 'structure' } as const;
const FILES_AT_ONCE = 8;
const DOUBTS_NAMED = 3;

/** Reads a file or a folder as input is read, and gives all its records. */
export async function readSeedRecords(path: string, entry: SeedEntry, compilation: Compilation): Promise<JsonObject[]> {
  const { diagnostics, layout } = compilation;
  const fileTypes = entry.config.file_type === undefined ? undefined : [entry.config.file_type].flat();
  const options = { ...optionsOf(entry, compilation), memberTypes: memberTypesOf(path, fileTypes) };
  const { files, unread } = await listInputs(path, fileTypes);
  const [unreadable] = files.length === 0 ? unread : unread.filter(({ isUnreachable }) => isUnreachable);
  if (unreadable) throw new AgacError(`Cannot read ${unreadable.relativePath}: ${unreadable.reason}.`);
  if (files.length === 0) throw new AgacError(`The seed folder "${entry.config.path}" holds no file.`);

  const source = {
    id: 'seed',
    options,
    readings: new StoredReadings(layout.readings),
    isUpgraded: false,
    scansWait: false,
  };
  const limit = pLimit(FILES_AT_ONCE);
  const read = await Promise.all(files.map((file, ordinal) => limit(() => readWhole(inputOf(source, file, ordinal)))));

  const doubts = [
    ...unread.map(({ relativePath, reason }) => `${relativePath} is left out: ${reason}.`),
    ...read.flatMap(({ notes }) => notes),
  ];
  const more = doubts.length > DOUBTS_NAMED ? ` So it is with ${doubts.length - DOUBTS_NAMED} more.` : '';
  if (doubts.length > 0)
    diagnostics.warning(`In this seed, ${doubts.slice(0, DOUBTS_NAMED).join(' ')}${more}`, entry.locate());
  return read.flatMap(({ records }) => records);
}

function optionsOf(entry: SeedEntry, compilation: Compilation): ReadOptions {
  const { diagnostics, project } = compilation;
  const chunks = { config: entry.config.chunk_config, locate: (key = '') => entry.locate('chunk_config', key) };
  return {
    ...readOptionsOf(entry, diagnostics),
    chunking: chunkingOf(chunks, SEED_CHUNKING, diagnostics),
    ocr: (ocrOf(entry, compilation) ?? defaultOcr(project.root)) || undefined,
  };
}

async function readWhole(input: Input): Promise<{ records: JsonObject[]; notes: string[] }> {
  const records: JsonObject[] = [];
  const notes: string[] = [];
  const at = (place = '') => whereIs({ file: input.path, place });
  try {
    for await (const batch of input.read({})) {
      for (const { message, place, column } of batch.notes)
        if (column === undefined) notes.push(`${at(place)}: ${message}`);
      for (const { data, error, place, isTableRow } of batch.records) {
        if (error !== undefined) throw new AgacError(`Cannot read ${at(place)}: ${error}`);
        const record = withoutPositions(data);
        records.push(isTableRow ? asTableRow(record) : record);
      }
    }
  } catch (error) {
    throw error instanceof InputFault ? new AgacError(error.message, undefined, { cause: error }) : error;
  }
  return { records, notes };
}

/** Offsets and numbers move with every edit before them, and a prompt that held them would be paid for again. */
function withoutPositions(data: JsonObject): JsonObject {
  if (!isJsonObject(data.chunk_info)) return data;
  return { ...data, chunk_info: pick(data.chunk_info, [['pages'], ['headings']]) };
}
