import { readdirSync, symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { AgacError } from '../../src/base/errors.js';
import { listInputs, readSeed, readSource } from '../../src/sources/index.js';
import { folderWith } from './files.js';
import { read } from './read.js';

const binary = Buffer.from('PK\x03\x04\0\0\0\0\x01\x02', 'latin1');
const pathsOf = (entries) => entries.map(({ relativePath }) => relativePath);

describe('listInputs', () => {
  test('lists in order of path, and names what it does not read', async () => {
    const folder = folderWith({
      'b.csv': '',
      'é.txt': '',
      'Z.JSON': '',
      'a/deep/notes': 'text',
      'wide.log': iconv.encode('text', 'utf-16le', { addBOM: true }),
      '.git/a.txt': '',
      '~$b.csv': '',
      'a/Thumbs.db': binary,
      'old.ppt': binary,
      'data.bin': binary,
    });
    const { files, unread } = await listInputs(folder);
    expect(pathsOf(files)).toEqual(['Z.JSON', 'a/deep/notes', 'b.csv', 'wide.log', 'é.txt']);
    expect(files[1].absolutePath).toBe(join(folder, 'a', 'deep', 'notes'));
    expect(unread).toEqual([
      { relativePath: 'data.bin', reason: expect.stringContaining('it is not text, nor of a known format') },
      { relativePath: 'old.ppt', reason: 'it is an old PowerPoint file. Save it as .pptx' },
    ]);
  });

  test('takes file types, one file, or a folder that is not there', async () => {
    const folder = folderWith({ 'a.csv': '', 'b.JSON': '', 'c.txt': '' });
    const { files, unread } = await listInputs(folder, ['json', '.CSV']);
    expect([pathsOf(files), pathsOf(unread)]).toEqual([['a.csv', 'b.JSON'], ['c.txt']]);
    expect(pathsOf((await listInputs(join(folder, 'c.txt'))).files)).toEqual(['c.txt']);
    expect(await listInputs(join(folder, 'missing'))).toEqual({ files: [], unread: [] });
  });

  test('follows links, but reads no folder twice', async () => {
    const folder = folderWith({ 'real/a.txt': '' });
    symlinkSync(folderWith({ 'b.txt': '' }), join(folder, 'outside'), 'junction');
    symlinkSync(join(folder, 'real'), join(folder, 'alias'), 'junction');
    symlinkSync(folder, join(folder, 'real', 'loop'), 'junction');
    symlinkSync(join(folder, 'nothing'), join(folder, 'dangling'), 'junction');
    const { files, unread } = await listInputs(folder);
    expect(pathsOf(files)).toEqual(['outside/b.txt', 'real/a.txt']);
    expect(pathsOf(unread)).toEqual(['alias', 'dangling', 'real/loop']);
  });
});

describe('readSource', () => {
  test('text is one document', async () => {
    const { records } = await read('notes.log', iconv.encode('5 €\r\nnet', 'windows-1252'));
    expect(records).toEqual([{ content: '5 €\nnet', filename: 'notes.log', path: 'in/notes.log' }]);
  });

  test.each(['a.txt', 'a.csv', 'a.json', 'a.jsonl'])('an empty or binary %s is accounted for', async (name) => {
    expect(await read(name, ' \n')).toMatchObject({ records: [], broken: [], notes: ['The file holds no records.'] });
    expect((await read(name, binary)).broken).toMatchObject([{ message: expect.stringContaining('zip archive') }]);
  });

  test('a document may pass the record limit only if it is chunked', async () => {
    const text = 'word '.repeat(1000);
    const chunking = { size: 100, overlap: 0, method: 'chars' };
    expect((await read('a.txt', text, { maxRecordMb: 0.001 })).broken[0].message).toContain('"max_record_mb"');
    expect((await read('a.txt', text, { maxRecordMb: 0.001, chunking })).records).toHaveLength(50);
    expect((await read('a.txt', text, { maxFileMb: 0.001, chunking })).broken[0].message).toContain('"max_file_mb"');
  });

  test('a file that has gone is broken, not thrown', async () => {
    const batches = readSource({ absolutePath: join(folderWith({}), 'a.csv'), relativePath: 'a.csv' }, {});
    expect((await batches.next()).value).toMatchObject([
      { kind: 'broken', message: expect.stringContaining('does not exist') },
    ]);
  });

  test.each([
    ['a.csv', 'a,b\n', '1,2\n'],
    ['a.jsonl', '', '{"a": 1}\n'],
    ['a.json', '[', '{"a": 1},'],
  ])('%s is read no further than it is taken', async (name, start, row) => {
    const absolutePath = join(folderWith({ [name]: start + row.repeat(200_000) }), name);
    const batches = readSource({ absolutePath, relativePath: name }, {});
    let count = (await batches.next()).value.length;
    truncateSync(absolutePath, start.length + row.length * 50_000);
    for await (const batch of batches) count += batch.filter(({ kind }) => kind === 'record').length;
    expect(count).toBe(50_000);
  });

  test.skipIf(process.platform !== 'linux')('the file is closed when the consumer stops', async () => {
    const absolutePath = join(folderWith({ 'a.csv': '1,2\n'.repeat(100_000) }), 'a.csv');
    const batches = readSource({ absolutePath, relativePath: 'a.csv' }, {});
    await batches.next();
    const whileOpen = readdirSync('/proc/self/fd').length;
    await batches.return(undefined);
    expect(readdirSync('/proc/self/fd')).toHaveLength(whileOpen - 1);
  });

  test('any bytes give records, a reason or a note', async () => {
    const folder = folderWith({});
    const nearlyValid = fc.string({ unit: fc.constantFrom(...'[]{}",:;/*\\\n\r a1é'), maxLength: 40, size: 'max' });
    const content = fc.oneof(nearlyValid, fc.uint8Array().map(Buffer.from));
    await fc.assert(
      fc.asyncProperty(fc.constantFrom('a.json', 'a.jsonl', 'a.csv', 'a.txt'), content, async (name, bytes) => {
        const { records, broken, notes } = await read(name, bytes, {}, folder);
        expect(records.length + broken.length + notes.length).toBeGreaterThan(0);
        for (const { message } of broken) expect(message).toMatch(/^(Invalid JSON at|The (file|row|header)|A quote)/);
      }),
      { seed: 9, numRuns: 1500 },
    );
  });
});

describe('readSeed', () => {
  const seed = (name, content) => readSeed(join(folderWith({ [name]: content }), name));

  test.each([
    ['a.json', '\ufeff[1, "a", 12345678901234567890,] // ids', [1, 'a', 12345678901234567890n]],
    ['a.json', '{"a": 1}\n{"a": 2}', [{ a: 1 }, { a: 2 }]],
    [
      'a.YML',
      'base: &base {id: 12345678901234567890}\nb: {<<: *base, n: 1}',
      { base: { id: 12345678901234567890n }, b: { id: 12345678901234567890n, n: 1 } },
    ],
    ['a.csv', 'code;name\n007;Zoë', [{ code: '007', name: 'Zoë' }]],
    ['a.md', 'one\r\ntwo', 'one\ntwo'],
    ['a.html', '<p>as it is</p>', '<p>as it is</p>'],
  ])('%s', async (name, content, value) => {
    expect(await seed(name, content)).toEqual(value);
  });

  const aliasBomb = [
    'a0: &a0 [x, x]',
    ...Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`),
  ].join('\n');

  test.each([
    ['a.json', '{\n"a": }', 'Cannot read a.json: Invalid JSON at line 2, column 6'],
    ['a.yml', 'a: 1\n b: 2', 'Cannot read a.yml: Invalid YAML at line 1'],
    ['a.yml', aliasBomb, 'more than 1000 aliases'],
    ['a.yml', '&a [*a]', '200 levels'],
    ['a.csv', 'a,b\n1,2\n1,2,3', 'Cannot read a.csv, line 3: The row has 3 cells'],
    ['a.txt', binary, 'not text'],
  ])('a broken %s is refused (%#)', async (name, content, message) => {
    const failure = await seed(name, content).catch((error) => error);
    expect(failure).toBeInstanceOf(AgacError);
    expect(failure.message).toContain(message);
  });
});
