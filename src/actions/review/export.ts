import { UsageError } from '../../base/errors.js';
import { isJsonObject, type Json, type JsonObject } from '../../base/json.js';
import { formatOf, loadWriter } from '../../outputs/export/formats.js';
import { saveChunks } from '../../outputs/export/save.js';
import { type SectionedRow, surveyTable } from '../../outputs/export/table.js';
import type { Review, Reviews } from '../../store/reviews.js';

/** Goes before the name of each field that a reviewer may correct. */
export const REVIEWED_PREFIX = 'output.';

const PAGE = 200;
const SECTIONS = [
  { label: 'review', fixed: ['id', 'hitl_status', 'user_comment'] },
  { label: 'output' },
  { label: 'context' },
  { label: 'review', fixed: ['action', 'file', 'place'] },
];

/** Writes the records that wait as a table for a person to fill in, and returns how many they are. */
export async function exportReviews(reviews: Reviews, path: string, warn: (message: string) => void): Promise<number> {
  const format = formatOf(path);
  if (format === 'parquet') throw new UsageError('Nobody can fill in a Parquet file.', 'Use .csv, .xlsx or .jsonl.');
  const table = await surveyTable('review', SECTIONS, () => waitingRows(reviews));
  await saveChunks(path, (await loadWriter(format))(table, warn));
  return table.rowCount;
}

async function* waitingRows(reviews: Reviews): AsyncGenerator<SectionedRow> {
  for (
    let page = reviews.page('waiting', PAGE);
    page.length > 0;
    page = reviews.page('waiting', PAGE, page.at(-1)?.id)
  ) {
    yield* page.map(rowOf);
  }
}

function rowOf({ id, action, file, place, fields, context }: Review): SectionedRow {
  const shown = Object.entries(context).flatMap(([namespace, value]): [string, Json][] => {
    // No column of the context may pass for a reviewed field.
    const name = `${namespace}.` === REVIEWED_PREFIX ? `context.${namespace}` : namespace;
    return isJsonObject(value) ? prefixed(`${name}.`, value) : [[name, value]];
  });
  return [
    { id, hitl_status: null, user_comment: null },
    Object.fromEntries(prefixed(REVIEWED_PREFIX, fields)),
    Object.fromEntries(shown),
    { action, file, place },
  ];
}

function prefixed(prefix: string, fields: JsonObject): [string, Json][] {
  return Object.entries(fields).map(([name, value]) => [prefix + name, value]);
}
