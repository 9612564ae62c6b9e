import { join } from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { Decoder } from '../../src/base/decoding.js';
import { readTextFile } from '../../src/base/text-file.js';
import { folderWith } from '../sources/files.js';

function decode(bytes, { pieceSize = bytes.length, encoding = undefined } = {}) {
  const decoder = new Decoder(encoding);
  let text = '';
  for (let start = 0; start < bytes.length; start += pieceSize) {
    text += decoder.write(bytes.subarray(start, start + pieceSize), start + pieceSize >= bytes.length);
  }
  return { text, guesses: decoder.guesses };
}

test.each([
  ['utf-8', false],
  ['utf-8', true],
  ['utf-16le', true],
  ['utf-16be', true],
  ['utf-16le', false],
  ['utf-16be', false],
  ['utf-32le', true],
  ['windows-1252', false],
])('a project file in %s (mark: %s)', (encoding, addBOM) => {
  const folder = folderWith({ 'a.yml': iconv.encode('price: “5 €”\r\nname: José\rend\n', encoding, { addBOM }) });
  expect(readTextFile(join(folder, 'a.yml'))).toBe('price: “5 €”\nname: José\nend\n');
});

test.each([
  ['windows-1252', 'café'],
  ['windows-1252', 'Größe'],
  ['windows-1252', '¿Cómo estás? 20°C, 5 m², £4'],
  ['windows-1252', 'Þórður á Íslandi'],
  ['windows-1252', 'L’œuvre à Noël, déjà créée'],
  ['windows-1250', 'name,city\nŁukasz,Łódź\nMałgorzata,Kraków\n'],
  ['windows-1250', 'Dobrý den, chtěl bych se zeptat na stav své objednávky, která ještě nepřišla.'],
  ['windows-1251', 'id,name\n1,Иван\n2,Мария\n'],
  ['windows-1253', 'Καλημέρα, θα ήθελα να μάθω πότε θα έρθει η παραγγελία μου.'],
  ['windows-1254', 'Merhaba, siparişimin ne zaman geleceğini öğrenmek istiyorum. Teşekkürler, iyi çalışmalar.'],
  ['shift_jis', 'こんにちは、注文した商品はいつ届きますか。'],
  ['gb18030', '你好，我想知道我的订单什么时候能到，谢谢。'],
  ['macintosh', 'François;Besançon\nZoë;São Paulo\n'],
])('%s is recognised in %j, and named as a guess', (encoding, text) => {
  expect(decode(iconv.encode(text, encoding))).toEqual({ text, guesses: [expect.stringContaining(encoding)] });
});

test('a code page that shows only late in a file is still recognised', () => {
  const text = `${'plain\n'.repeat(50_000)}Здравствуйте, когда придёт мой заказ?\n${'plain\n'.repeat(20_000)}`;
  expect(decode(iconv.encode(text, 'windows-1251'), { pieceSize: 65_536 }).text).toBe(text);
});

test('a stray byte does not spoil a UTF-8 file', () => {
  const bytes = Buffer.concat([Buffer.from('Zoë 東京 '), iconv.encode('café', 'windows-1252')]);
  expect(decode(bytes)).toEqual({ text: 'Zoë 東京 café', guesses: [expect.stringContaining('Some bytes')] });
});

test('a named encoding is no guess, a mark overrules it, and an unknown one is refused', () => {
  expect(decode(iconv.encode('ř', 'cp852'), { encoding: 'cp852' })).toEqual({ text: 'ř', guesses: [] });
  expect(decode(Buffer.from('\ufeffř'), { encoding: 'cp852' }).text).toBe('ř');
  expect(() => new Decoder('klingon')).toThrow('"klingon" is not a known encoding.');
});

test('where the pieces are cut makes no difference', () => {
  const tail = fc.string({ unit: fc.constantFrom('a', 'é', '東', '😀', '\r', '\n'), maxLength: 30 });
  fc.assert(
    fc.property(tail, fc.constantFrom('utf-8', 'utf-16le'), fc.integer({ min: 1, max: 5 }), (text, encoding, size) => {
      const start = 'é'.repeat(40_000);
      const decoder = new Decoder();
      let decoded = decoder.write(iconv.encode(start, encoding, { addBOM: true }), false);
      const bytes = iconv.encode(text, encoding);
      for (let at = 0; at <= bytes.length; at += size)
        decoded += decoder.write(bytes.subarray(at, at + size), at + size > bytes.length);
      return decoded === start + text.replace(/\r\n?/g, '\n');
    }),
    { seed: 5, numRuns: 200 },
  );
});
