import { expect, test } from 'vitest';
import { docx, drawn, paragraph, pdf, zip } from '../sources/builders.js';
import { asked, compiled, errorsOf, SEEDS, withUnderlined, withWorkflow } from '../support/workflow.js';

function withSeed(entry: string, files: Record<string, unknown>, printed = 'seed.it | tojson') {
  const workflow = `
    actions:
      - name: show
        prompt: "{{ ${printed} }}"
        json_mode: false
        context_scope:
          observe: []
          seed_path:
            it: ${entry}
  `;
  return withWorkflow(
    workflow,
    Object.fromEntries(Object.entries(files).map(([name, content]) => [`${SEEDS}/${name}`, content])),
  );
}

async function seedOf(entry: string, files: Record<string, unknown>) {
  const project = await withSeed(entry, files);
  await project.run();
  return JSON.parse(asked(project.vendor)[0]);
}

test.each([
  ['a.pdf', pdf(['Refunds take a week.'].map(drawn)), 'Refunds take a week.'],
  ['a.docx', docx(paragraph('Refunds take a week.')), 'Refunds take a week.'],
  ['a.rtf', '{\\rtf1\\ansi Refunds take a week.\\par}', 'Refunds take a week.'],
  ['a.html', '<p>As it stands</p>', '<p>As it stands</p>'],
])('the seed %s is a text', async (name, content, text) => {
  expect(await seedOf(name, { [name]: content })).toBe(text);
});

test('a folder or an archive is the list of its records, in the order of their paths', async () => {
  const files = { 'b.csv': 'sku\nA1\nA2\n', 'a.html': '<p>Hello</p>' };
  const inFolder = Object.fromEntries(Object.entries(files).map(([name, content]) => [`all/${name}`, content]));
  const rows = [{ sku: 'A1' }, { sku: 'A2' }];
  expect(await seedOf('all/', inFolder)).toEqual([{ content: 'Hello', filename: 'a.html', path: 'a.html' }, ...rows]);
  expect(await seedOf('{ path: all, file_type: csv }', inFolder)).toEqual(rows);
  expect(await seedOf('all.zip', { 'all.zip': zip({ 'b.csv': files['b.csv'] }) })).toEqual(rows);
});

test('the long form takes the keys that say how a file is read', async () => {
  const entry = '{ path: $file:a.csv, delimiter: "#", header_row: 2 }';
  expect(await seedOf(entry, { 'a.csv': 'Price list\nsku#name\nA1#Tea, green\n' })).toEqual([
    { sku: 'A1', name: 'Tea, green' },
  ]);
});

test('chunks have their pages and no offsets, so that an edit changes only its own chunk', async () => {
  const entry = '{ path: a.pdf, chunk_config: { split_method: page } }';
  const project = await withSeed(
    entry,
    { 'a.pdf': pdf(['First page.', 'Second page.'].map(drawn)) },
    'seed.it[1] | tojson',
  );
  await project.run();
  const chunk = { content: 'Second page.', filename: 'a.pdf', path: 'a.pdf', chunk_info: { pages: [2], headings: [] } };
  expect(asked(project.vendor).map((text) => JSON.parse(text))).toEqual([chunk]);

  project.write({ [`${SEEDS}/a.pdf`]: pdf(['A much longer first page.', 'Second page.'].map(drawn)) });
  await project.run();
  expect(project.vendor.calls).toHaveLength(1);
});

test.each([
  ['a.docx', { 'a.docx': Buffer.from('PK\x03\x04\0\0\0\x01\0') }, /^Cannot read a\.docx: /, 'a.docx'],
  ['all', { 'all/a.jsonl': '{"a": 1}\n{"a": oops\n' }, /^Cannot read a\.jsonl, line 2: /, 'all'],
  ['all', { 'all/.keep': '' }, /^The seed folder "all" holds no file\.$/, 'all'],
  ['{ path: a.txt, encoding: klingon }', { 'a.txt': 'x' }, /^Unknown encoding "klingon"\.$/, 'klingon'],
  ['{ path: a.txt, chunk_config: { overlap: 400 } }', { 'a.txt': 'x' }, /does not fit in a chunk of 400/, '400'],
])('the seed %s is refused before any call, with its place', async (entry, files, message, underlined) => {
  const errors = await errorsOf(await withSeed(entry, files));
  expect(errors).toMatchObject([{ message: expect.stringMatching(message), underlined }]);
});

test('a file of a folder that is left out is named', async () => {
  const project = await withSeed('all', { 'all/a.txt': 'x', 'all/b.bin': Buffer.from([0, 1, 2, 0]) });
  const { warnings } = await compiled(project);
  expect(warnings.map(withUnderlined)).toMatchObject([
    { message: expect.stringContaining('b.bin is left out'), underlined: 'all' },
  ]);
});
