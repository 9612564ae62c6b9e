import { TemplateError } from '../types.js';
import { entriesOf, Group, isMapping, Special, Tuple, type Value } from './values.js';

/** The lists, maps and namespaces that the running template made itself. It may change no others. */
export type Owned = Set<Value>;

export class Namespace extends Special {
  readonly kind = 'a namespace';

  constructor(entries: Iterable<[Value, Value]>) {
    super();
    for (const [name, value] of entries) this.fields.set(String(name), value);
  }
}

/** What `cycler` and `joiner` return: items in turn, after the last of which it goes back to `restart`. */
export class Cycler extends Special {
  readonly kind = 'a cycler';
  position = 0;

  constructor(
    readonly items: readonly Value[],
    readonly restart: number,
  ) {
    super();
    this.moveTo(0);
  }

  next(): Value {
    const current = this.items[this.position] ?? null;
    this.moveTo(this.position + 1 < this.items.length ? this.position + 1 : this.restart);
    return current;
  }

  moveTo(position: number): this {
    this.position = position;
    this.fields.set('current', this.items[position] ?? null);
    return this;
  }
}

export class Loop extends Special {
  readonly kind = 'a loop';

  /** `lastSeen` is shared by all the turns of one loop, for `loop.changed`. */
  constructor(
    items: readonly Value[],
    readonly index: number,
    readonly lastSeen: Value[],
  ) {
    super();
    const { length } = items;
    this.fields
      .set('index', index + 1)
      .set('index0', index)
      .set('length', length);
    this.fields.set('revindex', length - index).set('revindex0', length - index - 1);
    this.fields.set('first', index === 0).set('last', index === length - 1);
    this.fields.set('depth', 1).set('depth0', 0);
    if (index > 0) this.fields.set('previtem', items[index - 1] ?? null);
    if (index < length - 1) this.fields.set('nextitem', items[index + 1] ?? null);
  }
}

/** `env`. It notes which variables are read, so that their values can be kept out of files and logs. */
export class Environment extends Map<Value, Value> {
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

/** A copy that shares nothing changeable with `value`. Its parts are added to `owned`. */
export function copyValue(value: Value, owned?: Owned): Value {
  const copy = copyParts(value, (part) => copyValue(part, owned));
  if (copy !== value) owned?.add(copy);
  return copy;
}

function copyParts(value: Value, copy: (part: Value) => Value): Value {
  const copyEntry = ([key, part]: [Value, Value]): [Value, Value] => [key, copy(part)];
  if (value instanceof Group) return value;
  if (value instanceof Tuple) return Tuple.from(value, copy);
  if (Array.isArray(value)) return value.map(copy);
  if (value instanceof Namespace) return new Namespace([...value.fields].map(copyEntry));
  if (value instanceof Cycler) return new Cycler(value.items, value.restart).moveTo(value.position);
  if (isMapping(value) && !(value instanceof Environment)) return new Map(entriesOf(value).map(copyEntry));
  return value;
}
