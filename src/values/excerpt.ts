import { type Json, stringifyJson } from './json.js';

const LONGEST_EXCERPT = 60;

/** A value as JSON, cut short enough to stand in a message. */
export function excerpt(value: Json): string {
  const text = stringifyJson(typeof value === 'string' ? value.slice(0, 2 * LONGEST_EXCERPT) : value);
  if (text.length <= LONGEST_EXCERPT) return text;
  return `${text.slice(0, LONGEST_EXCERPT).toWellFormed()}…${typeof value === 'string' ? '"' : ''}`;
}
