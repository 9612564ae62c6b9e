import { marginsOf } from './page-margins.js';
import type { Tokens } from './tokens.js';

/** Each of these stands in a text without being part of its sentences. */
const MARKUP = [
  // A raised number is a footnote mark, unless it follows what could be the base of a power: m^2, 10^6 or (a+b)^2.
  /\^(?<=(?:\p{L}{3}|\p{sc=Han}|[.,;:!?"'%。]|\d{4}|\d[,.]\d{3}|\p{Sc}\d{1,3}|\p{L}{3}\)).)\d{1,3}(?:[,^]\d{1,3})*/gu,
  /\^?\[\^?(?:\d{1,3}|[a-z]|[ivx]+|note \d+|citation needed)\]/g,
  // These are the labels of a list. After a line that runs on, "30." would be the end of its sentence.
  /^[ \t]*(?:[>+]+|\(?(?:[a-z]|[ivx]+)[.)])(?=\s)/gm,
  /(?<=[.:;,。]\s{0,9}\n|\b(?:and|or) ?\n|\n\n)[ \t#]{0,20}(?:\(?\d{1,3}[.)]|\d{1,3}(?:\.\d{1,3})+\.?(?=\s+\p{Lu}))(?=\s)/gu,
  // A bracket could be a minus sign only if it holds a number alone, which does not repeat a word as in "ten (10)".
  /\((?![\p{Sc}\d.,%]{1,20}\))|\((?<=(?:one|two|three|four|five|six|seven|eight|nine|ten|twelve|teen|ty) \()/giu,
  /~~[^~\n]{1,2000}~~/g,
  /(?<=\])\([^()\s]{1,2000}\)/g,
  /<\/?[a-z][a-z\d]*(?: [a-z-]+=[^<>]{0,500})? ?\/?>|&nbsp;|(?<=&)amp;/gi,
  /(?<=\p{sc=Han})\([\p{sc=Hira}\p{sc=Kana}ー]+\)/gu,
  / (?:TM|SM) /g,
];

/** Maps the first token of each aside to the token after it. Several may start at one token. */
export type Asides = ReadonlyMap<number, ReadonlySet<number>>;

/** Finds what a quotation may leave out and still be the same. */
export function asidesOf(text: Tokens): Asides {
  const asides = new Map<number, Set<number>>();
  const markup = MARKUP.flatMap((pattern) =>
    Array.from(text.plain.text.matchAll(pattern), ({ 0: found, index }) => text.spanOf(index, index + found.length)),
  );
  for (const { from, to } of [...markup, ...marginsOf(text)]) {
    if (from < to) asides.set(from, (asides.get(from) ?? new Set<number>()).add(to));
  }
  return asides;
}
