import RandExp from 'randexp';
import type { JsonObject } from '../../../base/json.js';

type Search = (pattern: RegExp) => string[];

export const DATE = /\b\d{4}-\d\d-\d\d(?!\d)/g;
const PATTERN_TRIES = 100;
const USUAL_SPAN = 100;

/** Made-up addresses are of the ranges that are reserved for examples. */
const FORMATS: Readonly<Record<string, (seed: number, search: Search) => string>> = {
  date: dateFor,
  'date-time': (seed, search) => `${dateFor(seed, search)}T${timeFor(seed)}`,
  time: timeFor,
  duration: (seed) => `P${1 + (seed % 30)}D`,
  email: (seed, search) => search(/\b\w+(?:[.+-]\w+)*@(?:[a-z\d]+[.-])+[a-z]{2,}\b/gi)[0] ?? `mock${seed}@example.com`,
  uri: urlFor,
  url: urlFor,
  'uri-reference': urlFor,
  hostname: (seed) => `host${seed}.example.com`,
  ipv4: (seed) => `192.0.2.${seed % 256}`,
  ipv6: (seed) => `2001:db8::${(seed % 65_536).toString(16)}`,
  uuid: (seed) => `00000000-0000-4000-8000-${seed.toString(16).padStart(12, '0')}`,
};

export function stringFor(node: JsonObject, text: string, seed: number, search: Search): string {
  const shortest = Number(node.minLength ?? 0);
  const longest = Number(node.maxLength ?? Infinity);
  const plain = FORMATS[String(node.format)]?.(seed, search) ?? resized(text, shortest, longest);
  if (typeof node.pattern !== 'string') return plain;

  const pattern = new RegExp(node.pattern, 'u');
  const fits = (value: string): boolean => pattern.test(value) && value.length >= shortest && value.length <= longest;
  const anywhere = new RegExp(`(?<!\\w)(?:${node.pattern.replace(/^\^|(?<!\\)\$$/g, '')})(?!\\w)`, 'gu');
  return [plain, ...search(anywhere)].find((value) => value !== '' && fits(value)) ?? generate(node, seed, fits);
}

function resized(text: string, shortest: number, longest: number): string {
  const characters = [...text];
  while (characters.length < shortest) characters.push(' ', ...text);
  return characters.slice(0, longest).join('');
}

/** Returns the first of the found numbers that fits, or else makes up a number within the bounds. */
export function numberFor(node: JsonObject, found: number[], seed: number): number {
  const isInteger = node.type === 'integer';
  const [minimum, above] = [Number(node.minimum ?? -Infinity), Number(node.exclusiveMinimum ?? -Infinity)];
  const [maximum, below] = [Number(node.maximum ?? Infinity), Number(node.exclusiveMaximum ?? Infinity)];
  const fits = (value: number): boolean =>
    value >= minimum &&
    value > above &&
    value <= maximum &&
    value < below &&
    (!isInteger || Number.isInteger(value)) &&
    (node.multipleOf === undefined || Number.isInteger(value / Number(node.multipleOf)));
  const stated = found.find(fits);
  if (stated !== undefined) return stated;

  const upper = Math.min(maximum, below);
  const lower = Math.max(minimum, above);
  const low = Number.isFinite(lower) ? lower : Math.min(0, upper - USUAL_SPAN);
  const spacing = Number(node.multipleOf ?? (isInteger ? 1 : Math.min(upper - low, USUAL_SPAN) / USUAL_SPAN));
  const multiples = Array.from({ length: USUAL_SPAN + 1 }, (_, index) => (Math.ceil(low / spacing) + index) * spacing);
  const allowed = multiples.map((value) => Number(value.toPrecision(15))).filter(fits);
  return allowed[seed % allowed.length] ?? low;
}

function generate(node: JsonObject, seed: number, fits: (value: string) => boolean): string {
  const generator = new RandExp(String(node.pattern));
  generator.max = Math.max(8, 2 * Number(node.minLength ?? 0));
  let state = seed;
  generator.randInt = (low, high) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return low + ((state >>> 8) % (high - low + 1));
  };
  let value = generator.gen();
  for (let tries = 1; tries < PATTERN_TRIES && !fits(value); tries++) value = generator.gen();
  return value;
}

function dateFor(seed: number, search: Search): string {
  const stated = search(DATE).find((date) => dayOf(Date.parse(date) || 0) === date);
  return stated ?? dayOf(Date.UTC(2025, 0, 1 + (seed % 365)));
}

function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

function timeFor(seed: number): string {
  return `${String(seed % 24).padStart(2, '0')}:00:00Z`;
}

function urlFor(seed: number, search: Search): string {
  return search(/\bhttps?:\/\/[\w./-]*\w/g)[0] ?? `https://example.com/${seed}`;
}
