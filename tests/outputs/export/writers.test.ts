import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stringifyJson } from '../../../src/base/json.js';
import { formatOf, loadWriter } from '../../../src/outputs/export/formats.js';
import { saveChunks } from '../../../src/outputs/export/save.js';
import { surveyTable } from '../../../src/outputs/export/table.js';
import { needs } from '../../support/needs.js';
import { temporaryFolder } from '../../support/project.js';
import { readWithArrow, readWithPython } from './readers.js';

function tableOf(rows) {
  return surveyTable('rows', [{ label: 'rows' }], async function* () {
    for (const row of rows) yield [row];
  });
}

async function save(table, format: string, path = join(temporaryFolder(), `out.${format}`)) {
  const warnings: string[] = [];
  const write = await loadWriter(formatOf(path));
  await saveChunks(
    path,
    write(table, (message) => warnings.push(message)),
  );
  return { path, warnings };
}

const written = async (rows, format: string) => save(await tableOf(rows), format);
const columnOf = (values, name = 'value') => values.map((value) => ({ [name]: value }));

const PRINT_PART = 'import sys, zipfile; sys.stdout.buffer.write(zipfile.ZipFile(sys.argv[1]).read(sys.argv[2]))';
const FORMULAS = ['=1+1', '+1+1', '-1+1', '@SUM(1)', '\t=1', '\r=1', '  =1', '＝1'];

test('CSV has a byte-order mark, defuses formulas in cells and headers, and leaves negative numbers', async () => {
  const values = [...FORMULAS, -5, '-1.50', '007', 'Café', '', null, 12345678901234567890n, { a: ['"'] }];
  const { path, warnings } = await written(columnOf(values, '=name'), 'csv');
  expect(readFileSync(path, 'utf8').split('\r\n')).toEqual([
    ...["\ufeff'=name", "'=1+1", "'+1+1", "'-1+1", "'@SUM(1)", `"'\t=1"`, `"'\r=1"`, "'  =1", "'＝1"],
    ...['-5', '"-1.50"', '"007"', 'Café', '""', '', '12345678901234567890', String.raw`"{""a"":[""\""""]}"`, ''],
  ]);
  expect(warnings).toEqual([expect.stringContaining('before 9 texts')]);
});

test('Excel keeps text as text, and has numbers only where it holds all their digits', async (context) => {
  needs(context, 'python3', '--version');
  const same = [
    ...FORMULAS,
    '007',
    -5,
    0.1,
    999_999_999_999_999,
    true,
    null,
    'a\0\x1b\uffff\ud800',
    '_x0041_',
    '_x0041\x01',
  ];
  const { path, warnings } = await written(columnOf([...same, 1_000_000_000_000_001, -(2n ** 70n)], '=name'), 'xlsx');
  expect(readWithPython(path)[0].flat()).toEqual(['=name', ...same, '1000000000000001', '-1180591620717411303424']);
  expect(warnings).toEqual([]);
});

test('Excel continues a long text in further columns, and splits no character', async (context) => {
  needs(context, 'python3', '--version');
  const [long, fitting] = ['😀'.repeat(32_767), 'x'.repeat(32_767)];
  const { path, warnings } = await written([{ text: long, 'text (2)': 1 }, { text: fitting }, { text: 5 }], 'xlsx');
  const [header, first, ...others] = readWithPython(path)[0];
  expect(header).toEqual(['text', 'text (2)_2', 'text (3)', 'text (2)']);
  expect(first).toEqual(['😀'.repeat(16_383), '😀'.repeat(16_383), '😀', 1]);
  expect(others).toEqual([
    [fitting, null, null, null],
    [5, null, null, null],
  ]);
  expect(warnings).toEqual([expect.stringContaining('"text" go on to the right')]);
});

test('Excel continues on a second sheet after its last row', async (context) => {
  needs(context, 'python3', '--version');
  const rowCount = 1_048_577;
  const table = {
    name: 'many',
    columns: [{ name: 'n', kinds: new Set(['integer']), longest: 7 }],
    rowCount,
    async *rows() {
      for (let n = 1; n <= rowCount; n += 1) yield [n < 1_048_575 ? null : n];
    },
  };
  const { path, warnings } = await save(table, 'xlsx');
  const cellsOf = (sheet: number) => {
    const part = `xl/worksheets/sheet${sheet}.xml`;
    const xml = execFileSync('python3', ['-c', PRINT_PART, path, part], { encoding: 'utf8', maxBuffer: 2 ** 26 });
    return [...xml.matchAll(/<c r="(\w+)".*?>(\w+)</g)].map(([, reference, value]) => `${reference} ${value}`);
  };
  expect(cellsOf(1)).toEqual(['A1 n', 'A1048576 1048575']);
  expect(cellsOf(2)).toEqual(['A1 n', 'A2 1048576', 'A3 1048577']);
  expect(warnings).toEqual([expect.stringContaining('fill 2 sheets')]);
});

test('Excel refuses more columns than it holds', async () => {
  const row = Object.fromEntries(Array.from({ length: 16_385 }, (_, index) => [`c${index}`, 1]));
  await expect(written([row], 'xlsx')).rejects.toThrow('16,385 columns, and Excel holds 16,384');
});

test('Parquet gives each column a type that holds all its values exactly', async () => {
  const { path, warnings } = await written(
    [
      { flag: true, id: 1, price: 1, code: '007', list: [1], mixed: 1, huge: 2n ** 64n, exact: 0.5, none: null },
      { id: 2n ** 63n - 1n, price: 2.5, mixed: 'one', huge: 1, exact: 2n ** 53n + 1n },
    ],
    'parquet',
  );
  const { types, columns } = readWithArrow(path);
  expect(types).toMatchObject({ flag: 'Bool', id: 'Int64', price: 'Float64', code: 'Utf8', none: 'Utf8' });
  expect(columns).toEqual({
    flag: [true, null],
    id: [1n, 2n ** 63n - 1n],
    price: [1, 2.5],
    code: ['007', null],
    list: ['[1]', null],
    mixed: ['1', 'one'],
    huge: ['18446744073709551616', '1'],
    exact: ['0.5', '9007199254740993'],
    none: [null, null],
  });
  expect(warnings.map((warning) => /"(\w+)"/.exec(warning)[1])).toEqual(['mixed', 'huge', 'exact']);
});

test('Parquet reads back whole from several row groups', async () => {
  const texts = ['a', 'b', 'c'].map((letter) => letter.repeat(9_000_000));
  const { columns } = readWithArrow((await written(columnOf(texts), 'parquet')).path);
  expect(columns.value.map((text, index) => text === texts[index])).toEqual([true, true, true]);
});

test.each(['csv', 'parquet'])('%s says when it cannot hold half of a character', async (format) => {
  expect((await written(columnOf(['a\ud800']), format)).warnings).toEqual([expect.stringContaining('U+FFFD')]);
});

test.each(['csv', 'jsonl', 'json', 'xlsx', 'parquet'])(
  'an error after the last row of %s leaves the old file, and nothing beside it',
  async (format) => {
    const folder = temporaryFolder();
    const path = join(folder, `out.${format}`);
    writeFileSync(path, 'old');
    chmodSync(path, 0o600);
    const table = await tableOf(columnOf([1]));
    async function* rows() {
      yield* table.rows();
      throw new Error('gone');
    }
    await expect(save({ ...table, rows }, format, path)).rejects.toThrow('gone');
    expect([readdirSync(folder), readFileSync(path, 'utf8')]).toEqual([[`out.${format}`], 'old']);
    await save(table, format, path);
    expect(statSync(path).mode & 0o777).toBe(0o600);
  },
);

test('any rows read back the same from every format', async (context) => {
  needs(context, 'python3', '--version');
  const awkward = fc.constantFrom(...'",;\n\r\t =-+@\'<&é😀\x01\u2028', '_x000A_', '007');
  const text = fc.string({ unit: fc.oneof(awkward, fc.string({ unit: 'grapheme', minLength: 1, maxLength: 1 })) });
  const scalars = [
    text,
    fc.boolean(),
    fc.maxSafeInteger(),
    fc.double({ noNaN: true, min: -1e14, max: 1e14 }).map((value) => value + 0),
    fc.bigInt({ min: 2n ** 53n, max: 2n ** 64n }),
  ];
  const anyValue = fc.oneof(...scalars, fc.constant(null), fc.array(fc.oneof(...scalars), { maxLength: 3 }));
  const columns = fc.uniqueArray(fc.tuple(text, fc.constantFrom(...scalars, anyValue)), {
    selector: ([name]) => name,
    maxLength: 5,
  });
  const tables = columns.chain((entries) =>
    fc.array(fc.record({ ...Object.fromEntries(entries), id: fc.nat() }, { requiredKeys: ['id'] }), { minLength: 1 }),
  );

  // Python is started once for all the samples.
  const samples = fc.sample(tables, { seed: 4, numRuns: 40 });
  const folder = temporaryFolder();
  const formats = ['jsonl', 'json', 'csv', 'xlsx'];
  const pathOf = (index: number, format: string) => join(folder, `${index}.${format}`);
  for (const [index, rows] of samples.entries()) {
    for (const format of [...formats, 'parquet']) await save(await tableOf(rows), format, pathOf(index, format));
  }
  const files = readWithPython(...samples.flatMap((_, index) => formats.map((format) => pathOf(index, format))));

  const asText = (value) => (value === null || typeof value === 'string' ? value : stringifyJson(value));
  const inExcel = (value) => {
    const isHeld = typeof value === 'boolean' || (typeof value === 'number' && Math.abs(value) < 1e15);
    return isHeld ? value : asText(value);
  };
  for (const [index, rows] of samples.entries()) {
    const [lines, array, csv, xlsx] = files.splice(0, formats.length);
    const names = [...new Set(rows.flatMap(Object.keys))];
    const grid = [names, ...rows.map((row) => names.map((name) => row[name] ?? null))];
    expect(lines).toEqual(rows);
    expect(array).toEqual(rows);
    expect(xlsx).toEqual(grid.map((row) => row.map(inExcel)));
    expect(csv).toEqual(
      grid.map((row) => row.map((value) => expect.toBeOneOf([asText(value) ?? '', `'${asText(value)}`]))),
    );
    expect(csv.flat().filter((field) => /^\s*[=+@-]/.test(field) && !/^-[\d.,e-]+$/.test(field))).toEqual([]);
    const parquet = readWithArrow(pathOf(index, 'parquet')).columns;
    for (const name of names) expect(parquet[name].map(asText)).toEqual(rows.map((row) => asText(row[name] ?? null)));
  }
});
