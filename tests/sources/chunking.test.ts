import fc from 'fast-check';
import { countTokens } from 'gpt-tokenizer/encoding/cl100k_base';
import { expect, test } from 'vitest';
import { folderWith } from './files.js';
import { read } from './read.js';

async function chunks(text, size, overlap = 0, method = 'chars') {
  const { records } = await read('a.txt', text, { chunking: { size, overlap, method } });
  return records.map(({ content }) => content);
}

test('cuts prefer a paragraph, then a sentence, then a word', async () => {
  expect(await chunks('One two. Three four.\n\nFive. Six seven', 30)).toEqual([
    'One two. Three four.\n\n',
    'Five. Six seven',
  ]);
  expect(await chunks('One two three four. Ask Dr. Who now', 30)).toEqual(['One two three four. ', 'Ask Dr. Who now']);
  expect(await chunks('one two three four', 13)).toEqual(['one two three', ' four']);
  expect(await chunks('第一句话在这里。第二句话在那里。', 10)).toEqual(['第一句话在这里。', '第二句话在那里。']);
  expect(await chunks('abcdefgh', 3)).toEqual(['abc', 'def', 'gh']);
});

test('overlap repeats whole words, or whole sentences', async () => {
  expect(await chunks('one two three four five six', 14, 7)).toEqual([
    'one two three ',
    'three four ',
    'four five six',
  ]);
  expect(await chunks('It rains. We stay. The cat sleeps all day long on the sofa.', 14, 5, 'sentences')).toEqual([
    'It rains. We stay. ',
    'We stay. The cat sleeps all day long on the sofa.',
  ]);
});

test('white space at the end is no chunk of its own', async () => {
  expect(await chunks('one two\n', 7)).toEqual(['one ', 'two\n']);
});

test('each chunk of a document says where it lies', async () => {
  const { records, places } = await read('a.md', 'one two', { chunking: { size: 4, overlap: 0, method: 'chars' } });
  expect(records).toEqual([
    { content: 'one ', filename: 'a.md', path: 'in/a.md', chunk_info: { index: 0, total: 2, start: 0, end: 4 } },
    { content: 'two', filename: 'a.md', path: 'in/a.md', chunk_info: { index: 1, total: 2, start: 4, end: 7 } },
  ]);
  expect(places).toEqual(['chunk 1', 'chunk 2']);
});

test('rows are split only where a column is named', async () => {
  const table = 'id,Body Text\n1,one two\n2,six';
  const chunking = { size: 4, overlap: 0, method: 'chars' };
  expect((await read('a.csv', table, { chunking })).records[0]).toEqual({ id: '1', 'Body Text': 'one two' });
  expect(await read('a.csv', table, { chunking: { ...chunking, field: 'body_text' } })).toMatchObject({
    records: [{ id: '1', 'Body Text': 'one ' }, { id: '1', 'Body Text': 'two' }, { chunk_info: { total: 1 } }],
    places: ['line 2, chunk 1', 'line 2, chunk 2', 'line 3'],
  });
  expect((await read('a.csv', table, { chunking: { ...chunking, field: 'bdy' } })).notes[0]).toContain(
    'no text in "bdy"',
  );
});

test('a character that is larger than a chunk is cut between code points', async () => {
  expect(await chunks('👩‍👩‍👧', 3)).toEqual(['👩‍', '👩‍', '👧']);
  expect(await chunks('😀😀', 1)).toEqual(['😀', '😀']);
});

test('no chunk is over the size, no text is lost and no character is cut', async () => {
  const folder = folderWith({});
  const part = fc.constantFrom(
    'word',
    'Word',
    ' ',
    ' ',
    '. ',
    '\n',
    '\n\n',
    '東京',
    '。',
    '😀',
    'e\u0301',
    '🇫🇷',
    '👍🏽',
    '<|endoftext|>',
    '123',
    'x'.repeat(40),
  );
  const text = fc.array(part, { maxLength: 150, size: 'max' }).map((parts) => `A${parts.join('')}`);
  const settings = fc.record({
    size: fc.integer({ min: 8, max: 60 }),
    share: fc.nat(9),
    method: fc.constantFrom('chars', 'tiktoken', 'sentences'),
  });
  await fc.assert(
    fc.asyncProperty(text, settings, async (whole, { size, share, method }) => {
      const overlap = Math.floor((size * share) / 10);
      const sizeOf = (piece) =>
        method === 'chars' ? piece.length : countTokens(piece, { disallowedSpecial: new Set() });
      const starts = new Set([whole.length, ...[...new Intl.Segmenter().segment(whole)].map(({ index }) => index)]);
      const { records } = await read('a.txt', whole, { chunking: { size, overlap, method } }, folder);

      let covered = 0;
      for (const [index, { content, chunk_info: info }] of records.entries()) {
        expect(info).toMatchObject({ index, total: records.length });
        expect(content).toBe(whole.slice(info.start, info.end));
        expect(sizeOf(content)).toBeLessThanOrEqual(size);
        expect(sizeOf(whole.slice(info.start, covered))).toBeLessThanOrEqual(overlap);
        expect(info.start <= covered && info.end > covered && starts.has(info.start) && starts.has(info.end)).toBe(
          true,
        );
        covered = info.end;
      }
      expect(covered).toBe(whole.length);
      if (sizeOf(whole) <= size) expect(records).toHaveLength(1);
    }),
    { seed: 8, numRuns: 250 },
  );
});

test.each([' ', 'a', '\n', '=', '東', 'ab', '😀'])('an endless run of %j is cut within the size', async (unit) => {
  const text = `x${unit.repeat(3000)}x`;
  const pieces = await chunks(text, 300, 0, 'tiktoken');
  expect(pieces.join('')).toBe(text);
  for (const piece of pieces) expect(countTokens(piece)).toBeLessThanOrEqual(300);
});
