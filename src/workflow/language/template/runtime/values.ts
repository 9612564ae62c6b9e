import type { JsonObject } from '../../../../base/json.js';
import { fieldOf } from '../../../../base/paths.js';
import { errorAt, type Span } from '../source.js';
import { TemplateError } from '../types.js';

/** Record data is plain JSON. The maps that templates make are `Map`s, since their keys may be numbers. */
export type Value = null | boolean | number | bigint | string | Value[] | Mapping | Undefined | RuntimeObject;
export type Mapping = Map<Value, Value> | { [key: string]: Value };

export class Undefined {
  /** `explain` is called only if the value is used where it has to exist. */
  constructor(readonly explain: () => TemplateError) {}
}

/** This is the value of `a if b` where `b` is false. It is undefined, but prints as nothing. */
export const OMITTED = new Undefined(() => new TemplateError('This "if" has no "else", so it has no value here.'));

export function undefinedAt(span: Span, path: () => string, hint: () => string | undefined): Undefined {
  return new Undefined(() => errorAt(span, `"${path()}" is undefined.`, hint()));
}

export function undefinedBecause(message: string): Undefined {
  return new Undefined(() => new TemplateError(message));
}

/** A runtime object is a value that is not data, such as a loop, a namespace or a macro. */
export abstract class RuntimeObject {
  abstract readonly kind: string;

  field(_name: string): Value | undefined {
    return undefined;
  }

  fieldNames(): string[] {
    return [];
  }
}

export class Tuple extends Array<Value> {
  static override get [Symbol.species]() {
    return Array;
  }
}

/** An item of `groupby` is a pair whose parts also have the names `grouper` and `list`. */
export class GroupbyItem extends Tuple {}

export function tuple(items: readonly Value[]): Tuple {
  return Tuple.from(items);
}

export function isMapping(value: Value): value is Mapping {
  if (typeof value !== 'object' || value === null) return false;
  return !Array.isArray(value) && !(value instanceof Undefined) && !(value instanceof RuntimeObject);
}

export function isNumeric(value: Value): value is number | bigint | boolean {
  return typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean';
}

export function isInteger(value: Value): value is number | bigint | boolean {
  return typeof value === 'bigint' || typeof value === 'boolean' || Number.isSafeInteger(value);
}

/** Reads only own fields, including hidden ones. */
export function valueAt(mapping: Mapping, key: Value): Value | undefined {
  if (mapping instanceof Map) return mapping.get(storedKey(mapping, key));
  if (typeof requireKey(key) !== 'string') return undefined;
  return fieldOf(mapping as JsonObject, key as string);
}

/** Returns the key as the map holds it. In Python, `true` and `1` are one key. */
export function storedKey(map: Map<Value, Value>, key: Value): Value {
  if (typeof key !== 'boolean' && key !== 0 && key !== 1) return requireKey(key);
  const twin = typeof key === 'boolean' ? Number(key) : Boolean(key);
  return map.has(twin) ? twin : key;
}

function requireKey(key: Value): Value {
  if (typeof key !== 'object' || key === null || key instanceof Undefined) return key;
  throw wrongType(key, 'a text or a number as the key');
}

export function entriesOf(mapping: Mapping): [Value, Value][] {
  return mapping instanceof Map ? [...mapping] : Object.entries(mapping);
}

export function keysOf(mapping: Mapping): Value[] {
  return mapping instanceof Map ? [...mapping.keys()] : Object.keys(mapping);
}

export function isTruthy(value: Value): boolean {
  if (typeof value !== 'object') return Boolean(value) || Number.isNaN(value);
  if (value === null || value instanceof Undefined) return false;
  if (Array.isArray(value)) return value.length > 0;
  return value instanceof RuntimeObject || keysOf(value).length > 0;
}

/** Returns what a loop over the value sees. Null is empty, since it stands for the fields of a skipped action. */
export function itemsOf(value: Value): readonly Value[] {
  if (Array.isArray(value)) return value;
  if (value === null || value === OMITTED) return [];
  if (typeof value === 'string') return [...value];
  if (isMapping(value)) return keysOf(value);
  throw wrongType(value, 'a list');
}

export function asInteger(value: Value): number {
  if (isInteger(value)) return Number(value);
  throw wrongType(value, 'a whole number');
}

export function asString(value: Value): string {
  if (typeof value === 'string') return value;
  throw wrongType(value, 'a text');
}

export function asMapping(value: Value): Mapping {
  if (isMapping(value)) return value;
  throw wrongType(value, 'a map');
}

/** Errors name a value's kind and never the value, which may be a secret. */
export function kindOf(value: Value): string {
  if (value === null) return 'null';
  if (value instanceof Undefined) return 'an undefined value';
  if (value instanceof RuntimeObject) return value.kind;
  if (Array.isArray(value)) return value instanceof Tuple ? 'a tuple' : 'a list';
  if (typeof value === 'object') return 'a map';
  if (typeof value === 'string') return 'a text';
  return typeof value === 'boolean' ? 'a boolean' : 'a number';
}

export function wrongType(value: Value, expected: string): TemplateError {
  if (value instanceof Undefined) return value.explain();
  return new TemplateError(`Expected ${expected} but got ${kindOf(value)}.`);
}
