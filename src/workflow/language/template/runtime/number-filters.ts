import { TemplateError } from '../types.js';
import { type Builtin, builtin } from './builtin.js';
import { fixed } from './format.js';
import { asNumber, calculate, type Numeric, narrow, roundNumber, truncateNumber } from './numbers.js';
import { asInteger, isNumeric, isTruthy, Undefined, type Value, wrongType } from './values.js';

const DECIMAL = /^[+-]?(?:\d+(?:_\d+)*\.?(?:\d+(?:_\d+)*)?|\.\d+(?:_\d+)*)(?:e[+-]?\d+)?$/i;
const RADIX_PREFIXES: Record<number, string> = { 2: '0b', 8: '0o', 16: '0x' };

export const NUMBER_FILTERS: Record<string, Builtin> = {
  abs: builtin('', (value) => {
    const number = asNumber(value);
    return number < 0 ? -number : number;
  }),
  float: builtin('default?', (value, fallback = 0) => toReal(value) ?? fallback),
  int: builtin('default? base?', (value, fallback = 0, base = 10) => {
    const whole = typeof value === 'string' ? parseWhole(value, asInteger(base)) : undefined;
    const number = whole ?? (typeof value === 'bigint' ? value : toReal(value));
    return number === undefined ? fallback : truncateNumber(number);
  }),
  round: builtin('precision? method?', (value, precision = 0, method = 'common') => {
    if (method === 'common') return roundNumber(asNumber(value), asInteger(precision));
    if (method !== 'ceil' && method !== 'floor') throw new TemplateError('The method must be common, ceil or floor.');
    const scale = calculate('**', 10, asInteger(precision));
    return Math[method](Number(calculate('*', asNumber(value), scale))) / Number(scale);
  }),
  filesizeformat: builtin('binary?', (value, binary = false) => {
    const bytes = toReal(value);
    if (bytes === undefined) throw wrongType(value, 'a number');
    return fileSize(bytes, isTruthy(binary));
  }),
};

/** The words "nan" and "inf" are text here: JSON has no such numbers. */
function toReal(value: Value): number | undefined {
  if (value instanceof Undefined) throw value.explain();
  if (isNumeric(value)) return Number(value);
  return typeof value === 'string' && DECIMAL.test(value.trim()) ? Number(value.replaceAll('_', '')) : undefined;
}

function parseWhole(text: string, radix: number): Numeric | undefined {
  const pattern = new RegExp(`^([+-]?)(?:${RADIX_PREFIXES[radix] ?? ''})?([\\da-z]+(?:_[\\da-z]+)*)$`, 'i');
  const [, sign, written] = pattern.exec(text.trim()) ?? [];
  if (written === undefined) return undefined;
  const digits = [...written.replaceAll('_', '')].map((digit) => Number.parseInt(digit, radix));
  if (digits.some(Number.isNaN)) return undefined;
  const magnitude = digits.reduce((sum, digit) => sum * BigInt(radix) + BigInt(digit), 0n);
  return narrow(sign === '-' ? -magnitude : magnitude);
}

function fileSize(bytes: number, binary: boolean): string {
  const base = binary ? 1024 : 1000;
  if (bytes === 1) return '1 Byte';
  if (bytes < base) return `${Math.trunc(bytes)} Bytes`;
  const prefixes = binary ? 'KMGTPEZY' : 'kMGTPEZY';
  let power = 1;
  while (power < prefixes.length && bytes >= base ** (power + 1)) power++;
  return `${fixed((base * bytes) / base ** (power + 1), 1)} ${prefixes[power - 1]}${binary ? 'i' : ''}B`;
}
