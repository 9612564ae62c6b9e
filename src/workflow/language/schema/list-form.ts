// `[{party: string, duty: string}]` is the short form of a list. Two older forms look alike, and keep their meaning.

import { isJsonObject, type Json, type JsonObject } from '../../../base/json.js';
import type { Mistake } from './document.js';
import { isMeantAsType, isTypeText } from './type-names.js';

/** Gives what a list holds, if that is one map or one type. */
export function onlyItemOf(value: Json | undefined): JsonObject | string | undefined {
  if (!Array.isArray(value) || value.length !== 1) return undefined;
  const [item] = value;
  return isTypeText(item) || (isJsonObject(item) && Object.keys(item).length > 0) ? item : undefined;
}

/** Gives the name that an entry has in a list of fields, and the key that holds it. */
export function nameOfEntry(entry: Json): { key: string; name: string } | undefined {
  if (!isJsonObject(entry)) return undefined;
  const key = entry.id === undefined ? 'name' : 'id';
  const name = entry[key];
  return typeof name === 'string' || typeof name === 'number' ? { key, name: String(name) } : undefined;
}

/** At the top of a schema, an entry with a name is one field. It may be a map of fields if that name is a type's. */
export function readingOf(item: Json): 'item' | 'field' | 'either' {
  const { name } = nameOfEntry(item) ?? {};
  if (name === undefined) return 'item';
  return isMeantAsType(name) ? 'either' : 'field';
}

export function doubtAboutField(entry: Json): Mistake | undefined {
  const { name = '' } = nameOfEntry(entry) ?? {};
  if (!isTypeText(name.toLowerCase())) return undefined;
  return {
    message: `This schema is one record with a field called "${name}", and not a list.`,
    hint: `For a list, write {type: array, items: ${inYaml(entry)}}.`,
  };
}

/** In JSON Schema, a list under `items` describes the items one by one. */
export function doubtAboutItems({ type, items, additionalItems, maxItems }: JsonObject): Mistake | undefined {
  const item = onlyItemOf(items);
  if (item === undefined || (additionalItems ?? maxItems) !== undefined) return undefined;
  return {
    message: 'Here "items" is a keyword, and a list under it describes only the first item.',
    hint:
      type === undefined
        ? `For a field called "items", write {fields: {items: [${inYaml(item)}]}}.`
        : `For all items, write "items: ${inYaml(item)}".`,
  };
}

function inYaml(value: Json): string {
  if (Array.isArray(value)) return `[${value.map(inYaml).join(', ')}]`;
  if (!isJsonObject(value))
    return typeof value === 'string' && /[^\w !]/.test(value) ? JSON.stringify(value) : String(value);
  const entries = Object.entries(value).map(([key, inner]) => `${key}: ${inYaml(inner)}`);
  return `{${entries.join(', ')}}`;
}
