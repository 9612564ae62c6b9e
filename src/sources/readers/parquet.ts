import { isDeepStrictEqual } from 'node:util';
import {
  type AsyncBuffer,
  type FileMetaData,
  parquetMetadataAsync,
  parquetReadObjects,
  parquetSchema,
  type RowGroup,
  type SchemaElement,
  type SchemaTree,
} from 'hyparquet';
import { type JsonObject, setField } from '../../base/json.js';
import { type Limit, type Limits, requireMemory } from '../limits.js';
import type { OpenFile } from '../open-file.js';
import { codecsWithin } from '../parquet/codecs.js';
import { cellValue, parsersWithin, withoutDecimalType } from '../parquet/values.js';
import { corrupt, ENCRYPTED, inBatches, Unreadable, withinRecordLimit } from '../reader.js';
import type { SourceItem } from '../types.js';

const MEMORY_PER_BYTE = 2;
const MEMORY_PER_VALUE = 60;

export async function* read(file: OpenFile): AsyncGenerator<SourceItem[]> {
  try {
    yield* rowGroupsOf(file);
  } catch (error) {
    // Damaged metadata can give a value of any type where another is expected.
    throw error instanceof TypeError || error instanceof SyntaxError ? corrupt(error) : error;
  }
}

/** One row group is held at a time. */
async function* rowGroupsOf(file: OpenFile): AsyncGenerator<SourceItem[]> {
  const { limits } = file;
  const bytes = bytesOf(file);
  const written = await metadataOf(file, bytes);
  const schemaRoot = parquetSchema(written);
  const columns = schemaRoot.children.map(({ element }) => element);
  const topLevel = new Set(columns);
  const schema = written.schema.map((element) => (topLevel.has(element) ? withoutDecimalType(element) : element));
  const options = {
    file: bytes,
    metadata: { ...written, schema },
    utf8: false,
    parsers: parsersWithin(limits.nesting),
  };

  let rowStart = 0;
  for (const [index, group] of written.row_groups.entries()) {
    checkColumns(group, schemaRoot);
    checkSize(group, limits);
    const rowEnd = rowStart + Number(group.num_rows);
    const compressors = codecsWithin(limits.unzippedBytes);
    const rows = await parquetReadObjects({ ...options, compressors, rowStart, rowEnd }).catch((error) => {
      throw error instanceof Unreadable ? error : corrupt(error, `row ${rowStart + 1} and after`);
    });
    file.bytesRead = (file.size * (index + 1)) / written.row_groups.length;
    yield* inBatches(itemsOf(rows, rowStart, columns, limits));
    rowStart = rowEnd;
  }
}

function* itemsOf(
  rows: Record<string, unknown>[],
  rowStart: number,
  columns: SchemaElement[],
  limits: Limits,
): Generator<SourceItem> {
  for (const [index, row] of rows.entries()) {
    const data: JsonObject = {};
    for (const column of columns) setField(data, column.name, cellValue(row[column.name], column));
    yield withinRecordLimit({ kind: 'record', data, place: `row ${rowStart + index + 1}`, isTableRow: true }, limits);
  }
}

function bytesOf(file: OpenFile): AsyncBuffer {
  return {
    byteLength: file.size,
    // The library asks ahead and does not await every answer, so a read is done at once and a false range is empty.
    slice(start, end = file.size) {
      const isInFile = start >= 0 && start < end && start < file.size;
      return new Uint8Array(isInFile ? file.bytesNow(start, end - start) : []).buffer;
    },
  };
}

async function metadataOf(file: OpenFile, bytes: AsyncBuffer): Promise<FileMetaData> {
  const opening = await file.opening();
  if (opening.startsWith('PARE')) throw new Unreadable(ENCRYPTED);
  if (!opening.startsWith('PAR1')) throw new Unreadable('The file is corrupt, or is not a Parquet file.');
  const metadata = await parquetMetadataAsync(bytes, { geoparquet: false }).catch((error) => {
    throw corrupt(error);
  });
  checkNesting(metadata.schema, file.limits.nesting);
  return metadata;
}

/** The schema lists its nested elements depth first. A list's inner, repeated group is no level of its own. */
function checkNesting(schema: SchemaElement[], nesting: Limit): void {
  const waiting: number[] = [];
  for (const { num_children: children = 0, repetition_type } of schema) {
    const depth = (waiting.pop() ?? 0) + Number(children > 0 && repetition_type !== 'REPEATED');
    if (depth > nesting.most) throw new Unreadable(nesting.refusal);
    for (let child = 0; child < Math.min(children, schema.length); child++) waiting.push(depth);
  }
}

/**
 * The library starts on every column before it notices one that the schema lacks, and leaves their errors unhandled.
 */
function checkColumns({ columns }: RowGroup, schemaRoot: SchemaTree): void {
  const leavesOf = ({ children, path }: SchemaTree): string[][] =>
    children.length > 0 ? children.flatMap(leavesOf) : [path];
  const paths = columns.map(({ meta_data }) => meta_data?.path_in_schema);
  if (!isDeepStrictEqual(paths, leavesOf(schemaRoot))) throw corrupt('its columns do not match its schema');
}

function checkSize({ columns }: RowGroup, { unzippedBytes }: Limits): void {
  let size = 0;
  let values = 0;
  for (const { meta_data } of columns) {
    size += Number(meta_data?.total_uncompressed_size ?? 0);
    values += Number(meta_data?.num_values ?? 0);
  }
  if (size > unzippedBytes.most) throw new Unreadable(unzippedBytes.refusal);
  requireMemory(size * MEMORY_PER_BYTE + values * MEMORY_PER_VALUE);
}
