import { ByteWriter, ParquetWriter, type SchemaElement } from 'hyparquet-writer';
import type { Json } from '../../../base/json.js';
import { type Column, type Table, textOf, type ValueKind } from '../table.js';
import { describeIllFormed } from './text.js';

/** A row group is held in memory until it is written. Its size counts characters, and a few more for each cell. */
const GROUP_SIZE = 16_000_000;
const CELL_SIZE = 16;
/** The library holds each group's least and greatest values until the file ends, so long columns get no statistics. */
const LONGEST_WITH_STATISTICS = 1000;

type Value = boolean | number | bigint | string | null;

interface ColumnType {
  holds: readonly ValueKind[];
  element: Omit<SchemaElement, 'name'>;
  convert(value: Json): Value;
}

const TEXT: ColumnType = {
  holds: ['text', 'nested'],
  element: { type: 'BYTE_ARRAY', converted_type: 'UTF8' },
  convert: textOf,
};

/** A column gets the first type that holds all its values exactly, or else becomes text. */
const TYPES: readonly ColumnType[] = [
  TEXT,
  { holds: ['boolean'], element: { type: 'BOOLEAN' }, convert: Boolean },
  { holds: ['integer', 'wide'], element: { type: 'INT64' }, convert: (value) => BigInt(value as number | bigint) },
  { holds: ['integer', 'decimal'], element: { type: 'DOUBLE' }, convert: Number },
];

export async function* writeParquet(table: Table, warn: (message: string) => void): AsyncGenerator<Uint8Array> {
  const columns = table.columns.map((column) => ({ ...column, type: typeOf(column, warn), values: [] as Value[] }));
  const elements = columns.map(
    ({ name, type }): SchemaElement => ({ name, repetition_type: 'OPTIONAL', ...type.element }),
  );
  const bytes = new ByteWriter();
  const file = new ParquetWriter({
    writer: bytes,
    schema: [{ name: 'root', num_children: columns.length }, ...elements],
  });

  function takeBytes(): Uint8Array {
    const written = bytes.getBytes().slice();
    bytes.index = 0;
    return written;
  }
  async function writeGroup(): Promise<void> {
    const columnData = columns.map(({ name, longest, values }) => ({
      name,
      data: values.splice(0),
      statistics: longest <= LONGEST_WITH_STATISTICS,
    }));
    await file.write({ columnData, rowGroupSize: GROUP_SIZE });
  }

  let size = 0;
  let illFormed = 0;
  for await (const cells of table.rows()) {
    for (const [index, { type, values }] of columns.entries()) {
      const cell = cells[index] ?? null;
      const value = cell === null ? null : type.convert(cell);
      values.push(value);
      size += CELL_SIZE + (typeof value === 'string' ? value.length : 0);
      if (typeof value === 'string' && !value.isWellFormed()) illFormed += 1;
    }
    if (size < GROUP_SIZE) continue;
    await writeGroup();
    yield takeBytes();
    size = 0;
  }
  if (size > 0) await writeGroup();
  if (table.rowCount === 0) file.row_groups.push(emptyGroup(elements));
  await file.finish();
  yield takeBytes();
  if (illFormed > 0) warn(describeIllFormed(illFormed));
}

/** The library writes an empty list of row groups in a way that Arrow's Rust reader refuses. */
function emptyGroup(elements: readonly SchemaElement[]): ParquetWriter['row_groups'][number] {
  const sizes = { num_values: 0n, total_compressed_size: 0n, total_uncompressed_size: 0n, data_page_offset: 0n };
  return {
    num_rows: 0n,
    total_byte_size: 0n,
    columns: elements.map(({ name, type = 'BYTE_ARRAY' }) => ({
      file_offset: 0n,
      meta_data: { type, path_in_schema: [name], encodings: ['PLAIN'], codec: 'UNCOMPRESSED', ...sizes },
    })),
  };
}

function typeOf({ name, kinds }: Column, warn: (message: string) => void): ColumnType {
  const exact = TYPES.find(({ holds }) => [...kinds].every((kind) => holds.includes(kind)));
  if (exact) return exact;
  const cause = kinds.has('huge') ? 'integers beyond 64 bits' : 'values of several types';
  warn(`The column "${name}" has ${cause}, so it was written as text.`);
  return TEXT;
}
