import * as z from 'zod';

// These are the forms that a key's value can take.

/** Defines a map with fixed keys. Its unknown-key message lists the known keys, from which `issues.ts` suggests one. */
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

/**
 * Says where a key holds templates that are rendered for each record: in its text, a list's items, a map's values, or
 * one key of its own.
 */
export type TemplateForm = 'text' | 'items' | 'values' | { under: string };

const templateForms = new WeakMap<z.core.$ZodType, TemplateForm>();
const neutralKeys = new WeakSet<z.core.$ZodType>();

/** Marks a key whose templates wait for a record, and are not rendered when the workflow is loaded. */
export function perRecord<Form extends z.ZodType>(where: TemplateForm, form: Form): Form {
  const marked = form.clone();
  templateForms.set(marked, where);
  return marked;
}

export function templateFormOf(form: z.core.$ZodType): TemplateForm | undefined {
  return templateForms.get(form);
}

/** Marks a key that is left out of an action's signature, together with the keys inside it. Every other key counts. */
export function changesNoRecord<Form extends z.ZodType>(form: Form): Form {
  const marked = form.clone();
  neutralKeys.add(marked);
  return marked;
}

export function canChangeRecords(form: z.core.$ZodType): boolean {
  return !neutralKeys.has(form);
}

/** The settings that a map of keys gives, once it has been checked. */
export type ConfigOf<Keys extends z.ZodRawShape> = Partial<z.infer<z.ZodObject<Keys>>>;
