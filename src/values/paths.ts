import { isJsonObject, type Json, type JsonObject, setField, setHiddenField } from './json.js';

/** Field names from the outside in. The empty path is the value itself. */
export type FieldPath = readonly string[];

export function startsWith(path: FieldPath, prefix: FieldPath): boolean {
  return prefix.every((name, depth) => path[depth] === name);
}

export function fieldOf(value: Json | undefined, name: string): Json | undefined {
  return isJsonObject(value) && Object.hasOwn(value, name) ? value[name] : undefined;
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

/** The parts of `value` that `paths` name, in their places. */
export function pick(value: Json, paths: readonly FieldPath[]): Json {
  if (paths.some((path) => path.length === 0)) return value;
  if (Array.isArray(value)) return value.map((item) => pick(item, paths));
  if (!isJsonObject(value)) return value;
  const picked: JsonObject = {};
  for (const [name, rests] of byFirstName(paths)) {
    const field = fieldOf(value, name);
    if (field !== undefined) setField(picked, name, pick(field, rests));
  }
  return picked;
}

/** A copy of `value` without what `paths` name. Hidden fields stay hidden. */
export function omit(value: Json, paths: readonly FieldPath[]): Json {
  if (paths.length === 0) return value;
  if (Array.isArray(value)) return value.map((item) => omit(item, paths));
  if (paths.some((path) => path.length === 0)) return isJsonObject(value) ? {} : null;
  if (!isJsonObject(value)) return value;
  const omitted = byFirstName(paths);
  const rest: JsonObject = {};
  for (const name of Object.getOwnPropertyNames(value)) {
    const rests = omitted.get(name) ?? [];
    if (rests.some((path) => path.length === 0)) continue;
    const set = Object.prototype.propertyIsEnumerable.call(value, name) ? setField : setHiddenField;
    set(rest, name, omit(value[name] as Json, rests));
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
