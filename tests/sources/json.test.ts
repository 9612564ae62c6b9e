import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { parseJson } from '../../src/base/json.js';
import { folderWith } from './files.js';
import { read } from './read.js';

const records = [{ id: 12345678901234567890n, url: 'http://a/*b*/,]' }, { name: 'Zoë\u2028' }];
const [first, second] = ['{"id": 12345678901234567890, "url": "http://a/*b*/,]"}', '{"name": "Zoë\u2028"}'];

test.each([
  ['a.json', `[${first},${second}]`],
  ['a.json', iconv.encode(`[\r\n${first},\r\n${second}\r\n]`, 'utf-16be', { addBOM: true })],
  ['a.json', `// it's "new" [\n[ /* } **/ ${first.replace('}', ', // x"\n}')}, ${second} /* , */, ] // end`],
  ['a.json', `${first}\n${second}\n`],
  ['a.json', `${first}${second}`],
  ['a.jsonl', `\ufeff${first}\r\n\r\n// note\r\n${second}`],
  ['a.jsonl', `${first}\r${second}\r`],
  ['a.jsonl', `${first.replace(', ', ',\r')}\n${second}\n`],
  ['a.NDJSON', `${first},\n${second.replace('}', ',}')}\n`],
  ['a.jsonl', `[\n  ${first},\n  ${second}\n]`],
])('%s: %j', async (name, content) => {
  const result = await read(name, content);
  expect({ records: result.records, broken: result.broken }).toEqual({ records, broken: [] });
});

test('an object is one record, and other values become content', async () => {
  expect(await read('a.json', '{"rows": [\n{"a": 1}\n]}')).toMatchObject({
    records: [{ rows: [{ a: 1 }] }],
    places: [''],
  });
  expect(await read('a.json', '["a", 1, null, [2]]')).toMatchObject({
    records: [{ content: 'a' }, { content: 1 }, { content: null }, { content: [2] }],
    places: ['item 1', 'item 2', 'item 3', 'item 4'],
  });
  expect((await read('a.json', '"text"')).records).toEqual([{ content: 'text' }]);
});

test('Python’s NaN is null, and that is said', async () => {
  expect(await read('a.jsonl', '{"a": NaN, "b": "NaN", "c": -Infinity}')).toMatchObject({
    records: [{ a: null, b: 'NaN', c: null }],
    notes: [expect.stringContaining('read as null')],
  });
});

test.each(['a.jsonl', 'a.json'])('a broken line of %s fails alone', async (name) => {
  const { places, broken } = await read(name, '{"a": "cut\n{"a": 2}\n\n{"a": oops}\n{"a": 4}');
  expect(places).toEqual(['line 2', 'line 5']);
  expect(broken).toMatchObject([
    { place: 'line 1', raw: '{"a": "cut' },
    { place: 'line 4', message: expect.stringContaining('Invalid JSON at line 4, column 7:') },
  ]);
});

test('a broken item fails alone', async () => {
  const { places, broken } = await read('a.json', '[{"a": 1},\n  {"a": 2,\n   "b" 3}, {"a": x}, {"a": 4}]');
  expect(places).toEqual(['item 1', 'item 4']);
  expect(broken).toMatchObject([
    { place: 'item 2', message: expect.stringContaining('line 3, column 8') },
    { place: 'item 3', message: expect.stringContaining('line 3, column 18') },
  ]);
});

test.each([
  ['[{"a": 1}, {"a": "cu', 1, 'The rest of the file was not read'],
  ['[{"a": 1}, {"a": 2}', 2, 'ends before its closing "]"'],
  ['<html>\n<p>Not found</p>\n</html>', 0, 'line 1, column 1'],
  ['{\n"a": 1\n"b": 2\n}', 0, 'line 3, column 1'],
])('%j keeps what came before the fault', async (content, count, cause) => {
  const result = await read('a.json', content);
  expect(result.records).toHaveLength(count);
  expect(result.broken).toMatchObject([{ message: expect.stringContaining(cause) }]);
});

test.each([
  ['a.json', (items) => `[${items.join()}]`],
  ['a.jsonl', (items) => items.join('\n')],
])('limits in %s are refused by name', async (name, layout) => {
  const nested = (depth) => `${'{"a":'.repeat(depth)}1${'}'.repeat(depth)}`;
  const content = layout([
    nested(200),
    nested(201),
    `"${'é'.repeat(600_000)}"`,
    `"${'['.repeat(300)}"`,
    nested(100_000),
  ]);
  const { records, broken } = await read(name, content, { maxRecordMb: 1 });
  expect(records).toHaveLength(2);
  expect(broken.map(({ message }) => /"(\w+)"/.exec(message)[1])).toEqual([
    'max_nesting',
    'max_record_mb',
    'max_nesting',
  ]);
  expect((await read(name, content, { maxNesting: 201 })).records).toHaveLength(4);
});

test('a huge text with many escapes can stand before a trailing comma', async () => {
  const { records } = await read('a.json', `{"a": "${'\\n'.repeat(8_000_000)}",}`);
  expect(records[0].a).toHaveLength(8_000_000);
});

test('any values read back as they were written, wherever the pieces are cut', async () => {
  const folder = folderWith({});
  const values = fc.array(fc.jsonValue({ maxDepth: 3, stringUnit: fc.constantFrom(...'a"\\/*[]{},\n😀') }), {
    minLength: 1,
  });
  await fc.assert(
    fc.asyncProperty(values, fc.nat(60), fc.constantFrom(0, 2), async (items, shift, indent) => {
      const written = JSON.stringify(
        items.map((value) => ({ value })),
        null,
        indent,
      );
      const result = await read('a.json', ' '.repeat(65_536 - shift) + written, {}, folder);
      expect(result.records).toEqual(parseJson(written));
    }),
    { seed: 7, numRuns: 200 },
  );
});

test('long JSON lines saved as .json are recognised, so that a broken one fails alone', async () => {
  const line = JSON.stringify({ text: 'x'.repeat(100_000) });
  const { records, broken } = await read('a.json', [line, '{"text": "cut', line].join('\n'));
  expect([records.length, broken.map(({ place }) => place)]).toEqual([2, ['line 2']]);
});
