import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { folderWith } from './files.js';
import { read } from './read.js';

const people = [
  { id: '007', name: 'Zoë', note: 'a, b' },
  { id: '2', name: 'Al', note: 'one\n"two"' },
];
const table = (delimiter) => `id|name|note\n007|Zoë|"a, b"\n2|Al|"one\n""two"""\n`.replaceAll('|', delimiter);
const clean = table(',');

describe('a table as people save it', () => {
  test.each([
    ['clean', clean],
    ['a byte-order mark', `\ufeff${clean}`],
    ['UTF-16', iconv.encode(clean, 'utf-16le', { addBOM: true })],
    ['a code page', iconv.encode(clean, 'windows-1252'), 'windows-1252'],
    ['Windows line endings', clean.replaceAll('\n', '\r\n')],
    ['old Mac line endings', clean.replaceAll('\n', '\r')],
    ['no last line ending', clean.trimEnd()],
    ['semicolons', table(';'), 'semicolons'],
    ['tabs', table('\t'), 'tabs'],
    ['bars', table('|'), 'bars'],
    ['a space after each comma', table(', '), 'followed by a space'],
    ['a sep= line', `sep=^\n${table('^')}`],
    ['a title', `Customers\n${clean}`, 'Line 2 was taken as the header'],
    ['a padded title', `Customers,,\n,,\n${clean}`, 'Line 3 was taken as the header'],
    ['a title with a comma', `Customers, March\n\n${clean}`, 'Line 3 was taken as the header'],
    ['more title lines than rows', `A\nB\nC\nD\n${clean}`, 'Line 5 was taken as the header'],
    ['blank rows', `\n,,\n${clean.replace('note\n', 'note\n\n')} , ,\n\n`],
    ['blank trailing columns', 'id,name,note,,\n007,Zoë,"a, b",,\n2,Al,"one\n""two""",,,\n'],
    ['spaces around names', clean.replace('id,name,note', ' id , "name",note ')],
  ])('%s', async (_, content, guess?) => {
    const { records, broken, notes } = await read('people.CSV', content);
    expect({ records, broken }).toEqual({ records: people, broken: [] });
    expect(notes).toEqual(guess ? [expect.stringContaining(guess)] : []);
  });
});

test.each([
  [
    'decimal commas',
    'a;b\n1,5;2,5\n3,5;4,5',
    [
      { a: '1,5', b: '2,5' },
      { a: '3,5', b: '4,5' },
    ],
  ],
  [
    'lists in a cell',
    'id,tags\n1,a;b;c\n2,d;e;f',
    [
      { id: '1', tags: 'a;b;c' },
      { id: '2', tags: 'd;e;f' },
    ],
  ],
  ['one column', 'text\nfine; thanks\n"a, b"\nlast', [{ text: 'fine; thanks' }, { text: 'a, b' }, { text: 'last' }]],
  ['repeated names', 'a,a,a_2,a\n1,2,3,4', [{ a: '1', a_3: '2', a_2: '3', a_4: '4' }]],
  ['a column with no name', ',a\n0,x\n,y', [{ column_1: '0', a: 'x' }, { a: 'y' }]],
  [
    'mostly empty rows',
    'Title,,\na,b,c\nx,,\ny,,',
    [
      { a: 'x', b: '', c: '' },
      { a: 'y', b: '', c: '' },
    ],
  ],
  ['years as names', 'Title\nland,2023,2024\nx,1,2', [{ land: 'x', 2023: '1', 2024: '2' }]],
  ['quotes within a cell', 'a,b\n"Big" sale,5" nail', [{ a: '"Big" sale', b: '5" nail' }]],
  ['spaces in values', 'a,b\n x , y', [{ a: ' x ', b: ' y' }]],
  ['a column named __proto__', '__proto__,b\n1,2', [JSON.parse('{"__proto__": "1", "b": "2"}')]],
])('%s', async (_, content, expected) => {
  const { records, broken } = await read('a.csv', content);
  expect({ records, broken }).toEqual({ records: expected, broken: [] });
});

test.each([
  ['a Markdown table', `Prices\n${'| item | cost |\n'.repeat(50)}end`],
  ['more lines than are sampled', `Notes\n${'one,two,three,four,five\n'.repeat(500)}end`],
])('a quoted cell that holds %s does not mislead', async (_, text) => {
  const { records, notes } = await read('a.csv', `id,text\n1,"${text}"\n2,short`);
  expect({ texts: records.map((record) => record.text), notes }).toEqual({ texts: [text, 'short'], notes: [] });
});

test('a header that cannot be read fails the file', async () => {
  expect((await read('a.csv', 'id,"text\n1,a')).broken).toMatchObject([{ place: 'line 1', raw: 'id,"text' }]);
});

test('options overrule guesses', async () => {
  const { records, notes } = await read('a.csv', 'x\ty\n\na,b\tc\n1,2\t3', { delimiter: 'tab', headerRow: 3 });
  expect({ records, notes }).toEqual({ records: [{ 'a,b': '1,2', c: '3' }], notes: [] });
  expect((await read('a.csv', 'a\n1', { headerRow: 9 })).broken[0].message).toContain('"header_row" is 9');
  expect((await read('a.tsv', 'a,b\tc\n1,2\t3')).records).toEqual([{ 'a,b': '1,2', c: '3' }]);
});

test('a broken row fails alone, with its line', async () => {
  const content = 'id,text\n1,"two\nlines"\n2,a,b\n3,"open\n4,plain\n5,"quoted"\n6\n7,"open again\n8,last';
  const { records, places, broken, notes } = await read('a.csv', content);
  expect(records.map(({ id, text }) => id + text)).toEqual(['1two\nlines', '4plain', '5quoted', '6', '8last']);
  expect(places).toEqual(['line 2', 'line 6', 'line 7', 'line 8', 'line 10']);
  expect(broken).toMatchObject([
    { place: 'line 4', raw: '2,a,b', message: expect.stringContaining('3 cells, but the header has 2') },
    { place: 'line 5', message: expect.stringContaining('never closed') },
    { place: 'line 9', message: expect.stringContaining('never closed') },
  ]);
  expect(notes).toEqual([expect.stringContaining('Line 8 is shorter')]);
});

test.each(['name\nAl,3\nBo,4', 'text\nHello, world\nYes, please', 'a,b\nx,y,z\nu,v,w'])(
  'in %j the header is not mistaken for a title',
  async (content) => {
    const { records, broken } = await read('a.csv', content);
    expect({ records, places: broken.map(({ place }) => place) }).toEqual({
      records: [],
      places: ['line 2', 'line 3'],
    });
  },
);

test('a row over the limit is refused by name', async () => {
  const options = { maxRecordMb: 0.1 };
  const refusal = expect.stringContaining('"max_record_mb"');
  const long = await read('a.csv', `a,b\n1,${'x'.repeat(300_000)}\n2,y`, options);
  expect(long).toMatchObject({ records: [{ a: '2' }], broken: [{ place: 'line 2', message: refusal }] });
  const tall = await read('a.csv', `a,b\n1,y\n2,"${'x\n'.repeat(150_000)}"\n3,y`, options);
  expect(tall).toMatchObject({ records: [{ a: '1' }], broken: [{ place: 'line 3', message: refusal }] });
});

test('any table reads back as it was written', async () => {
  const folder = folderWith({});
  const cell = fc.string({ unit: fc.constantFrom(...'ab1 ,;|\t"\né😀'), maxLength: 6 });
  const rows = fc.array(fc.tuple(cell, cell), { minLength: 1, maxLength: 8 });
  const style = fc.record({
    delimiter: fc.constantFrom(...',;|\t'),
    ending: fc.constantFrom('\n', '\r\n'),
    copies: fc.constantFrom(1, 1, 1, 2000),
  });
  await fc.assert(
    fc.asyncProperty(rows, style, async (pairs, { delimiter, ending, copies }) => {
      const expected = Array(copies)
        .fill(pairs)
        .flat()
        .map(([left, right], id) => ({ id: `r${id}`, left, right }));
      const quoted = (text) =>
        /["\n]/.test(text) || text.includes(delimiter) ? `"${text.replaceAll('"', '""')}"` : text;
      const lines = [['id', 'left', 'right'], ...expected.map(Object.values)].map((cells) =>
        cells.map(quoted).join(delimiter),
      );
      const { records } = await read('a.csv', lines.join(ending), {}, folder);
      return JSON.stringify(records) === JSON.stringify(expected);
    }),
    { seed: 6, numRuns: 150 },
  );
});

test('a quote left open above thousands of rows costs only its own', async () => {
  const rows = Array.from({ length: 2500 }, (_, index) => `${index},x`);
  const { records, places, broken } = await read('a.csv', `a,b\nfirst,x\nstray,"x\n${rows.join('\n')}`);
  expect(broken).toMatchObject([{ place: 'line 3' }]);
  expect(records.slice(1).map(({ a, b }) => `${a},${b}`)).toEqual(rows);
  expect(places.at(-1)).toBe('line 2503');
});
