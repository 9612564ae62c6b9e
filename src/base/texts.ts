import { isJsonObject, type Json } from './json.js';

/** Returns every string, number and boolean in a value, as text. */
export function textsIn(value: Json | undefined): string[] {
  if (value === undefined || value === null) return [];
  return Array.isArray(value) || isJsonObject(value) ? Object.values(value).flatMap(textsIn) : [String(value)];
}

export function mapStrings(value: Json, change: (text: string) => string): Json {
  if (typeof value === 'string') return change(value);
  if (Array.isArray(value)) return value.map((item) => mapStrings(item, change));
  if (!isJsonObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, mapStrings(field, change)]));
}
