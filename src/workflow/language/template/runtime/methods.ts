import { suggest } from '../../../../base/suggest.js';
import { SET_FIELD } from '../syntax/tree.js';
import { TemplateError } from '../types.js';
import { type Arguments, type Builtin, builtin, lookupTable } from './builtin.js';
import { areEqual, order } from './comparison.js';
import { givenEntries, makeMap } from './functions.js';
import { Cycler, Loop, Namespace, type Owned, requireOwned } from './objects.js';
import { STRING_METHODS } from './string-methods.js';
import {
  asInteger,
  asString,
  entriesOf,
  isMapping,
  isTruthy,
  itemsOf,
  keysOf,
  kindOf,
  type Mapping,
  storedKey,
  Tuple,
  tuple,
  Undefined,
  type Value,
  valueAt,
} from './values.js';

/** Defines a method that is called for its effect, and returns null. */
function change<Subject>(
  signature: string,
  implementation: (subject: Subject, ...values: Value[]) => unknown,
): Builtin<Subject> {
  return builtin(signature, (subject, ...values) => {
    implementation(subject, ...values);
    return null;
  });
}

const LIST_METHODS = lookupTable<Builtin<Value[]>>({
  count: builtin('value', (list, value) => list.filter((item) => areEqual(item, value)).length),
  index: builtin('value', indexOf),
  copy: builtin('', (list) => [...list]),
  append: change('object', (list, item) => list.push(item)),
  extend: change('iterable', (list, items) => list.push(...itemsOf(items))),
  insert: change('index object', (list, index, item) => list.splice(asInteger(index), 0, item)),
  remove: change('value', (list, value) => list.splice(indexOf(list, value), 1)),
  reverse: change('', (list) => list.reverse()),
  sort: change('reverse?', (list, reverse = false) => list.sort(isTruthy(reverse) ? (a, b) => order(b, a) : order)),
  pop: builtin('index?', (list, index = -1) => {
    if (list.at(asInteger(index)) === undefined) throw new TemplateError('The list has no such item.');
    return list.splice(asInteger(index), 1)[0] ?? null;
  }),
});

const MAP_READERS = lookupTable<Builtin<Mapping>>({
  items: builtin('', (map) => entriesOf(map).map(tuple)),
  keys: builtin('', keysOf),
  values: builtin('', (map) => entriesOf(map).map(([, value]) => value)),
  copy: builtin('', (map) => makeMap(entriesOf(map))),
  get: builtin('key default?', (map, key, fallback = null) => {
    const value = valueAt(map, key);
    return value === undefined ? fallback : value;
  }),
});

const MAP_CHANGERS = lookupTable<Builtin<Map<Value, Value>>>({
  update: {
    call(map, given) {
      for (const [key, value] of givenEntries(given)) map.set(storedKey(map, key), value);
      return null;
    },
  },
  setdefault: builtin('key default?', (map, key, fallback = null) => {
    if (valueAt(map, key) === undefined) map.set(key, fallback);
    return valueAt(map, key) ?? null;
  }),
  pop: builtin('key default?', (map, key, fallback?: Value) => {
    const value = map.has(storedKey(map, key)) ? valueAt(map, key) : fallback;
    if (value === undefined) throw new TemplateError('The map has no such key.');
    map.delete(storedKey(map, key));
    return value;
  }),
});

const LOOP_METHODS = lookupTable<Builtin<Loop>>({
  cycle: {
    call(loop, { positional }) {
      if (positional.length === 0) throw new TemplateError('"cycle" needs at least one item.');
      return positional[loop.index % positional.length] ?? null;
    },
  },
  changed: {
    call({ lastSeen }, { positional }) {
      const [previous = null] = lastSeen.splice(0, 1, positional);
      return !areEqual(previous, positional);
    },
  },
});

const CYCLER_METHODS = lookupTable<Builtin<Cycler>>({
  next: builtin('', (cycler) => cycler.next()),
  reset: change('', (cycler) => cycler.reset()),
});

const NAMESPACE_METHODS = lookupTable<Builtin<Namespace>>({
  [SET_FIELD]: change('name value', ({ fields }, name, value) => fields.set(asString(name), value)),
});

const ALL_TABLES = [STRING_METHODS, LIST_METHODS, MAP_READERS, MAP_CHANGERS, LOOP_METHODS, CYCLER_METHODS];
export const METHOD_NAMES: readonly string[] = ALL_TABLES.flatMap((methods) => [...methods.keys()]);

export const CHANGING_METHODS: ReadonlySet<string> = new Set([
  ...['append', 'extend', 'insert', 'remove', 'reverse', 'sort', 'pop', 'changed'],
  ...MAP_CHANGERS.keys(),
  ...CYCLER_METHODS.keys(),
  SET_FIELD,
]);

/** Every method of null gives null, as its fields do. */
export function callMethod(subject: Value, name: string, given: Arguments, owned: Owned): Value {
  if (subject instanceof Undefined) throw subject.explain();
  if (name === SET_FIELD && !(subject instanceof Namespace)) {
    throw new TemplateError('Only a field of a namespace can be set.', undefined, 'Make one with "namespace()".');
  }
  if (subject === null) return null;

  const callOn = <Subject extends Value>(target: Subject, methods: ReadonlyMap<string, Builtin<Subject>>): Value => {
    const method = methods.get(name);
    if (method === undefined || (target instanceof Tuple && CHANGING_METHODS.has(name))) {
      const hint = suggest(name, methods.keys(), 'methods');
      throw new TemplateError(`There is no method "${name}" on ${kindOf(target)}.`, undefined, hint);
    }
    if (CHANGING_METHODS.has(name)) requireOwned(target instanceof Loop ? target.lastSeen : target, owned);
    return method.call(target, given, name);
  };
  if (typeof subject === 'string') return callOn(subject, STRING_METHODS);
  if (Array.isArray(subject)) return callOn(subject, LIST_METHODS);
  if (subject instanceof Loop) return callOn(subject, LOOP_METHODS);
  if (subject instanceof Cycler) return callOn(subject, CYCLER_METHODS);
  if (subject instanceof Namespace) return callOn(subject, NAMESPACE_METHODS);
  if (!isMapping(subject)) return callOn(subject, new Map());
  // A plain object is never owned, so it is refused before a changing method sees it.
  return MAP_CHANGERS.has(name) ? callOn(subject as Map<Value, Value>, MAP_CHANGERS) : callOn(subject, MAP_READERS);
}

function indexOf(list: Value[], value: Value): number {
  const index = list.findIndex((item) => areEqual(item, value));
  if (index < 0) throw new TemplateError('The list does not hold what is searched for.');
  return index;
}
