import { Cycler, Environment } from './runtime/objects.js';
import { toJson } from './runtime/printing.js';
import { entriesOf, isMapping, OMITTED, RuntimeObject, Tuple, Undefined, type Value } from './runtime/values.js';

/** Writes a value as template source. The environment holds secrets, so it is spelled out only to be hashed. */
export function literal(value: Value, spellsOutEnvironment = false): string {
  const write = (part: Value) => literal(part, spellsOutEnvironment);
  const writeMap = (entries: [Value, Value][]) => `{${entries.map((entry) => entry.map(write).join(': ')).join(', ')}}`;

  if (value === null) return 'none';
  if (value instanceof Undefined) return value === OMITTED ? "''" : 'undefined';
  if (value instanceof Environment && !spellsOutEnvironment) return 'env';
  if (value instanceof Cycler) {
    const { items, position, restart } = value;
    return restart > 0 && position === 0 ? `joiner(${write(items[1] ?? null)})` : `cycler(*${write(upcoming(value))})`;
  }
  if (value instanceof RuntimeObject) {
    return `namespace(${writeMap(value.fieldNames().map((name) => [name, value.field(name) ?? null]))})`;
  }
  if (isMapping(value)) return writeMap(entriesOf(value));
  if (value instanceof Tuple) return inParentheses(value.map(write));
  if (Array.isArray(value)) return `[${value.map(write).join(', ')}]`;
  const json = toJson(value);
  return typeof value === 'string' && !/['"]/.test(value) ? `'${json.slice(1, -1)}'` : json;
}

function upcoming({ items, position, restart }: Cycler): Value[] {
  return [...items.slice(position), ...items.slice(restart, position)];
}

export function inParentheses(items: string[]): string {
  return items.length === 1 ? `(${items[0]},)` : `(${items.join(', ')})`;
}
