import { isJsonObject, type Json, type JsonObject, setField, setHiddenField } from '../../../base/json.js';
import type { Shape } from './shape.js';

/**
 * A filler is asked about each listed field that an object lacks. It may return a change to make to a copy of the
 * object.
 */
type Filler = (name: string, field: Shape) => ((copy: JsonObject) => void) | undefined;

export function withDefaults(value: Json, shape: Shape): Json {
  return completed(value, shape, (name, { default: fallback }) =>
    fallback === undefined ? undefined : (copy) => setField(copy, name, structuredClone(fallback)),
  );
}

export function withHiddenNulls(content: JsonObject, shape: Shape): JsonObject {
  return completedObject(content, shape, (name) => (copy) => setHiddenField(copy, name, null));
}

/** Copies only the objects and lists on the way to a change. */
function completed(value: Json, shape: Shape, filler: Filler): Json {
  if (isJsonObject(value)) return completedObject(value, shape, filler);
  if (!Array.isArray(value)) return value;
  const items = value.map((item, index) => completed(item, shape.item(index), filler));
  return items.every((item, index) => item === value[index]) ? value : items;
}

function completedObject(object: JsonObject, shape: Shape, filler: Filler): JsonObject {
  let copy: JsonObject | undefined;
  for (const [name, field] of shape.fields) {
    const present = Object.hasOwn(object, name) ? object[name] : undefined;
    if (present === undefined) {
      const change = filler(name, field);
      if (change === undefined) continue;
      copy ??= copyOf(object);
      change(copy);
      continue;
    }
    const replacement = completed(present, field, filler);
    if (replacement === present) continue;
    copy ??= copyOf(object);
    setField(copy, name, replacement);
  }
  return copy ?? object;
}

/** A spread alone would lose hidden fields. */
function copyOf(object: JsonObject): JsonObject {
  const copy = { ...object };
  for (const name of Object.getOwnPropertyNames(object)) {
    if (!Object.hasOwn(copy, name)) setHiddenField(copy, name, object[name] ?? null);
  }
  return copy;
}
