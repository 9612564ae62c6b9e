import { inspect } from 'node:util';
import { isJsonObject, type Json, type JsonObject, setField } from '../../base/json.js';

/** A seed of more values than this is too slow to copy whole for every record. */
const MOST_COPIED_VALUES = 200;

type Container = JsonObject | Json[];

/** Gives inputs a `seed` that they may change without any other call seeing it. */
export class SeedCopier {
  private readonly properties = new WeakMap<JsonObject, PropertyDescriptor>();

  attach(input: JsonObject, seed: JsonObject): void {
    let property = this.properties.get(seed);
    if (property === undefined) {
      property = copyOnFirstRead(seed);
      this.properties.set(seed, property);
    }
    Object.defineProperty(input, 'seed', property);
  }
}

/** Tools get this as `structuredClone`, since the real one refuses the proxies that stand for a large seed. */
export function cloneEvenProxies(...args: Parameters<typeof structuredClone>): unknown {
  try {
    return structuredClone(...args);
  } catch {
    return structuredClone(copy(args[0] as Json));
  }
}

function copyOnFirstRead(seed: JsonObject): PropertyDescriptor {
  const copier = countValues(seed) > MOST_COPIED_VALUES ? copyOnWrite : copy;
  // An empty seed stays out of `Object.keys(input)` and `{ ...input }`.
  const enumerable = Object.keys(seed).length > 0;
  function keep(input: object, value: unknown): unknown {
    Reflect.defineProperty(input, 'seed', { value, enumerable, writable: true, configurable: true });
    return value;
  }
  return {
    enumerable,
    configurable: true,
    get(this: object) {
      return keep(this, copier(seed));
    },
    set(this: object, value: unknown) {
      keep(this, value);
    },
  };
}

function countValues(value: Json): number {
  if (typeof value !== 'object' || value === null) return 1;
  return Object.values(value).reduce<number>((count, item) => count + countValues(item), 1);
}

function copy(value: Json): Json {
  if (Array.isArray(value)) return value.map(copy);
  if (!isJsonObject(value) || Object.getPrototypeOf(value) !== Object.prototype) return value;
  const result: JsonObject = {};
  for (const name of Object.keys(value)) setField(result, name, copy(value[name] as Json));
  return result;
}

/**
 * Acts as a deep copy, but reads through to the original until it is changed or listed. A look-up in a table of
 * any size then costs the same.
 */
function copyOnWrite(original: Container): Container {
  const own: Container = Array.isArray(original) ? [] : {};
  const children = new Map<PropertyKey, Container>();
  let filled = false;

  function read(key: PropertyKey): unknown {
    const value: unknown = Reflect.get(original, key);
    if (typeof value !== 'object' || value === null || !Object.hasOwn(original, key)) return value;
    const child = children.get(key) ?? copyOnWrite(value as Container);
    children.set(key, child);
    return child;
  }

  function fill(): Container {
    if (filled) return own;
    filled = true;
    Reflect.deleteProperty(own, inspect.custom);
    for (const key of Object.keys(original)) setField(own as JsonObject, key, read(key) as Json);
    return own;
  }

  // `console.log` looks past a proxy, and would show it empty.
  (own as Record<symbol, unknown>)[inspect.custom] = fill;

  return new Proxy(own, {
    get: (_own, key) => (filled ? Reflect.get(own, key) : read(key)),
    has: (_own, key) => key in (filled ? own : original),
    getOwnPropertyDescriptor(_own, key) {
      if (filled || Array.isArray(own)) return Reflect.getOwnPropertyDescriptor(fill(), key);
      if (!Object.hasOwn(original, key)) return undefined;
      return { value: read(key), enumerable: true, writable: true, configurable: true };
    },
    ownKeys: () => Reflect.ownKeys(fill()),
    set: (_own, key, value) => Reflect.set(fill(), key, value),
    defineProperty: (_own, key, property) => Reflect.defineProperty(fill(), key, property),
    deleteProperty: (_own, key) => Reflect.deleteProperty(fill(), key),
    preventExtensions: () => Reflect.preventExtensions(fill()),
  });
}
