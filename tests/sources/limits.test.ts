import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { docx, drawn, paragraph, pdf, withFalseSizes, xlsx } from './builders.js';
import { read } from './read.js';

const nested = (open, inside, close, levels = 250) => open.repeat(levels) + inside + close.repeat(levels);
const SPACES = ' '.repeat(2_000_000);
const parquet = (type, value) => Buffer.from(parquetWriteBuffer({ columnData: [{ name: 'a', type, data: [value] }] }));

// Each file is refused by the setting's name, and is read once that setting is raised.
test.each([
  ['a.yaml', 'max_nesting', nested('[', '1', ']'), {}, { maxNesting: 300 }],
  [
    'a.yaml',
    'max_nesting',
    `a: &a ${nested('[', '1', ']', 150)}\nb: ${nested('[', '*a', ']', 100)}`,
    {},
    { maxNesting: 300 },
  ],
  ['a.xml', 'max_nesting', nested('<a b=">">', 'x', '</a>'), {}, { maxNesting: 300 }],
  ['a.html', 'max_nesting', nested('<div>', 'x', '</div>'), {}, { maxNesting: 300 }],
  ['a.docx', 'max_nesting', docx(nested('<w:ins>', paragraph('x'), '</w:ins>')), {}, { maxNesting: 300 }],
  [
    'a.xlsx',
    'max_nesting',
    xlsx({ A: '<row><c><v>1</v></c></row>'.repeat(2) + nested('<x>', '', '</x>') }),
    {},
    { maxNesting: 300 },
  ],
  ['a.parquet', 'max_nesting', parquet('JSON', JSON.parse(nested('[', '1', ']'))), {}, { maxNesting: 300 }],
  ['a.yaml', 'max_aliases', `a: &a x\nb: [${Array(1001).fill('*a')}]`, {}, { maxAliases: 1001 }],
  ['a.yaml', 'max_record_mb', `a: &a ${'x'.repeat(10_000)}\nb: [${Array(200).fill('*a')}]`, { maxRecordMb: 1 }, {}],
  ['a.docx', 'max_file_mb', withFalseSizes(docx(paragraph('x') + SPACES)), { maxFileMb: 1 }, {}],
  ['a.xlsx', 'max_file_mb', withFalseSizes(xlsx({ A: [['a'], [`x${SPACES}`]] })), { maxFileMb: 1 }, {}],
  ['a.pdf', 'max_file_mb', pdf([drawn('x') + SPACES]), { maxFileMb: 1 }, {}],
  ['a.parquet', 'max_file_mb', parquet('STRING', SPACES), { maxFileMb: 1 }, {}],
])('%s over %s (%#)', async (name, setting, file, low, high) => {
  expect(await read(name, file, low)).toMatchObject({
    records: [],
    broken: [{ message: expect.stringContaining(setting) }],
  });
  expect(await read(name, file, high)).toMatchObject({ records: [expect.anything()], broken: [] });
});

const levels = (line) => Array.from({ length: 30 }, (_, index) => line(index + 1, index)).join('\n');

test.each([
  ['a.yaml', 'aliases', `a0: &a0 x\n${levels((next, last) => `a${next}: &a${next} [${Array(9).fill(`*a${last}`)}]`)}`],
  ['a.yaml', 'nested', 'a: &a [*a]'],
  ['a.yaml', 'nested', '['.repeat(1_000_000)],
  [
    'a.xml',
    'entities expand',
    `<!DOCTYPE a [<!ENTITY a0 "ha">${levels((next, last) => `<!ENTITY a${next} "${`&a${last};`.repeat(9)}">`)}]><a>&a30;</a>`,
  ],
  ['a.xml', 'nested', '<!DOCTYPE a [<!ENTITY x "&x;">]><a>&x;</a>'],
  ['a.pdf', 'nested', pdf(['['.repeat(100_000)])],
])('%s that would never end is refused with "%s"', async (name, cause, file) => {
  expect((await read(name, file)).broken).toMatchObject([{ message: expect.stringContaining(cause) }]);
});
