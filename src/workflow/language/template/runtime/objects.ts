import { TemplateError } from '../types.js';
import { lookupTable } from './builtin.js';
import { entriesOf, GroupbyItem, isMapping, RuntimeObject, Tuple, type Value } from './values.js';

/** Holds the lists, maps and namespaces that the running template made itself. The template may change no others. */
export type Owned = Set<Value>;

export class Namespace extends RuntimeObject {
  readonly kind = 'a namespace';
  readonly fields = new Map<string, Value>();

  constructor(entries: Iterable<[Value, Value]>) {
    super();
    for (const [name, value] of entries) this.fields.set(String(name), value);
  }

  override field(name: string): Value | undefined {
    return this.fields.get(name);
  }

  override fieldNames(): string[] {
    return [...this.fields.keys()];
  }
}

/** `cycler` and `joiner` return a cycler. It gives its items in turn, and after the last goes back to `restart`. */
export class Cycler extends RuntimeObject {
  readonly kind = 'a cycler';

  constructor(
    readonly items: readonly Value[],
    readonly restart: number,
    public position = 0,
  ) {
    super();
  }

  next(): Value {
    const current = this.items[this.position] ?? null;
    this.position = this.position + 1 < this.items.length ? this.position + 1 : this.restart;
    return current;
  }

  reset(): void {
    this.position = 0;
  }

  override field(name: string): Value | undefined {
    return name === 'current' ? this.items[this.position] : undefined;
  }

  override fieldNames(): string[] {
    return ['current'];
  }
}

const LOOP_FIELDS = lookupTable<(index: number, items: readonly Value[]) => Value | undefined>({
  index: (index) => index + 1,
  index0: (index) => index,
  revindex: (index, items) => items.length - index,
  revindex0: (index, items) => items.length - index - 1,
  first: (index) => index === 0,
  last: (index, items) => index === items.length - 1,
  length: (_index, items) => items.length,
  previtem: (index, items) => items[index - 1],
  nextitem: (index, items) => items[index + 1],
  depth: () => 1,
  depth0: () => 0,
});

export class Loop extends RuntimeObject {
  readonly kind = 'a loop';

  /** `lastSeen` is shared by all the turns of one loop, for `loop.changed`. */
  constructor(
    private readonly items: readonly Value[],
    readonly index: number,
    readonly lastSeen: Value[],
  ) {
    super();
  }

  override field(name: string): Value | undefined {
    return LOOP_FIELDS.get(name)?.(this.index, this.items);
  }

  override fieldNames(): string[] {
    return [...LOOP_FIELDS.keys()].filter((name) => this.field(name) !== undefined);
  }
}

/**
 * A template sees this map as `env`. It notes which variables are read, so that their values can be kept out of files
 * and logs.
 */
export class TrackedEnv extends Map<Value, Value> {
  readonly namesRead = new Set<string>();
  readonly names: string[] = [];

  constructor(variables: Readonly<Record<string, string | undefined>>) {
    super();
    for (const [name, value] of Object.entries(variables)) {
      if (value === undefined) continue;
      this.set(name, value);
      this.names.push(name);
    }
  }

  override get(name: Value): Value | undefined {
    if (typeof name === 'string') this.namesRead.add(name);
    return super.get(name);
  }

  override [Symbol.iterator](): MapIterator<[Value, Value]> {
    for (const name of this.names) this.namesRead.add(name);
    return this.entries();
  }
}

export function requireOwned(value: Value, owned: Owned): void {
  if (owned.has(value)) return;
  const hint = 'Change a copy, made by "| list" or ".copy()" in the same template or macro as the change.';
  throw new TemplateError('A template may only change a list, map or namespace that it made itself.', undefined, hint);
}

/** Makes a copy that shares nothing changeable with `value`, and adds the copy's parts to `owned`. */
export function copyValue(value: Value, owned?: Owned): Value {
  const copy = copyParts(value, (part) => copyValue(part, owned));
  if (copy !== value) owned?.add(copy);
  return copy;
}

function copyParts(value: Value, copy: (part: Value) => Value): Value {
  const copyEntry = ([key, part]: [Value, Value]): [Value, Value] => [key, copy(part)];
  if (value instanceof GroupbyItem) return value;
  if (value instanceof Tuple) return Tuple.from(value, copy);
  if (Array.isArray(value)) return value.map(copy);
  if (value instanceof Namespace) return new Namespace([...value.fields].map(copyEntry));
  if (value instanceof Cycler) return new Cycler(value.items, value.restart, value.position);
  if (isMapping(value) && !(value instanceof TrackedEnv)) return new Map(entriesOf(value).map(copyEntry));
  return value;
}
