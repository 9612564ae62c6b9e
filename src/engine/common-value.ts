import { isDeepStrictEqual } from 'node:util';
import type { Json } from '../base/json.js';
import { isJsonObject, setField, setHiddenField } from '../base/json.js';
import { fieldOf, inheritTableRow } from '../base/paths.js';

/** Gives what a group's members agree on, reading one at a time. A field in which they differ is null. */
export function commonOf<Member>(members: Iterable<Member>, read: (member: Member) => Json): Json {
  let common: Json | undefined;
  for (const member of members) {
    const value = read(member);
    common = common === undefined ? value : commonOfTwo(common, value);
  }
  return common ?? null;
}

function commonOfTwo(first: Json, second: Json): Json {
  if (isDeepStrictEqual(first, second)) return first;
  const objects = [first, second].filter(isJsonObject);
  if (objects.length === 0) return null;

  const common = inheritTableRow(objects[0], {});
  for (const object of objects) {
    for (const name of Object.getOwnPropertyNames(object)) {
      if (Object.hasOwn(common, name)) continue;
      const isShared = isDeepStrictEqual(fieldOf(first, name), fieldOf(second, name));
      const set = Object.prototype.propertyIsEnumerable.call(object, name) ? setField : setHiddenField;
      set(common, name, isShared ? (object[name] as Json) : null);
    }
  }
  return common;
}
