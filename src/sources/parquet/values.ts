import { isUtf8 } from 'node:buffer';
import type { ParquetParsers, SchemaElement } from 'hyparquet';
import { type Json, parseJson } from '../../base/json.js';
import { parseNumeral } from '../../base/numerals.js';
import { isDeeperThan } from '../json/parse.js';
import type { Limit } from '../limits.js';
import { Unreadable } from '../reader.js';

/** A double is sure to keep this many digits. */
const EXACT_DIGITS = 15;

export function parsersWithin(nesting: Limit): Partial<ParquetParsers> {
  return {
    dateFromDays: (days) => new Date(days * 86_400_000).toISOString().split('T')[0],
    timestampFromMilliseconds: (count) => timestampText(count, 3),
    timestampFromMicroseconds: (count) => timestampText(count, 6),
    timestampFromNanoseconds: (count) => timestampText(count, 9),
    jsonFromBytes(bytes) {
      if (!bytes) return null;
      const text = Buffer.from(bytes).toString();
      if (isDeeperThan(text, nesting.most)) throw new Unreadable(nesting.refusal);
      return parseJson(text);
    },
  };
}

/** The library rounds a decimal to a double. With this description of its column, it hands over the digits. */
export function withoutDecimalType(column: SchemaElement): SchemaElement {
  return isDecimal(column) ? { ...column, converted_type: undefined, logical_type: undefined } : column;
}

/** Converts a value that was read with the column description from `withoutDecimalType`. */
export function cellValue(value: unknown, column: SchemaElement): Json {
  if (value === null || value === undefined) return null;
  if (isDecimal(column)) return decimalValue(value as Uint8Array | bigint | number, column.scale ?? 0);
  const type = column.logical_type;
  if (type?.type === 'TIMESTAMP' && !type.isAdjustedToUTC) return String(value).replace(/Z$/, '');
  if (type?.type !== 'TIME') return plainValue(value);
  const digits = { MILLIS: 3, MICROS: 6, NANOS: 9 }[type.unit];
  return timestampText(BigInt(value as bigint | number), digits).slice('1970-01-01T'.length, -1);
}

function isDecimal({ converted_type, repetition_type }: SchemaElement): boolean {
  return converted_type === 'DECIMAL' && repetition_type !== 'REPEATED';
}

function plainValue(value: unknown): Json {
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'bigint') return parseNumeral(String(value));
  if (typeof value === 'number') return Number.isFinite(value) ? value : null;
  if (typeof value !== 'object' || value === null) return null;
  if (value instanceof Uint8Array) return Buffer.from(value).toString(isUtf8(value) ? 'utf8' : 'base64');
  if (Array.isArray(value)) return value.map(plainValue);
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, plainValue(item)]));
}

/** Returns a number, or text where a number would lose digits. */
function decimalValue(stored: Uint8Array | bigint | number, scale: number): Json {
  const unscaled =
    typeof stored === 'object'
      ? BigInt.asIntN(stored.length * 8, BigInt(`0x0${Buffer.from(stored).toString('hex')}`))
      : BigInt(stored);
  const digits = String(unscaled)
    .replace('-', '')
    .padStart(scale + 1, '0');
  const whole = (unscaled < 0n ? '-' : '') + digits.slice(0, digits.length - scale);
  const fraction = digits.slice(digits.length - scale).replace(/0+$/, '');
  if (fraction === '') return parseNumeral(whole);
  const text = `${whole}.${fraction}`;
  return digits.replace(/^0+|0+$/g, '').length > EXACT_DIGITS ? text : Number(text);
}

/** `count` is in fractions of a second, which have `digits` decimal places. */
function timestampText(count: bigint, digits: number): string {
  const perSecond = 10n ** BigInt(digits);
  const rest = ((count % perSecond) + perSecond) % perSecond;
  const date = new Date(Number((count - rest) / perSecond) * 1000);
  if (Number.isNaN(date.getTime())) return String(count);
  const fraction = `.${String(rest).padStart(digits, '0')}`.replace(/\.?0*$/, '');
  return date.toISOString().replace('.000', fraction);
}
