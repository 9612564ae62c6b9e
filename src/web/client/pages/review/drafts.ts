import type { Json, JsonObject, ReviewField, ReviewItem } from '../../../protocol.js';
import { parseJson, stringifyJson } from '../../data/json.js';

// Drafts hold the text that was typed into the form's boxes, by field name.

export type Drafts = ReadonlyMap<string, string>;

export function correctedValueOf({ decision }: ReviewItem, { name, value }: ReviewField): Json | undefined {
  return decision && Object.hasOwn(decision.edits, name) ? decision.edits[name] : value;
}

export function draftOf({ is_text }: ReviewField, value: Json | undefined): string {
  if (value === undefined || (value === null && is_text)) return '';
  return is_text && typeof value === 'string' ? value : stringifyJson(value, 2);
}

/** Merges the saved corrections with those typed since. Throws if a field that takes JSON holds something else. */
export function editsOf(item: ReviewItem, drafts: Drafts): JsonObject {
  const typed = item.fields.flatMap((field): [string, Json | undefined][] => {
    const text = drafts.get(field.name);
    if (text === undefined) return [];
    return [[field.name, text === draftOf(field, field.value) ? undefined : typedValueOf(field, text)]];
  });
  const edits = Object.entries({ ...item.decision?.edits, ...Object.fromEntries(typed) });
  return Object.fromEntries(edits.filter(([, value]) => value !== undefined)) as JsonObject;
}

function typedValueOf({ name, is_text }: ReviewField, text: string): Json {
  if (is_text) return text;
  try {
    return text.trim() === '' ? null : parseJson(text);
  } catch {
    throw new Error(`"${name}" is not a number, true or false, or valid JSON`);
  }
}
