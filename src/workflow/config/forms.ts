import * as z from 'zod';

// The forms that a key's value can take.

/** A map with fixed keys. Its unknown-key message is the list of known keys, from which `issues.ts` suggests one. */
export function section<Shape extends z.ZodRawShape>(shape: Shape) {
  const knownKeys = Object.keys(shape).join(' ');
  return z.strictObject(shape, { error: (issue) => (issue.code === 'unrecognized_keys' ? knownKeys : undefined) });
}

export function choice<const Values extends readonly [string, ...string[]]>(...values: Values) {
  const lowered = (value: unknown) => (typeof value === 'string' ? value.toLowerCase() : value);
  return z.preprocess(lowered, z.enum(values).meta({ enum: values.flatMap(spellingsOf) }));
}

function spellingsOf(word: string): string[] {
  return [word, word.charAt(0).toUpperCase() + word.slice(1), word.toUpperCase()];
}

// Projects written for YAML 1.1 say `yes` and `off`.
const TRUE_WORDS = ['true', 'yes', 'on'].flatMap(spellingsOf);
export const FLAG_WORDS = [...TRUE_WORDS, ...['false', 'no', 'off'].flatMap(spellingsOf)];

export function toBoolean(value: unknown): unknown {
  return typeof value === 'string' && FLAG_WORDS.includes(value) ? TRUE_WORDS.includes(value) : value;
}

export const flag = z.preprocess(toBoolean, z.boolean());
export const text = z.string().min(1);
export const count = z.int().min(1);
export const texts = z.union([text, z.array(text)]);
export const anyMap = z.record(z.string(), z.unknown());
export const scalar = z.union([z.string(), z.number(), z.boolean()]);
