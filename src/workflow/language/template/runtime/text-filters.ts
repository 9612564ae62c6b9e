import { createRequire } from 'node:module';
import { TemplateError } from '../types.js';
import { type Builtin, builtin } from './builtin.js';
import { formatPercent } from './format.js';
import { unpack } from './functions.js';
import { printValue, toJson } from './printing.js';
import { capitalize, center, lengthOf, replace, SPACE, split, splitLines, strip } from './strings.js';
import { asInteger, asString, entriesOf, isMapping, isTruthy, tuple, type Value } from './values.js';
import { wrapParagraph } from './word-wrap.js';

const require = createRequire(import.meta.url);
const TITLE_WORDS = new RegExp(`([^-({[<${SPACE}])([^-({[<${SPACE}]*)`, 'gu');
const HTML_ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&#34;', "'": '&#39;' };

function onText(signature: string, implementation: (text: string, ...values: Value[]) => Value): Builtin {
  return builtin(signature, (subject, ...values) => implementation(printValue(subject), ...values));
}

const escapeHtml = onText('', (text) => text.replace(/[&<>"']/g, (character) => HTML_ESCAPES[character] ?? character));

export const TEXT_FILTERS: Record<string, Builtin> = {
  string: onText('', (text) => text),
  safe: onText('', (text) => text),
  upper: onText('', (text) => text.toUpperCase()),
  lower: onText('', (text) => text.toLowerCase()),
  capitalize: onText('', capitalize),
  title: onText('', (text) =>
    text.replace(TITLE_WORDS, (_word, first: string, rest: string) => first.toUpperCase() + rest.toLowerCase()),
  ),
  trim: onText('chars?', (text, characters = null) =>
    strip(text, characters === null ? null : asString(characters), 'both'),
  ),
  replace: onText('old new count?', (text, old, replacement, count = null) =>
    replace(text, printValue(old), printValue(replacement), asInteger(count ?? -1)),
  ),
  center: onText('width?', (text, width = 80) => center(text, asInteger(width), ' ')),
  indent: onText('width? first? blank?', indent),
  truncate: onText('length? killwords? end? leeway?', truncate),
  wordwrap: onText('width? break_long_words? wrapstring? break_on_hyphens?', wordWrap),
  wordcount: onText('', (text) => text.match(/[\p{L}\p{N}_]+/gu)?.length ?? 0),
  striptags: onText('', stripTags),
  escape: escapeHtml,
  e: escapeHtml,
  forceescape: escapeHtml,
  urlencode: builtin('', encodeForUrl),
  tojson: builtin('indent?', (value, width = null) => toJson(value, width === null ? undefined : indentation(width))),
  format: {
    call(template, { positional, named }) {
      if (positional.length > 0 && named.size > 0) {
        throw new TemplateError('"format" takes either named or unnamed arguments, not both.');
      }
      return formatPercent(printValue(template), named.size > 0 ? named : tuple(positional));
    },
  },
};

export function indentation(width: Value): string {
  return typeof width === 'string' ? width : ' '.repeat(Math.max(asInteger(width), 0));
}

function indent(text: string, width: Value = 4, first: Value = false, blank: Value = false): string {
  const margin = indentation(width);
  const lines = splitLines(`${text}\n`).map((line, index) => {
    const isIndented = index === 0 ? isTruthy(first) : line !== '' || isTruthy(blank);
    return isIndented ? margin + line : line;
  });
  return lines.join('\n');
}

function truncate(
  text: string,
  length: Value = 255,
  cutsWords: Value = false,
  end: Value = '...',
  leeway: Value = null,
) {
  const room = asInteger(length) - lengthOf(asString(end));
  if (room < 0) throw new TemplateError('The length is shorter than the mark that ends a truncated text.');
  if (lengthOf(text) <= asInteger(length) + asInteger(leeway ?? 5)) return text;
  const kept = [...text.slice(0, room * 2)].slice(0, room).join('');
  const lastSpace = isTruthy(cutsWords) ? -1 : kept.lastIndexOf(' ');
  return (lastSpace < 0 ? kept : kept.slice(0, lastSpace)) + asString(end);
}

function wordWrap(text: string, width: Value = 79, long: Value = true, joint: Value = null, hyphens: Value = true) {
  const wrapping = { width: asInteger(width), breakLongWords: isTruthy(long), breakOnHyphens: isTruthy(hyphens) };
  const lineBreak = asString(joint ?? '\n');
  return splitLines(text)
    .map((paragraph) => wrapParagraph(paragraph, wrapping).join(lineBreak))
    .join(lineBreak);
}

function stripTags(html: string): string {
  const text = split(removeBetween(removeBetween(html, '<!--', '-->'), '<', '>'), null, -1).join(' ');
  return text.includes('&') ? (require('entities') as typeof import('entities')).decodeHTML(text) : text;
}

function removeBetween(text: string, opening: string, closing: string): string {
  let kept = '';
  let position = 0;
  for (;;) {
    const start = text.indexOf(opening, position);
    const end = start < 0 ? -1 : text.indexOf(closing, start);
    if (end < 0) return kept + text.slice(position);
    kept += text.slice(position, start);
    position = end + closing.length;
  }
}

function encodeForUrl(value: Value): string {
  if (!Array.isArray(value) && !isMapping(value)) return percentEncode(value).replaceAll('%2F', '/');
  const pairs = Array.isArray(value) ? value.map((pair) => unpack(pair, 2)) : entriesOf(value);
  const query = pairs.map((pair) => pair.map(percentEncode).join('=')).join('&');
  return query.replaceAll('%20', '+');
}

function percentEncode(value: Value): string {
  const encoded = encodeURIComponent(printValue(value).toWellFormed());
  return encoded.replace(/[!'()*]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);
}
