import { TemplateError } from '../types.js';
import { type Arguments, type Builtin, builtin, lookupTable } from './builtin.js';
import { Cycler, Namespace } from './objects.js';
import { asInteger, entriesOf, isMapping, itemsOf, storedKey, type Value } from './values.js';

const LONGEST_RANGE = 1_000_000;

export const FUNCTIONS = lookupTable<Builtin<null>>({
  range: builtin('start stop? step?', (_, first, second?: Value, step = 1) =>
    second === undefined ? range(0, asInteger(first), 1) : range(asInteger(first), asInteger(second), asInteger(step)),
  ),
  dict: { call: (_, given) => makeMap(givenEntries(given)) },
  namespace: { call: (_, given) => new Namespace(givenEntries(given)) },
  cycler: {
    call(_, { positional }) {
      if (positional.length === 0) throw new TemplateError('A cycler needs at least one item.');
      return new Cycler(positional, 0);
    },
  },
  joiner: builtin('sep?', (_, separator = ', ') => new Cycler(['', separator], 1)),
});

function range(start: number, stop: number, step: number): number[] {
  if (step === 0) throw new TemplateError("A range's step cannot be zero.");
  const length = Math.max(Math.ceil((stop - start) / step), 0);
  if (length > LONGEST_RANGE) throw new TemplateError('A range may hold at most a million numbers.');
  return Array.from({ length }, (_, index) => start + index * step);
}

export function makeMap(entries: Iterable<[Value, Value]>): Map<Value, Value> {
  const map = new Map<Value, Value>();
  for (const [key, value] of entries) map.set(storedKey(map, key), value);
  return map;
}

/** Reads the arguments of `dict` and `update`: a map or a list of pairs, then named values. */
export function givenEntries({ positional, named }: Arguments): [Value, Value][] {
  if (positional.length > 1) throw new TemplateError('Expected one map or one list of pairs.');
  const [base = []] = positional;
  const entries = isMapping(base) ? entriesOf(base) : itemsOf(base).map((pair) => unpack(pair, 2) as [Value, Value]);
  return [...entries, ...named];
}

export function unpack(value: Value, count: number): readonly Value[] {
  const items = value === null ? new Array<Value>(count).fill(null) : itemsOf(value);
  if (items.length === count) return items;
  const hint = typeof value === 'string' ? 'To loop over the keys and values of a map, write ".items()".' : undefined;
  throw new TemplateError(`Expected ${count} values to unpack but got ${items.length}.`, undefined, hint);
}
