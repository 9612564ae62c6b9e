import { suggest } from '../../../../base/suggest.js';
import { TemplateError } from '../types.js';
import { type Arguments, type Builtin, builtin, checkArguments, lookupTable } from './builtin.js';
import { attributeOf, LIST_FILTERS } from './list-filters.js';
import { NUMBER_FILTERS } from './number-filters.js';
import { TEXT_FILTERS } from './text-filters.js';
import { asString, isTruthy, itemsOf, Undefined, type Value } from './values.js';

const LEFT_OUT = lookupTable({
  random: 'A prompt must be the same on every run, or its answer could not be reused.',
  pprint: 'Use "tojson(indent=2)".',
  attr: 'Write value[name].',
  urlize: undefined,
  xmlattr: undefined,
});

const defaultFilter = builtin('default_value? boolean?', (value, fallback = '', replacesFalsy = false) =>
  value instanceof Undefined || (isTruthy(replacesFalsy) && !isTruthy(value)) ? fallback : value,
);

const FILTERS = lookupTable<Builtin>({
  ...TEXT_FILTERS,
  ...LIST_FILTERS,
  ...NUMBER_FILTERS,
  default: defaultFilter,
  d: defaultFilter,
  map: { call: map },
});

export function findFilter(name: string): Builtin {
  const filter = FILTERS.get(name);
  if (filter !== undefined) return filter;
  if (LEFT_OUT.has(name))
    throw new TemplateError(`The filter "${name}" is not supported.`, undefined, LEFT_OUT.get(name));
  throw new TemplateError(`Unknown filter "${name}".`, undefined, suggest(name, FILTERS.keys(), 'filters'));
}

/** In a condition, the filters for text and lists take an undefined value as an empty one. */
export function applyFilter(name: string, subject: Value, given: Arguments, lenient = false): Value {
  const filter = findFilter(name);
  if (!lenient || !(subject instanceof Undefined)) return filter.call(subject, given, name);
  const needsValue = filter === defaultFilter || name in NUMBER_FILTERS || name === 'tojson' || name === 'items';
  return filter.call(needsValue ? subject : '', given, name);
}

function map(subject: Value, { positional, named }: Arguments): Value {
  const [filterName, ...rest] = positional;
  if (filterName !== undefined) {
    return itemsOf(subject).map((item) => applyFilter(asString(filterName), item, { positional: rest, named }));
  }
  checkArguments('map', { names: ['attribute', 'default'], required: 1 }, 0, [...named.keys()]);
  return itemsOf(subject).map((item) => attributeOf(item, named.get('attribute') ?? null, named.get('default')));
}
