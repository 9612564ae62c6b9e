import { excerpt } from '../../../base/excerpt.js';
import { isJsonObject, type Json, type JsonObject } from '../../../base/json.js';
import type { Mistake } from './document.js';
import { isSameValue } from './exact-keywords.js';
import { admitsTypeOf, ownTypes } from './type-names.js';

/** Rewrites what the short forms, OpenAPI and draft-07 spell in their own way as JSON Schema 2020-12. */
export function standardized(written: JsonObject): JsonObject {
  const { options, nullable, example, additionalItems, ...schema } = written;
  if (Array.isArray(options)) applyOptions(schema, options);
  if (example !== undefined) schema.examples = [example, ...listAt(schema, 'examples')];
  if (Array.isArray(schema.items)) {
    schema.prefixItems = schema.items;
    if (additionalItems === undefined) delete schema.items;
    else schema.items = additionalItems;
  }
  // On a field that cannot be null, people write `default: null` to say that it has no default.
  if (schema.default === null && nullable !== true && !admits(schema, null)) delete schema.default;
  return nullable === true ? withNull(schema) : schema;
}

/** Finds a keyword that contradicts its neighbours, which would have answers paid for and then refused. */
export function findContradiction(schema: JsonObject): (Mistake & { key: string }) | undefined {
  if (Array.isArray(schema.enum) && !schema.enum.some((choice) => admitsTypeOf(schema, choice))) {
    const message = `None of the options ${excerpt(schema.enum)} is of the type ${excerpt(schema.type ?? null)}.`;
    return { key: 'type', message, hint: 'Change the type, or put quotes around options that are text.' };
  }
  if (schema.default !== undefined && !admits(schema, schema.default)) {
    return {
      key: 'default',
      message: `The default ${excerpt(schema.default)} does not fit the field's type or options.`,
    };
  }
  return undefined;
}

export function listAt(schema: JsonObject, key: string): Json[] {
  const value = schema[key];
  return Array.isArray(value) ? value : [];
}

/** The options of a list are those of its items. */
function applyOptions(schema: JsonObject, options: Json[]): void {
  if (schema.type === 'array' && !options.some(Array.isArray)) {
    schema.items = isJsonObject(schema.items) ? schema.items : {};
    applyOptions(schema.items, options);
    return;
  }
  if (options.every((option) => typeof option === 'string')) schema.type ??= 'string';
  schema.enum = options;
}

function withNull(schema: JsonObject): JsonObject {
  if (['$ref', 'allOf', 'anyOf', 'oneOf', 'const'].some((key) => key in schema)) {
    const { default: fallback, ...rest } = schema;
    return { anyOf: [rest, { type: 'null' }], ...(fallback !== undefined && { default: fallback }) };
  }
  const types = ownTypes(schema);
  if (types && !types.includes('null')) schema.type = [...types, 'null'];
  if (Array.isArray(schema.enum) && !schema.enum.includes(null)) schema.enum = [...schema.enum, null];
  return schema;
}

function admits(schema: JsonObject, value: Json): boolean {
  if (!admitsTypeOf(schema, value)) return false;
  return !Array.isArray(schema.enum) || schema.enum.some((choice) => isSameValue(choice, value));
}
