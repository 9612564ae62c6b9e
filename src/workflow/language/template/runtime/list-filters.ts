import { TemplateError } from '../types.js';
import { type Arguments, type Builtin, builtin } from './builtin.js';
import { areEqual, order } from './comparison.js';
import { memberOf, missingMemberHint } from './members.js';
import { applyBinary } from './operators.js';
import { printValue, toJson } from './printing.js';
import { lengthOf, reverse } from './strings.js';
import { findTest } from './tests.js';
import {
  asInteger,
  asMapping,
  asString,
  entriesOf,
  GroupbyItem,
  isNumeric,
  isTruthy,
  itemsOf,
  tuple,
  Undefined,
  undefinedBecause,
  type Value,
} from './values.js';

function onItems(signature: string, implementation: (items: readonly Value[], ...values: Value[]) => Value): Builtin {
  return builtin(signature, (subject, ...values) => implementation(itemsOf(subject), ...values));
}

const length = builtin('', (value) => (typeof value === 'string' ? lengthOf(value) : itemsOf(value).length));

export const LIST_FILTERS: Record<string, Builtin> = {
  length,
  count: length,
  list: onItems('', (items) => [...items]),
  first: builtin('', (value) => pick(value, (items) => items[0])),
  last: builtin('', (value) => pick(value, (items) => items.at(-1))),
  min: extreme(-1),
  max: extreme(1),
  reverse: builtin('', (value) => (typeof value === 'string' ? reverse(value) : [...itemsOf(value)].reverse())),
  join: onItems('d? attribute?', (items, separator = '', attribute = null) =>
    items.map((item) => printValue(attributeOf(item, attribute))).join(printValue(separator)),
  ),
  sum: onItems('attribute? start?', (items, attribute = null, start = 0) =>
    items.reduce((total, item) => applyBinary('+', total, attributeOf(item, attribute)), start),
  ),
  sort: onItems('reverse? case_sensitive? attribute?', (items, descending = false, cased = false, attribute = null) => {
    const attributes = typeof attribute === 'string' ? attribute.split(',') : [attribute];
    return sortBy(items, (item) => attributes.map((name) => sortKey(attributeOf(item, name), cased)), descending);
  }),
  unique: onItems('case_sensitive? attribute?', unique),
  groupby: onItems('attribute default? case_sensitive?', groupBy),
  batch: onItems('linecount fill_with?', batch),
  slice: onItems('slices fill_with?', sliceIntoColumns),
  select: selection(true, false),
  reject: selection(false, false),
  selectattr: selection(true, true),
  rejectattr: selection(false, true),
  items: builtin('', (value) => (value instanceof Undefined ? [] : pairsOf(value))),
  dictsort: builtin('case_sensitive? by? reverse?', (value, cased = false, by = 'key', descending = false) => {
    if (by !== 'key' && by !== 'value') throw new TemplateError('A map is sorted by "key" or by "value".');
    return sortBy(pairsOf(value), (pair) => sortKey(attributeOf(pair, by === 'key' ? 0 : 1), cased), descending);
  }),
};

/** Follows a dotted path into an item. With no path, it returns the item. */
export function attributeOf(item: Value, attribute: Value, fallback: Value = null): Value {
  if (attribute === null) return item;
  const path = typeof attribute === 'string' ? attribute.split('.') : [attribute];
  let value = item;
  for (const part of path) {
    if (value instanceof Undefined) throw value.explain();
    const holder = value;
    const key = typeof part === 'string' && /^\d+$/.test(part) ? Number(part) : part;
    const member = memberOf(holder, key);
    const explain = () =>
      new TemplateError(`"${path.join('.')}" is undefined for an item.`, undefined, missingMemberHint(holder, key));
    value = member === undefined ? (fallback ?? new Undefined(explain)) : member;
  }
  return value;
}

function pairsOf(value: Value): Value[] {
  return value === null ? [] : entriesOf(asMapping(value)).map(tuple);
}

function pick(value: Value, choose: (items: readonly Value[]) => Value | undefined): Value {
  const item = value === null ? null : choose(itemsOf(value));
  return item === undefined ? undefinedBecause('The item is undefined, because the list is empty.') : item;
}

function sortKey(value: Value, caseSensitive: Value): Value {
  return typeof value === 'string' && !isTruthy(caseSensitive) ? value.toLowerCase() : value;
}

function sortBy(items: readonly Value[], keyOf: (item: Value) => Value, descending: Value): Value[] {
  const direction = isTruthy(descending) ? -1 : 1;
  const keyed = items.map((item) => ({ item, key: keyOf(item) }));
  return keyed.sort((a, b) => direction * order(a.key, b.key)).map(({ item }) => item);
}

function extreme(direction: 1 | -1): Builtin {
  return builtin('case_sensitive? attribute?', (value, cased = false, attribute = null) => {
    const keyOf = (item: Value) => sortKey(attributeOf(item, attribute), cased);
    const better = (best: Value, item: Value) => (direction * order(keyOf(item), keyOf(best)) > 0 ? item : best);
    return pick(value, (items) => (items.length === 0 ? undefined : items.reduce(better)));
  });
}

function unique(items: readonly Value[], cased: Value = false, attribute: Value = null): Value[] {
  const seen = new Set<string>();
  return items.filter((item) => {
    const key = sortKey(attributeOf(item, attribute), cased);
    const identity = toJson(isNumeric(key) && typeof key !== 'bigint' ? Number(key) : key);
    if (seen.has(identity)) return false;
    seen.add(identity);
    return true;
  });
}

function groupBy(items: readonly Value[], attribute: Value, fallback: Value = null, cased: Value = false): Value[] {
  const keyOf = (item: Value) => sortKey(attributeOf(item, attribute, fallback), cased);
  const groups: [Value, ...Value[]][] = [];
  for (const item of sortBy(items, keyOf, false)) {
    const group = groups.at(-1);
    if (group !== undefined && areEqual(keyOf(group[0]), keyOf(item))) group.push(item);
    else groups.push([item]);
  }
  return groups.map((members) => GroupbyItem.of<Value>(attributeOf(members[0], attribute, fallback), members));
}

function positive(value: Value): number {
  if (asInteger(value) < 1) throw new TemplateError('The count must be at least 1.');
  return asInteger(value);
}

function batch(items: readonly Value[], count: Value, filler: Value = null): Value[] {
  const size = positive(count);
  return Array.from({ length: Math.ceil(items.length / size) }, (_, index) => {
    const row = items.slice(index * size, (index + 1) * size);
    while (filler !== null && row.length < size) row.push(filler);
    return row;
  });
}

function sliceIntoColumns(items: readonly Value[], count: Value, filler: Value = null): Value[] {
  const columns = positive(count);
  const longerColumns = items.length % columns;
  const startOf = (index: number) => index * Math.floor(items.length / columns) + Math.min(index, longerColumns);
  return Array.from({ length: columns }, (_, index) => {
    const column = items.slice(startOf(index), startOf(index + 1));
    return filler !== null && index >= longerColumns ? [...column, filler] : column;
  });
}

function selection(keep: boolean, byAttribute: boolean): Builtin {
  return {
    call(subject, { positional, named }, name) {
      const [attribute, testName, ...testArguments] = byAttribute ? positional : [null, ...positional];
      if (attribute === undefined) throw new TemplateError(`"${name}" needs the name of a field.`);
      const given: Arguments = { positional: testArguments, named };
      const passes = (value: Value) =>
        testName === undefined ? value : findTest(asString(testName)).call(value, given, asString(testName));
      return itemsOf(subject).filter((item) => isTruthy(passes(attributeOf(item, attribute))) === keep);
    },
  };
}
