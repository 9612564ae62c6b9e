import { isJsonObject, type Json } from '../base/json.js';
import { type FieldPath, fieldOf } from '../base/paths.js';
import { ANY_ITEM, type RecordScope, type Reference } from '../workflow/language/template/types.js';

/** Gives the value that a reference of a template has for one step, without rendering anything. */
export function valueNamed({ path, use }: Reference, scope: RecordScope): Json | undefined {
  const [name = '', ...rest] = path;
  if (rest[0] === '_meta') return inside(scope.lookup(`${name}._meta`), rest.slice(1));
  const value = scope.lookup(name);
  // What a loop reads of each member has a reference of its own.
  if (name === 'records' && rest.length === 0 && use === 'iterated' && Array.isArray(value)) return value.length;
  return inside(value, rest);
}

/** Follows the path as far as the value has fields. */
function inside(value: Json | undefined, path: FieldPath): Json | undefined {
  const [name, ...rest] = path;
  if (name === undefined) return value;
  if (Array.isArray(value)) {
    if (/^-?\d+$/.test(name)) return inside(value.at(Number(name)), rest);
    return value.map((item) => inside(item, name === ANY_ITEM ? rest : path) ?? null);
  }
  if (!isJsonObject(value)) return value;
  return name === ANY_ITEM ? value : inside(fieldOf(value, name), rest);
}
