import { createRequire } from 'node:module';
import { parseNumeral } from './numerals.js';

/** Integers beyond 2^53 are bigints, so that they keep their digits. */
export type Json = null | boolean | number | bigint | string | Json[] | JsonObject;

export interface JsonObject {
  [key: string]: Json;
}

const MAYBE_BIG_INTEGER = /(?:^|[\s:,[])-?\d{16}/;
const require = createRequire(import.meta.url);

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function parseJson(text: string): Json {
  const value = JSON.parse(text) as Json;
  if (!MAYBE_BIG_INTEGER.test(text)) return value;
  return losslessJson().parse(text, null, {
    parseNumber: parseNumeral,
    onDuplicateKey: ({ newValue }) => newValue,
  }) as Json;
}

export function stringifyJson(value: unknown, indent?: number): string {
  try {
    return JSON.stringify(value, null, indent);
  } catch (error) {
    if (!(error instanceof TypeError) || !error.message.includes('BigInt')) throw error;
    return losslessJson().stringify(value, null, indent) as string;
  }
}

/** Sets a field whose name came from data, where plain assignment would treat `__proto__` specially. */
export function setField(target: JsonObject, name: string, value: Json): void {
  if (name !== '__proto__') target[name] = value;
  else Object.defineProperty(target, name, { value, enumerable: true, writable: true, configurable: true });
}

/** Adds a field that can be named but is not printed or iterated with the rest of its object. */
export function setHiddenField(target: JsonObject, name: string, value: Json): void {
  Object.defineProperty(target, name, { value, enumerable: false, writable: true, configurable: true });
}

function losslessJson(): typeof import('lossless-json') {
  return require('lossless-json');
}
