import { TemplateError } from '../types.js';
import type { Arguments } from './builtin.js';
import { asNumber, type Numeric, scaleAndRound, truncateNumber } from './numbers.js';
import { printValue } from './printing.js';
import { lengthOf } from './strings.js';
import { asMapping, isInteger, isMapping, isNumeric, Tuple, type Value, valueAt, wrongType } from './values.js';

interface FormatSpec {
  type: string;
  width: number;
  precision?: number;
  fill: string;
  /** `=` pads between the sign and the digits. */
  align: string;
  /** This sign stands before a number that is not negative. */
  sign: string;
  separator?: string;
}

const PERCENT_FIELD = /%(?:\(([^)]*)\))?([-+ 0]*)(\d*)(?:\.(\d*))?(.?)/gs;
const BRACE_FIELD = /\{\{|\}\}|\{([^{}:]*)(?::([^{}]*))?\}|[{}]/g;
const BRACE_FORMAT = /^(?:(.)?([<>=^]))?([-+ ])?(0)?(\d+)?([,_])?(?:\.(\d+))?([sdfFeEgG%xXob])?$/su;
const RADIX: Record<string, number> = { d: 10, x: 16, o: 8, b: 2 };

/** Implements Python's `template % values`. */
export function formatPercent(template: string, values: Value): string {
  const pending = values instanceof Tuple ? [...values] : [values];
  const text = template.replace(
    PERCENT_FIELD,
    (field, key: string | undefined, flags: string, width: string, precision: string | undefined, type: string) => {
      if (field === '%%') return '%';
      const isWhole = /[dixXo]/.test(type);
      if (isWhole ? precision !== undefined : !/[sfFeEgG]/.test(type)) throw unsupported(field);
      const value = key === undefined ? pending.shift() : valueAt(asMapping(values), key);
      if (value === undefined) throw new TemplateError(`The format has no value for "${field}".`);
      const padsWithZeros = type !== 's' && flags.includes('0') && !flags.includes('-');
      const side = flags.includes('-') ? '<' : '>';
      return formatValue(/[di]/.test(type) ? truncateNumber(asNumber(value)) : value, {
        type: type.replace('i', 'd'),
        width: Number(width),
        precision: precision === undefined ? undefined : Number(precision),
        fill: padsWithZeros ? '0' : ' ',
        align: padsWithZeros ? '=' : side,
        sign: ['+', ' '].find((sign) => flags.includes(sign)) ?? '',
      });
    },
  );
  const mayGoUnused = isMapping(values) || (Array.isArray(values) && !(values instanceof Tuple));
  if (pending.length > 0 && !mayGoUnused) throw new TemplateError('The format has fewer fields than it has values.');
  return text;
}

/** Implements Python's `template.format(…)`. */
export function formatBraces(template: string, { positional, named }: Arguments): string {
  let next = 0;
  return template.replace(BRACE_FIELD, (field, name: string | undefined, written = '') => {
    if (field === '{{' || field === '}}') return field.charAt(0);
    const parts = BRACE_FORMAT.exec(written);
    if (name === undefined || /[.[!]/.test(name) || parts === null) throw unsupported(field);
    const value = /^\d*$/.test(name) ? positional[name === '' ? next++ : Number(name)] : named.get(name);
    if (value === undefined) throw new TemplateError(`The format has no value for "${field}".`);

    const [, fill, align, sign = '', zero, width = 0, separator, precision, type = ''] = parts;
    const isNumber = isNumeric(value) && written !== '';
    const isPlainPrecision = isNumber && type === '' && precision !== undefined;
    if (isPlainPrecision || (separator && (zero || /[xXob]/.test(type)))) throw unsupported(field);
    const numberAlign = zero ? '=' : '>';
    return formatValue(value, {
      type: type || (isNumber ? '' : 's'),
      width: Number(width),
      precision: precision === undefined ? undefined : Number(precision),
      fill: fill ?? zero ?? ' ',
      align: align ?? (isNumber ? numberAlign : '<'),
      sign: sign.replace('-', ''),
      separator,
    });
  });
}

function unsupported(field: string): TemplateError {
  return new TemplateError(`The format "${field}" is not supported.`);
}

function formatValue(value: Value, format: FormatSpec): string {
  if (format.type === 's') return pad('', [...printValue(value)].slice(0, format.precision).join(''), format);
  const number = asNumber(value);
  let digits = formatMagnitude(number < 0 ? -number : number, format.type.toLowerCase(), format.precision ?? 6);
  if (/[A-Z]/.test(format.type)) digits = digits.toUpperCase();
  const { separator } = format;
  if (separator) digits = digits.replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, separator));
  return pad(number < 0 ? '-' : format.sign, digits, format);
}

function formatMagnitude(magnitude: Numeric, type: string, precision: number): string {
  if (type === '') return String(magnitude);
  if (type === 'f') return fixed(magnitude, precision);
  if (type === '%') return `${fixed(Number(magnitude) * 100, precision)}%`;
  if (type === 'e') return scientific(magnitude, precision);
  if (type === 'g') return general(magnitude, Math.max(precision, 1));
  if (!isInteger(magnitude)) throw wrongType(magnitude, 'a whole number');
  return magnitude.toString(RADIX[type]);
}

export function fixed(magnitude: Numeric, precision: number): string {
  const digits = String(scaleAndRound(magnitude, precision)).padStart(precision + 1, '0');
  return precision === 0 ? digits : `${digits.slice(0, -precision)}.${digits.slice(-precision)}`;
}

function scientific(magnitude: Numeric, precision: number): string {
  let exponent = Number(Number(magnitude).toExponential(20).split('e')[1] ?? 0);
  if (String(scaleAndRound(magnitude, precision - exponent)).length > precision + 1) exponent++;
  const digits = String(scaleAndRound(magnitude, precision - exponent)).padEnd(precision + 1, '0');
  const mantissa = precision === 0 ? digits : `${digits.charAt(0)}.${digits.slice(1)}`;
  return `${mantissa}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

function general(magnitude: Numeric, significant: number): string {
  const withExponent = scientific(magnitude, significant - 1);
  const exponent = Number(withExponent.split('e')[1]);
  const text = exponent < -4 || exponent >= significant ? withExponent : fixed(magnitude, significant - 1 - exponent);
  return text.replace(/\.(\d*?)0*(?=e|$)/, (_fraction, kept: string) => (kept === '' ? '' : `.${kept}`));
}

function pad(sign: string, text: string, { width, fill, align }: FormatSpec): string {
  const margin = Math.max(width - lengthOf(sign + text), 0);
  if (align === '=') return sign + fill.repeat(margin) + text;
  const left = { '<': 0, '^': Math.floor(margin / 2) }[align] ?? margin;
  return fill.repeat(left) + sign + text + fill.repeat(margin - left);
}
