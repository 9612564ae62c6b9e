import { type Json, stringifyJson } from './json.js';

const LONGEST_EXCERPT = 60;

/** Writes a value as JSON, cut short enough to stand in a message. */
export function excerpt(value: Json, longest = LONGEST_EXCERPT): string {
  const text = stringifyJson(typeof value === 'string' ? value.slice(0, 2 * longest) : value);
  if (text.length <= longest) return text;
  return `${text.slice(0, longest).toWellFormed()}…${typeof value === 'string' ? '"' : ''}`;
}
