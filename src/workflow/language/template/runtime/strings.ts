import { TemplateError } from '../types.js';

/** Python counts these characters as white space. */
export const SPACE = '\\t-\\r\\x1c-\\x20\\x85\\xa0\\u1680\\u2000-\\u200a\\u2028\\u2029\\u202f\\u205f\\u3000';
const IS_SPACE = new RegExp(`[${SPACE}]`);
const WORDS = new RegExp(`[^${SPACE}]+`, 'g');
const BREAKS = '\\n-\\r\\x1c-\\x1e\\x85\\u2028\\u2029';
const LINES = new RegExp(`([^${BREAKS}]*)(?:\\r\\n|[${BREAKS}])|([^${BREAKS}]+)`, 'g');

export function lengthOf(text: string): number {
  return text.length - (text.match(/[\u{10000}-\u{10ffff}]/gu)?.length ?? 0);
}

export function strip(text: string, characters: string | null, side: 'both' | 'start' | 'end'): string {
  const units = characters === null ? text : [...text];
  const isStripped = (unit = '') => (characters === null ? IS_SPACE.test(unit) : characters.includes(unit));
  let [start, end] = [0, units.length];
  while (side !== 'end' && start < end && isStripped(units[start])) start++;
  while (side !== 'start' && start < end && isStripped(units[end - 1])) end--;
  return typeof units === 'string' ? units.slice(start, end) : units.slice(start, end).join('');
}

export function splitLines(text: string, keepEnds = false): string[] {
  return [...text.matchAll(LINES)].map((match) => (keepEnds ? match[0] : (match[1] ?? match[0])));
}

/** Splits at most `most` times, if that is not negative. A null separator is any run of white space. */
export function split(text: string, separator: string | null, most: number): string[] {
  if (separator === '') throw new TemplateError('The separator cannot be empty.');
  if (separator !== null) {
    const parts = text.split(separator);
    return most < 0 || parts.length <= most ? parts : [...parts.slice(0, most), parts.slice(most).join(separator)];
  }
  const words = [...text.matchAll(WORDS)];
  const rest = most < 0 ? undefined : words[most];
  if (rest === undefined) return words.map(([word]) => word);
  return [...words.slice(0, most).map(([word]) => word), text.slice(rest.index)];
}

export function splitFromEnd(text: string, separator: string | null, most: number): string[] {
  return split(reverse(text), separator && reverse(separator), most)
    .map(reverse)
    .reverse();
}

export function reverse(text: string): string {
  return [...text].reverse().join('');
}

/** Replaces the first `count` occurrences, or all if it is negative. */
export function replace(text: string, old: string, replacement: string, count: number): string {
  const parts = old === '' ? ['', ...text, ''] : text.split(old);
  if (count < 0 || count >= parts.length - 1) return parts.join(replacement);
  return parts.slice(0, count + 1).join(replacement) + old + parts.slice(count + 1).join(old);
}

export function capitalize(text: string): string {
  const [first = ''] = text;
  const [initial = '', ...expansion] = first.toUpperCase();
  return initial + expansion.join('').toLowerCase() + text.slice(first.length).toLowerCase();
}

export function center(text: string, width: number, fill: string): string {
  const margin = Math.max(width - lengthOf(text), 0);
  const left = Math.floor(margin / 2) + (margin & width & 1);
  return fill.repeat(left) + text + fill.repeat(margin - left);
}
