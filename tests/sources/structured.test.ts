import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { parquetWriteBuffer } from 'hyparquet-writer';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { folderWith } from './files.js';
import { read } from './read.js';

describe('YAML', () => {
  test.each([
    ['zip: 007\nday: 2024-03-31\nid: 9007199254740993', [{ zip: '007', day: '2024-03-31', id: 9007199254740993n }]],
    ['- a: 1\n- text', [{ a: 1 }, { content: 'text' }]],
    ['a: 1\n---\na: 2\n---\n', [{ a: 1 }, { a: 2 }]],
    [
      '- &base {a: 1, b: 1}\n- {b: 2, <<: *base}',
      [
        { a: 1, b: 1 },
        { a: 1, b: 2 },
      ],
    ],
    ['# nothing', []],
  ])('%j', async (text, records) => {
    expect(await read('a.yaml', text)).toMatchObject({ records, broken: [] });
  });

  test('a broken document fails alone', async () => {
    expect(await read('a.yml', 'a: 1\n---\na: b: c\n---\na: 3')).toMatchObject({
      records: [{ a: 1 }, { a: 3 }],
      broken: [{ place: 'document 2', message: expect.stringContaining('line 3') }],
    });
  });

  test('gives the records that the same data gives as JSON', async () => {
    const folder = folderWith({});
    await fc.assert(
      fc.asyncProperty(fc.array(fc.jsonValue({ maxDepth: 3 })), async (values) => {
        const json = JSON.stringify(values);
        const { records } = await read('a.yml', stringify(JSON.parse(json)), {}, folder);
        expect(records).toEqual((await read('a.json', json, {}, folder)).records);
      }),
      { seed: 5, numRuns: 50 },
    );
  });
});

describe('XML', () => {
  test.each([
    [
      '<all xmlns="x"><p id="007"><n>1.0</n><t>a</t><t>b</t></p><p><constructor/><n unit="kg"> 2 </n></p></all>',
      [
        { id: '007', n: '1.0', t: ['a', 'b'] },
        { constructor: '', n: { unit: 'kg', content: '2' } },
      ],
    ],
    ['<all><p id="1"/></all>', [{ id: '1' }]],
    ['<order id="7"><buyer><name>A</name></buyer></order>', [{ id: '7', buyer: { name: 'A' } }]],
    [
      '<note to="Ann"><to>Bo</to><p>Go <b>now</b>!</p></note>',
      [{ '@to': 'Ann', to: 'Bo', p: { b: 'now', content: 'Go now!' } }],
    ],
    ['<a>&amp;lt; &#233;&nbsp;<![CDATA[<b> &amp;]]><!-- <c> --></a>', [{ content: '&lt; é\xa0<b> &amp;' }]],
    ['<!DOCTYPE a [<!ENTITY co "A &amp; B"><!ENTITY x "&co;>">]><a b="&x;"/>', [{ b: 'A & B>' }]],
    [iconv.encode('<?xml version="1.0" encoding="ISO-8859-2"?><a>Łódź</a>', 'iso-8859-2'), [{ content: 'Łódź' }]],
  ])('%s', async (xml, records) => {
    expect(await read('a.xml', xml)).toEqual({ records, places: expect.anything(), broken: [], notes: [] });
  });

  test('what stands beside the records is named', async () => {
    const { records, notes } = await read('a.xml', '<all on="1"><title>T</title><p>a</p><p>b</p></all>');
    expect(records).toEqual([{ content: 'a' }, { content: 'b' }]);
    expect(notes).toEqual([expect.stringContaining('not read: the attribute on, <title>')]);
  });

  test.each([
    ['<?xml version="1.0"?>\n<a>\n<b></a>', 'line 3'],
    ['<a><b>1</b><b>', 'ends before'],
  ])('%j is refused', async (xml, cause) => {
    expect((await read('a.xml', xml)).broken[0].message).toContain(cause);
  });

  test('an external entity is not fetched', async () => {
    const address = pathToFileURL(join(folderWith({ 'other.txt': 'other text' }), 'other.txt'));
    expect(await read('a.xml', `<!DOCTYPE a [<!ENTITY x SYSTEM "${address}">]><a>&x;</a>`)).toMatchObject({
      records: [],
      broken: [{ message: expect.stringContaining('never fetched') }],
    });
  });
});

test('a Parquet file with any byte damaged gives records or a failure, and nothing escapes', async () => {
  const columnData = ['a', 'b'].map((name) => ({ name, type: 'STRING', data: ['one', 'two'] }));
  const whole = Buffer.from(parquetWriteBuffer({ columnData }));
  const folder = folderWith({});
  for (let index = 0; index < whole.length; index++) {
    const { records, broken, notes } = await read(
      'a.parquet',
      Buffer.from(whole).fill(7, index, index + 1),
      {},
      folder,
    );
    expect(records.length + broken.length + notes.length).toBeGreaterThan(0);
  }
});

test('Parquet gives a record for each row of each row group', async () => {
  const column = (name, type, more = {}) => ({ name, type, repetition_type: 'OPTIONAL', ...more });
  const file = parquetWriteBuffer({
    rowGroupSize: 1,
    schema: [
      { name: 'root', num_children: 5 },
      column('id', 'INT64'),
      column('zip', 'BYTE_ARRAY', { converted_type: 'UTF8' }),
      column('day', 'INT32', { converted_type: 'DATE' }),
      column('at', 'INT64', { converted_type: 'TIMESTAMP_MILLIS' }),
      column('sum', 'INT64', { converted_type: 'DECIMAL', precision: 18, scale: 2 }),
    ],
    columnData: [
      { name: 'id', data: [9007199254740993n, 2n] },
      { name: 'zip', data: ['007', null] },
      { name: 'day', data: [new Date('2024-03-31'), null] },
      { name: 'at', data: [new Date('1969-12-31T23:59:59.250Z'), null] },
      { name: 'sum', data: [123456789012345678n, -5n] },
    ],
  });
  expect(await read('a.parquet', Buffer.from(file))).toMatchObject({
    records: [
      {
        id: 9007199254740993n,
        zip: '007',
        day: '2024-03-31',
        at: '1969-12-31T23:59:59.25Z',
        sum: '1234567890123456.78',
      },
      { id: 2, zip: null, day: null, at: null, sum: -0.05 },
    ],
    places: ['row 1', 'row 2'],
  });
});
