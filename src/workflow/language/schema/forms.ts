import { isJsonObject, type Json, type JsonObject } from '../../../base/json.js';
import { nearest } from '../../../base/suggest.js';
import { KEYWORDS } from './keywords.js';
import { onlyItemOf } from './list-form.js';
import { isTypeText } from './type-names.js';

// A map is either a definition, whose keys are keywords, or a map of fields, whose keys are the user's own names.
// Fields may well be called `type`, `description` or `items`, so the values have to tell the two apart.

const LISTS_OF_A_DEFINITION = ['fields', 'allOf', 'anyOf', 'oneOf', 'enum'];
const KEYS_OF_A_DEFINITION = ['$ref', '$schema', '$id', '$defs'];

/** At the top of a schema a map lists fields, unless something shows that it is a definition. */
export function isTopLevelFieldMap(map: JsonObject): boolean {
  const isFieldMap = isFieldMapByClearSigns(map);
  if (isFieldMap !== undefined) return isFieldMap;
  const entries = Object.entries(map);
  if (entries.some(isOwnField)) return true;
  if (!isTypeText(map.type) && (listsFields(map.properties) || listsFields(map.fields))) return false;
  return !entries.some(([key, value]) => isKeywordSetting(key, value));
}

/** Below the top of a schema a map is a definition, unless something shows that it lists fields. */
export function isNestedFieldMap(map: JsonObject): boolean {
  const isFieldMap = isFieldMapByClearSigns(map);
  if (isFieldMap !== undefined) return isFieldMap;
  if (isJsonObject(map.type)) return true;
  const entries = Object.entries(map).filter(([key]) => !key.startsWith('x-'));
  if (entries.some(isOwnField)) return true;
  if ('type' in map) return false;
  if (entries.some(([key, value]) => isField(value) && !mayHoldType(key, value))) return true;
  return entries.length > 0 && !entries.some(([key]) => KEYWORDS.has(key));
}

/** `required: [a, b]` and `additionalProperties: false` can stand in a map of fields, since they cannot be fields. */
export function isSettingInFieldMap(key: string, value: Json): boolean {
  return (key === 'required' && Array.isArray(value)) || (key === 'additionalProperties' && typeof value === 'boolean');
}

/** Reads what a field says of itself with `!` or `required`. Returns undefined if it says nothing. */
export function requiredMark(field: Json): boolean | undefined {
  if (typeof field === 'string') return field.trim().endsWith('!') || undefined;
  if (!isJsonObject(field)) return undefined;
  if (typeof field.required === 'boolean') return field.required;
  return typeof field.type === 'string' && !isNestedFieldMap(field) ? requiredMark(field.type) : undefined;
}

function isFieldMapByClearSigns(map: JsonObject): boolean | undefined {
  if (KEYS_OF_A_DEFINITION.some((key) => key in map)) return false;
  if (LISTS_OF_A_DEFINITION.some((key) => Array.isArray(map[key]))) return false;
  if (typeof map.type !== 'string' || !/^(?:object|array)/.test(map.type)) return undefined;
  if (isJsonObject(map.properties) || isJsonObject(map.items)) return false;
  return Object.entries(map).some(([key, value]) => !KEYWORDS.has(key) && isTypeText(value));
}

/** Says whether an entry can only be a field, by its name and by its value. */
function isOwnField([key, value]: [string, Json]): boolean {
  if (KEYWORDS.has(key)) return false;
  const item = key.startsWith('x-') ? undefined : onlyItemOf(value);
  return isField(value) || isTypeText(item) || (isJsonObject(item) && isNestedFieldMap(item));
}

function isField(value: Json | undefined): boolean {
  return isTypeText(value) || (isJsonObject(value) && isTypeText(value.type));
}

function listsFields(value: Json | undefined): boolean {
  return isJsonObject(value) && (!isField(value) || isNestedFieldMap(value));
}

/** A list, number or flag cannot describe a field, so under a keyword, even a misspelled one, it marks a definition. */
function isKeywordSetting(key: string, value: Json): boolean {
  if (typeof value === 'string' || isJsonObject(value) || value === null) return false;
  return !isSettingInFieldMap(key, value) && nearest(key, KEYWORDS.keys()) !== undefined;
}

function mayHoldType(key: string, value: Json): boolean {
  const kind = KEYWORDS.get(key);
  if (kind === 'schema' || kind === 'anything') return true;
  return kind !== 'text' && listsFields(value);
}
