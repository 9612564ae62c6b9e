import { isJsonObject, type Json, type JsonObject } from '../../base/json.js';
import type { Reply } from '../types.js';
import { WRAPPERS } from './convert.js';
import { alternativesOf, listOf, literalsOf, propertiesOf, typesOf } from './nodes.js';

/** Undoes a conversion, so that an answer has the shape that the user's schema describes. It changes `answer`. */
export function restoreShape(answer: Json, schema: JsonObject, reshaped: Reply['reshaped']): Json {
  const value = reshaped?.wrapped ? unwrap(answer) : answer;
  if (reshaped?.optionalAsNull) removeNulls(value, schema, schema);
  return value;
}

/** A server that ignores structured output may answer without the wrapper. */
function unwrap(answer: Json): Json {
  if (!isJsonObject(answer)) return answer;
  const [only, ...others] = Object.entries(answer);
  if (!only || others.length > 0) return answer;
  const [name, wrapped] = only;
  return Object.values(WRAPPERS).includes(name) ? wrapped : answer;
}

function removeNulls(value: Json, schema: Json | undefined, root: JsonObject): void {
  if (typeof value !== 'object' || value === null) return;
  const alternatives = alternativesOf(schema, root);
  if (Array.isArray(value)) {
    const itemSchemas = alternatives.map((node) => node.items).filter(isJsonObject);
    const items = itemSchemas.length === 1 ? itemSchemas[0] : { anyOf: itemSchemas };
    for (const item of value) removeNulls(item, items, root);
    return;
  }

  const node = bestFit(value, alternatives, root);
  if (!node) return;
  for (const [name, field] of Object.entries(propertiesOf(node))) {
    if (!Object.hasOwn(value, name)) continue;
    if (value[name] !== null) removeNulls(value[name] as Json, field, root);
    // A required field keeps its null, so that validation reports what the model really sent.
    else if (!listOf(node.required).includes(name) && !allowsNull(field, root)) delete value[name];
  }
}

/** Finds the branch of a union that the model followed, as the one whose fields and fixed values differ least. */
function bestFit(value: JsonObject, alternatives: JsonObject[], root: JsonObject): JsonObject | undefined {
  const objects = alternatives.filter((node) => isJsonObject(node.properties));
  if (objects.length <= 1) return objects[0];
  const scored = objects.map((node) => ({ node, differences: differences(value, node, root) }));
  return scored.sort((one, other) => one.differences - other.differences)[0]?.node;
}

function differences(value: JsonObject, node: JsonObject, root: JsonObject): number {
  const properties = propertiesOf(node);
  const names = new Set([...Object.keys(value), ...Object.keys(properties)]);
  return [...names].filter((name) => {
    const [given, field] = [value[name], properties[name]];
    if (given === undefined || field === undefined) return true;
    if (given === null) return listOf(node.required).includes(name) && !allowsNull(field, root);
    return !alternativesOf(field, root).some((branch) => literalsOf(branch)?.includes(given) ?? true);
  }).length;
}

function allowsNull(schema: Json, root: JsonObject): boolean {
  return alternativesOf(schema, root).some((node) => {
    const types = typesOf(node);
    return (types.length === 0 || types.includes('null')) && (literalsOf(node)?.includes(null) ?? true);
  });
}
