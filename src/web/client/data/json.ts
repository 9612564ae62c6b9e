import { parse, stringify } from 'lossless-json';
import { parseNumeral } from '../../../base/numerals.js';
import type { Json, JsonObject } from '../../protocol.js';

/** Integers beyond 2^53 keep their digits. */
export function parseJson<Value = Json>(text: string): Value {
  return (/\d{16}/.test(text) ? parse(text, null, parseNumeral) : JSON.parse(text)) as Value;
}

export function stringifyJson(value: unknown, indent?: number): string {
  return stringify(value, null, indent) ?? '';
}

export function isObject(value: Json | undefined): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function textOf(value: Json | undefined): string {
  return typeof value === 'string' ? value : stringifyJson(value);
}
