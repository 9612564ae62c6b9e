import { claimName } from '../../base/claim-name.js';
import { type Json, type JsonObject, stringifyJson } from '../../base/json.js';

/** A section is a set of adjacent columns that belong together, such as a record's content or its ids. */
export interface Section {
  /** The label goes before a field's name when another section has taken that name. */
  label: string;
  /** These columns exist even with no rows, and no other section can take their names. */
  fixed?: readonly string[];
}

/** A row holds one set of fields for each section, in the sections' order. */
export type SectionedRow = readonly JsonObject[];

/** `wide` is an integer that needs 64 bits, and `huge` one that needs more. */
export type ValueKind = 'boolean' | 'integer' | 'wide' | 'huge' | 'decimal' | 'text' | 'nested';

export interface Column {
  name: string;
  /** Null values add no kind. */
  kinds: Set<ValueKind>;
  /** This is the length of the column's longest value as text. */
  longest: number;
}

/** A cell is undefined where the record has no such field. */
export type Cell = Json | undefined;

export interface Table {
  name: string;
  columns: readonly Column[];
  rowCount: number;
  rows(): AsyncGenerator<Cell[]>;
}

/**
 * A writer turns a table into a file's bytes. It warns whenever its format forces it to write something differently.
 */
export type Writer = (table: Table, warn: (message: string) => void) => AsyncIterable<string | Uint8Array>;

interface FieldColumn {
  section: number;
  key: string;
  column: Column;
}

/** Goes through the rows once to find every column. `read` must give the same rows each time. */
export async function surveyTable(
  name: string,
  sections: readonly Section[],
  read: () => AsyncIterable<SectionedRow>,
): Promise<Table> {
  const found = sections.map(({ fixed = [] }) => new Map(fixed.map((key) => [key, newColumn(key)])));
  let rowCount = 0;
  for await (const row of read()) {
    rowCount += 1;
    for (const [section, columns] of found.entries()) measure(columns, row[section] ?? {});
  }
  const fields = found.flatMap((columns, section) => [...columns].map(([key, column]) => ({ section, key, column })));
  renameClashes(fields, sections);
  return {
    name,
    columns: fields.map(({ column }) => column),
    rowCount,
    async *rows() {
      for await (const row of read()) yield fields.map(({ section, key }) => ownField(row[section] ?? {}, key));
    },
  };
}

/** Spells a value for a format that has no types or nesting. */
export function textOf(value: Json): string {
  return typeof value === 'object' ? stringifyJson(value) : String(value);
}

function newColumn(name: string): Column {
  return { name, kinds: new Set(), longest: 0 };
}

function ownField(fields: JsonObject, key: string): Cell {
  return Object.hasOwn(fields, key) ? fields[key] : undefined;
}

function measure(columns: Map<string, Column>, fields: JsonObject): void {
  for (const [key, value] of Object.entries(fields)) {
    const column = columns.get(key) ?? newColumn(key);
    columns.set(key, column);
    if (value === null) continue;
    column.kinds.add(kindOf(value));
    column.longest = Math.max(column.longest, textOf(value).length);
  }
}

function kindOf(value: Json): ValueKind {
  switch (typeof value) {
    case 'boolean':
      return 'boolean';
    case 'number':
      return Number.isSafeInteger(value) ? 'integer' : 'decimal';
    case 'bigint':
      return BigInt.asIntN(64, value) === value ? 'wide' : 'huge';
    case 'string':
      return 'text';
    default:
      return 'nested';
  }
}

function renameClashes(fields: readonly FieldColumn[], sections: readonly Section[]): void {
  const taken = new Set(sections.flatMap(({ fixed = [] }) => fixed));
  const clashing: FieldColumn[] = [];
  for (const field of fields) {
    if (sections[field.section]?.fixed?.includes(field.key)) continue;
    if (taken.has(field.key)) clashing.push(field);
    taken.add(field.key);
  }
  for (const { section, key, column } of clashing) {
    column.name = claimName(`${sections[section]?.label}.${key}`, taken);
  }
}
