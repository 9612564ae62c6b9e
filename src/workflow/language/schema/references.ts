import { isJsonObject, type Json, type JsonObject } from '../../../base/json.js';
import { suggest } from '../../../base/suggest.js';
import { type Mistake, type Path, type Place, pointerSegments, valueAt, within } from './document.js';

/** Every `$ref` in a compiled schema is this prefix followed by a name. */
export const DEFINITIONS = '#/$defs/';

/** Finds the place that a `$ref` written at `from` points to. */
export function findReferenced(reference: string, from: Place): Place | Mistake {
  const [address = '', fragment = ''] = reference.split('#').map(withoutPercentEscapes);
  const start = address === '' ? enclosingResource(from) : findResource(address, from);
  if ('message' in start || fragment === '') return start;
  const root = valueAt(start.document.value, start.path) ?? null;

  if (!fragment.startsWith('/')) {
    const path = findPath(root, (node) => node.$anchor === fragment || node.$id === `#${fragment}`);
    return path ? within(start, ...path) : { message: `The $ref "${reference}" names no $anchor.` };
  }
  const path: (string | number)[] = [];
  for (const segment of pointerSegments(fragment)) {
    const parent = valueAt(root, path);
    path.push(Array.isArray(parent) ? Number(segment) : segment);
    if (valueAt(root, path) !== undefined) continue;
    const hint = isJsonObject(parent) ? suggest(segment, Object.keys(parent), 'names there') : undefined;
    return { message: `The $ref "${reference}" points to nothing: there is no "${segment}".`, hint };
  }
  return within(start, ...path);
}

/** Names a definition that leads back to itself without descending into the value, so that validation would not end. */
export function findEndlessDefinition(definitions: JsonObject): string | undefined {
  const finished = new Set<string>();
  const entered = new Set<string>();
  const visit = (name: string): string | undefined => {
    if (finished.has(name)) return undefined;
    if (entered.has(name)) return name;
    entered.add(name);
    const endless = firstDefined(referencesInPlace(definitions[name]), visit);
    finished.add(name);
    return endless;
  };
  return firstDefined(Object.keys(definitions), visit);
}

function referencesInPlace(schema: Json | undefined): string[] {
  if (!isJsonObject(schema)) return [];
  const own = typeof schema.$ref === 'string' ? [schema.$ref.slice(DEFINITIONS.length)] : [];
  const parts = ['allOf', 'anyOf', 'oneOf', 'not', 'if', 'then', 'else'].flatMap((key) => schema[key]);
  const nested = [...parts, ...Object.values(schema.dependentSchemas ?? {})];
  return [...own, ...nested.flatMap(referencesInPlace)];
}

/** `#` means the nearest schema around the reference that has an `$id` of its own. */
function enclosingResource({ document, path }: Place): Place {
  for (let length = path.length; length > 0; length--) {
    const id = valueAt(document.value, [...path.slice(0, length), '$id']);
    if (typeof id === 'string' && !id.startsWith('#')) return { document, path: path.slice(0, length) };
  }
  return { document, path: [] };
}

function findResource(address: string, { document }: Place): Place | Mistake {
  const hasAddress = (node: JsonObject): boolean =>
    typeof node.$id === 'string' && node.$id.replace(/#$/, '') === address;
  const path = findPath(document.value, hasAddress);
  if (path) return { document, path };

  const isUrl = /^[a-z][a-z\d+.-]+:/i.test(address);
  const other = document.open(isUrl ? address.replace(/^.*[/:]/, '') : address);
  if ('value' in other && (!isUrl || (isJsonObject(other.value) && hasAddress(other.value)))) {
    return { document: other, path: [] };
  }
  if (!isUrl && 'message' in other) return other;
  return {
    message: `No schema file has the $id "${address}", and schemas are never fetched.`,
    hint: 'Save it in the schema folder, and refer to it by its file name.',
  };
}

function findPath(value: Json, matches: (node: JsonObject) => boolean): Path | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (isJsonObject(value) && matches(value)) return [];
  return firstDefined(Object.entries(value), ([key, child]) => {
    const rest = findPath(child, matches);
    return rest && [Array.isArray(value) ? Number(key) : key, ...rest];
  });
}

function firstDefined<Item, Found>(items: Item[], find: (item: Item) => Found | undefined): Found | undefined {
  for (const item of items) {
    const found = find(item);
    if (found !== undefined) return found;
  }
  return undefined;
}

function withoutPercentEscapes(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
