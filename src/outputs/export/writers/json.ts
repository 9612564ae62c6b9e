import { type JsonObject, setField, stringifyJson } from '../../../base/json.js';
import type { Cell, Table } from '../table.js';

export async function* writeJsonLines(table: Table): AsyncGenerator<string> {
  for await (const cells of table.rows()) yield `${objectText(table, cells)}\n`;
}

export async function* writeJsonArray(table: Table): AsyncGenerator<string> {
  let separator = '';
  yield '[';
  for await (const cells of table.rows()) {
    yield `${separator}\n${objectText(table, cells)}`;
    separator = ',';
  }
  yield '\n]\n';
}

function objectText({ columns }: Table, cells: readonly Cell[]): string {
  const object: JsonObject = {};
  for (const [index, { name }] of columns.entries()) {
    const cell = cells[index];
    if (cell !== undefined) setField(object, name, cell);
  }
  return stringifyJson(object);
}
