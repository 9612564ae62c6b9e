import { isJsonObject, type Json, type JsonObject, setField, setHiddenField } from './json.js';

/** A path lists field names from the outside in. The empty path is the value itself. */
export type FieldPath = readonly string[];

const TABLE_ROW = Symbol('table row');

/** Marks an object whose fields are a table's columns, and so answer to any name that `isSameName` allows. */
export function asTableRow(row: JsonObject): JsonObject {
  return Object.defineProperty(row, TABLE_ROW, { value: true });
}

/** Makes `copy` a table row if `original` is one. */
export function inheritTableRow(original: Json | undefined, copy: JsonObject): JsonObject {
  return isJsonObject(original) && TABLE_ROW in original ? asTableRow(copy) : copy;
}

/** Compares two names, ignoring case and taking `_` for a space. */
export function isSameName(first: string, second: string): boolean {
  const plain = (name: string): string => name.toLowerCase().replace(/\s+/g, '_');
  return first === second || plain(first) === plain(second);
}

/** Finds the key under which an object holds the field that `name` means. */
type KeyFinder = (object: JsonObject, name: string) => string | undefined;

export const findKeyLoosely: KeyFinder = (object, name) =>
  Object.hasOwn(object, name) ? name : Object.getOwnPropertyNames(object).find((key) => isSameName(key, name));

const keyOf: KeyFinder = (object, name) => {
  if (Object.hasOwn(object, name)) return name;
  return TABLE_ROW in object ? findKeyLoosely(object, name) : undefined;
};

export function fieldOf(value: Json | undefined, name: string): Json | undefined {
  if (!isJsonObject(value)) return undefined;
  const key = keyOf(value, name);
  return key === undefined ? undefined : value[key];
}

/** Anything inside null is null. On a list, a number is an index and a name gives that field of every item. */
export function valueAt(value: Json | undefined, path: FieldPath): Json | undefined {
  let current = value;
  for (const name of path) {
    if (current === null || current === undefined) return current;
    if (!Array.isArray(current)) current = fieldOf(current, name);
    else if (/^-?\d+$/.test(name)) current = current.at(Number(name));
    else current = current.map((item) => valueAt(item, [name]) ?? null);
  }
  return current;
}

/** Returns the parts of `value` that `paths` name, each nested as it was. */
export function pick(value: Json, paths: readonly FieldPath[]): Json {
  if (paths.some((path) => path.length === 0)) return value;
  if (Array.isArray(value)) return value.map((item) => pick(item, paths));
  if (!isJsonObject(value)) return value;
  const picked = inheritTableRow(value, {});
  for (const [name, rests] of byFirstName(paths)) {
    const field = fieldOf(value, name);
    if (field !== undefined) setField(picked, name, pick(field, rests));
  }
  return picked;
}

/** Returns a copy of `value` without what `paths` name. Hidden fields stay hidden. */
export function omit(value: Json, paths: readonly FieldPath[], findKey = keyOf): Json {
  if (paths.length === 0) return value;
  if (Array.isArray(value)) return value.map((item) => omit(item, paths, findKey));
  if (paths.some((path) => path.length === 0)) return isJsonObject(value) ? {} : null;
  if (!isJsonObject(value)) return value;
  const omitted = byFirstName(paths.map(([name = '', ...rest]) => [findKey(value, name) ?? name, ...rest]));
  const rest = inheritTableRow(value, {});
  for (const name of Object.getOwnPropertyNames(value)) {
    const rests = omitted.get(name) ?? [];
    if (rests.some((path) => path.length === 0)) continue;
    const set = Object.prototype.propertyIsEnumerable.call(value, name) ? setField : setHiddenField;
    set(rest, name, omit(value[name] as Json, rests, findKey));
  }
  return rest;
}

function byFirstName(paths: readonly FieldPath[]): Map<string, FieldPath[]> {
  const groups = new Map<string, FieldPath[]>();
  for (const [name, ...rest] of paths) {
    if (name !== undefined) groups.set(name, [...(groups.get(name) ?? []), rest]);
  }
  return groups;
}
