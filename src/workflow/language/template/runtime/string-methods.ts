import { TemplateError } from '../types.js';
import { type Builtin, builtin, lookupTable } from './builtin.js';
import { formatBraces } from './format.js';
import { capitalize, center, lengthOf, replace, SPACE, split, splitFromEnd, splitLines, strip } from './strings.js';
import { asInteger, asString, isTruthy, itemsOf, tuple, type Value } from './values.js';

const method = builtin<string>;
const matches = (pattern: RegExp) => method('', (text) => pattern.test(text));
const stringOrNull = (value: Value) => (value === null ? null : asString(value));
const affixes = (value: Value) => (Array.isArray(value) ? value : [value]).map(asString);
const position = (text: string, offset: number) => (offset < 0 ? -1 : lengthOf(text.slice(0, offset)));
const padding = (text: string, width: Value, fill: Value) =>
  asString(fill).repeat(Math.max(asInteger(width) - lengthOf(text), 0));

export const STRING_METHODS = lookupTable<Builtin<string>>({
  upper: method('', (text) => text.toUpperCase()),
  lower: method('', (text) => text.toLowerCase()),
  capitalize: method('', capitalize),
  title: method('', (text) => text.replace(/\p{Cased}+/gu, capitalize)),
  swapcase: method('', (text) =>
    text.replace(/(\p{Lowercase})|\p{Uppercase}/gu, (letter, lower) =>
      lower ? letter.toUpperCase() : letter.toLowerCase(),
    ),
  ),
  strip: method('chars?', (text, characters = null) => strip(text, stringOrNull(characters), 'both')),
  lstrip: method('chars?', (text, characters = null) => strip(text, stringOrNull(characters), 'start')),
  rstrip: method('chars?', (text, characters = null) => strip(text, stringOrNull(characters), 'end')),
  removeprefix: method('prefix', (text, prefix) =>
    text.startsWith(asString(prefix)) ? text.slice(asString(prefix).length) : text,
  ),
  removesuffix: method('suffix', (text, suffix) =>
    text.endsWith(asString(suffix)) ? text.slice(0, text.length - asString(suffix).length) : text,
  ),
  split: method('sep? maxsplit?', (text, separator = null, most = -1) =>
    split(text, stringOrNull(separator), asInteger(most)),
  ),
  rsplit: method('sep? maxsplit?', (text, separator = null, most = -1) =>
    splitFromEnd(text, stringOrNull(separator), asInteger(most)),
  ),
  splitlines: method('keepends?', (text, keepEnds = false) => splitLines(text, isTruthy(keepEnds))),
  partition: method('sep', (text, separator) => {
    const [before = '', after] = split(text, asString(separator), 1);
    return tuple(after === undefined ? [text, '', ''] : [before, separator, after]);
  }),
  rpartition: method('sep', (text, separator) => {
    const [before = '', after] = splitFromEnd(text, asString(separator), 1);
    return tuple(after === undefined ? ['', '', text] : [before, separator, after]);
  }),
  join: method('iterable', (text, items) => itemsOf(items).map(asString).join(text)),
  replace: method('old new count?', (text, old, replacement, count = -1) =>
    replace(text, asString(old), asString(replacement), asInteger(count)),
  ),
  format: { call: formatBraces },
  startswith: method('prefix', (text, prefix) => affixes(prefix).some((affix) => text.startsWith(affix))),
  endswith: method('suffix', (text, suffix) => affixes(suffix).some((affix) => text.endsWith(affix))),
  count: method('sub', (text, part) => (part === '' ? lengthOf(text) + 1 : text.split(asString(part)).length - 1)),
  find: method('sub', (text, part) => position(text, text.indexOf(asString(part)))),
  rfind: method('sub', (text, part) => position(text, text.lastIndexOf(asString(part)))),
  index: method('sub', (text, part) => {
    if (!text.includes(asString(part))) throw new TemplateError('The text does not hold what is searched for.');
    return position(text, text.indexOf(asString(part)));
  }),
  center: method('width fillchar?', (text, width, fill = ' ') => center(text, asInteger(width), asString(fill))),
  ljust: method('width fillchar?', (text, width, fill = ' ') => text + padding(text, width, fill)),
  rjust: method('width fillchar?', (text, width, fill = ' ') => padding(text, width, fill) + text),
  zfill: method('width', (text, width) => text.replace(/^[+-]?/, (sign) => sign + padding(text, width, '0'))),
  isalpha: matches(/^\p{L}+$/u),
  isalnum: matches(/^[\p{L}\p{N}]+$/u),
  isdecimal: matches(/^\p{Nd}+$/u),
  isdigit: matches(/^[\p{Nd}²³¹⁰⁴-⁹₀-₉]+$/u),
  isnumeric: matches(/^\p{N}+$/u),
  isspace: matches(new RegExp(`^[${SPACE}]+$`)),
  islower: method('', isLower),
  isupper: method('', isUpper),
});

export function isLower(text: string): boolean {
  return /\p{Lowercase}/u.test(text) && !/[\p{Uppercase}\p{Lt}]/u.test(text);
}

export function isUpper(text: string): boolean {
  return /\p{Uppercase}/u.test(text) && !/[\p{Lowercase}\p{Lt}]/u.test(text);
}
