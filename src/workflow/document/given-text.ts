import { isJsonObject, type Json } from '../../base/json.js';

/** This noncharacter follows each `$` that came from outside the project's files, so that nothing fills it in. */
const INERT = '\uFDD3';

export function asGiven(text: string): string {
  return text.replaceAll('$', () => `$${INERT}`);
}

export function asWritten(text: string): string {
  return text.replaceAll(INERT, '');
}

/** Keeps each `${NAME}` in a record from being taken for one that the workflow wrote. */
export function withGivenTexts(value: Json): Json {
  if (typeof value === 'string') return value.replaceAll('${', () => `$${INERT}{`);
  if (Array.isArray(value)) return value.map(withGivenTexts);
  if (!isJsonObject(value)) return value;
  // A proxy keeps the hidden fields of a record, and the way in which a table's row finds its columns.
  return new Proxy(value, { get: (holder, key) => withGivenTexts(Reflect.get(holder, key)) });
}
