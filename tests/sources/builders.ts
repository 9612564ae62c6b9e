import { deflateSync } from 'node:zlib';
import { zipSync } from 'fflate';

// The smallest files that each format allows, so that no binary fixture has to be kept.

export function zip(parts: Record<string, string | Buffer>): Buffer {
  const entries = Object.entries(parts).map(([path, content]) => [path, new Uint8Array(Buffer.from(content))]);
  return Buffer.from(zipSync(Object.fromEntries(entries), { level: 1 }));
}

/** Makes every entry of an archive claim to unzip to 100 bytes. */
export function withFalseSizes(archive: Buffer): Buffer {
  for (const [signature, offset] of [
    ['PK\x03\x04', 22],
    ['PK\x01\x02', 24],
  ] as const) {
    for (let at = archive.indexOf(signature); at !== -1; at = archive.indexOf(signature, at + 1)) {
      archive.writeUInt32LE(100, at + offset);
    }
  }
  return archive;
}

/** How Word and Excel files start once they have a password. */
export const ENCRYPTED_OFFICE_FILE = Buffer.concat([
  Buffer.from('d0cf11e0a1b11ae1', 'hex'),
  Buffer.alloc(504),
  Buffer.from('EncryptedPackage', 'utf16le'),
]);

/** PDF operators that draw each line below the one before. A tab moves on to the next column. */
export function drawn(text: string): string {
  const cellsOf = (line, row) =>
    line.split('\t').map((cell, column) => `BT /F1 10 Tf ${50 + 150 * column} ${750 - 12 * row} Td (${cell}) Tj ET`);
  return text.split('\n').flatMap(cellsOf).join('\n');
}

const HELVETICA = '/Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding';

/** Each page is its operators. `isEncrypted` asks for a password that nobody has. */
export function pdf(pages: string[], { isEncrypted = false, font = HELVETICA } = {}): Buffer {
  const objects = [
    '<< /Type /Catalog /Pages 2 0 R >>',
    `<< /Type /Pages /Count ${pages.length} /Kids [${pages.map((_, index) => `${4 + 2 * index} 0 R`).join(' ')}] >>`,
    `<< /Type /Font ${font} >>`,
    ...pages.flatMap((operators, index) => {
      const stream = deflateSync(Buffer.from(operators, 'latin1')).toString('latin1');
      return [
        `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 612 792] /Resources << /Font << /F1 3 0 R >> >> /Contents ${5 + 2 * index} 0 R >>`,
        `<< /Length ${stream.length} /Filter /FlateDecode >>\nstream\n${stream}\nendstream`,
      ];
    }),
  ];
  let body = '%PDF-1.4\n';
  let table = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  for (const [index, object] of objects.entries()) {
    table += `${String(body.length).padStart(10, '0')} 00000 n \n`;
    body += `${index + 1} 0 obj\n${object}\nendobj\n`;
  }
  const key = `<${'ab'.repeat(32)}>`;
  const lock = isEncrypted
    ? `/ID [<01> <01>] /Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O ${key} /U ${key} >>`
    : '';
  const trailer = `trailer\n<< /Size ${objects.length + 1} /Root 1 0 R ${lock} >>\nstartxref\n${body.length}\n%%EOF\n`;
  return Buffer.from(body + table + trailer, 'latin1');
}

const WORD_NAMESPACE = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"';

export function paragraph(text: string, properties = ''): string {
  return `<w:p><w:pPr>${properties}</w:pPr><w:r><w:t>${text}</w:t></w:r></w:p>`;
}

/** List 1 has bullets, and footnote 1 says "See the annex." */
export function docx(body: string): Buffer {
  const part = (name, content) => `<w:${name} ${WORD_NAMESPACE}>${content}</w:${name}>`;
  return zip({
    'word/document.xml': part('document', `<w:body>${body}</w:body>`),
    'word/footnotes.xml': part('footnotes', `<w:footnote w:id="1">${paragraph('See the annex.')}</w:footnote>`),
    'word/numbering.xml': part(
      'numbering',
      `<w:abstractNum w:abstractNumId="0"><w:lvl w:ilvl="0"><w:numFmt w:val="bullet"/></w:lvl></w:abstractNum>
       <w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num>`,
    ),
  });
}

const RELATIONSHIPS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

/**
 * A sheet is rows of cells, or the XML of its rows. A cell is text, a number, null, or `{value, format, type, formula}`,
 * where `format` is a format's code or the number of a built-in one.
 */
export function xlsx(
  sheets: Record<string, unknown[][] | string>,
  { startsIn1904 = false, strings = '' } = {},
): Buffer {
  const formats: (string | number)[] = [0];
  function cellXml(cell): string {
    if (cell === null) return '<c/>';
    if (typeof cell === 'string') return `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
    const { value, format, type = 'n', formula } = typeof cell === 'object' ? cell : { value: cell };
    const style = format === undefined ? 0 : formats.push(format) - 1;
    return `<c s="${style}" t="${type}">${formula ? `<f>${formula}</f>` : ''}<v>${value ?? ''}</v></c>`;
  }
  const rowsXml = (rows) => rows.map((cells) => `<row>${cells.map(cellXml).join('')}</row>`).join('');
  const worksheets = Object.values(sheets).map((rows, index) => [
    `xl/worksheets/${index}.xml`,
    `<worksheet><sheetData>${typeof rows === 'string' ? rows : rowsXml(rows)}</sheetData></worksheet>`,
  ]);
  const each = (items, xml) => items.map(xml).join('');
  const idOf = (format, index) => (typeof format === 'number' ? format : 164 + index);
  return zip({
    ...Object.fromEntries(worksheets),
    'xl/workbook.xml': `<workbook xmlns:r="${RELATIONSHIPS}"><workbookPr date1904="${Number(startsIn1904)}"/><sheets>
      ${each(Object.keys(sheets), (name, index) => `<sheet name="${name}" sheetId="${index + 1}" r:id="s${index}"/>`)}
      </sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>
      ${each(worksheets, (_, index) => `<Relationship Id="s${index}" Type="${RELATIONSHIPS}/worksheet" Target="worksheets/${index}.xml"/>`)}
      <Relationship Id="a" Type="${RELATIONSHIPS}/styles" Target="styles.xml"/>
      <Relationship Id="b" Type="${RELATIONSHIPS}/sharedStrings" Target="/xl/strings.xml"/>
      </Relationships>`,
    'xl/strings.xml': `<sst>${strings}</sst>`,
    'xl/styles.xml': `<styleSheet><numFmts>
      ${each(formats, (code, index) => (typeof code === 'string' ? `<numFmt numFmtId="${idOf(code, index)}" formatCode="${code}"/>` : ''))}
      </numFmts><cellXfs>${each(formats, (format, index) => `<xf numFmtId="${idOf(format, index)}"/>`)}</cellXfs></styleSheet>`,
  });
}
