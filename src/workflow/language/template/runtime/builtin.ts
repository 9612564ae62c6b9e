import { suggest } from '../../../../base/suggest.js';
import type { Labels } from '../syntax/tree.js';
import { TemplateError } from '../types.js';
import { asMapping, asString, entriesOf, itemsOf, type Value } from './values.js';

export interface Arguments {
  positional: Value[];
  named: Map<string, Value>;
}

/** A builtin is a filter, a test, a method or a function. */
export interface Builtin<Subject = Value> {
  /** A builtin without `parameters` takes any arguments. */
  parameters?: { names: string[]; required: number };
  call(subject: Subject, given: Arguments, name: string): Value;
}

/**
 * `signature` lists the parameters by their Python names, the optional ones with `?`. An omitted argument is undefined.
 */
export function builtin<Subject = Value>(
  signature: string,
  implementation: (subject: Subject, ...values: Value[]) => Value,
): Builtin<Subject> {
  const written = signature.split(' ').filter(Boolean);
  const names = written.map((name) => name.replace('?', ''));
  const parameters = { names, required: written.filter((name) => !name.endsWith('?')).length };
  return {
    parameters,
    call(subject, { positional, named }, name) {
      checkArguments(name, parameters, positional.length, [...named.keys()]);
      const values = names.map((parameter, at) => (at < positional.length ? positional[at] : named.get(parameter)));
      return implementation(subject, ...(values as Value[]));
    },
  };
}

export function checkArguments(
  name: string,
  { names, required }: { names: string[]; required: number },
  positionalCount: number,
  keywords: string[],
): void {
  const fail = (problem: string, hint = `Its parameters are: ${names.join(', ') || 'none'}.`): never => {
    throw new TemplateError(`"${name}" ${problem}.`, undefined, hint);
  };
  if (positionalCount > names.length) fail('is given too many arguments');
  for (const keyword of keywords) {
    if (!names.includes(keyword)) fail(`has no parameter "${keyword}"`, suggest(keyword, names, 'parameters'));
    if (names.indexOf(keyword) < positionalCount) fail(`is given "${keyword}" twice`);
  }
  const missing = names.slice(positionalCount, required).find((parameter) => !keywords.includes(parameter));
  if (missing !== undefined) fail(`needs the argument "${missing}"`);
}

export function collectArguments(labels: Labels, values: readonly Value[]): Arguments {
  const given: Arguments = { positional: [], named: new Map() };
  for (const [index, value] of values.entries()) {
    const label = labels[index];
    if (label === undefined) given.positional.push(value);
    else if (label === '*') given.positional.push(...itemsOf(value));
    else if (label !== '**') given.named.set(label, value);
    else for (const [key, item] of entriesOf(asMapping(value))) given.named.set(asString(key), item);
  }
  return given;
}

/** Makes a map, in which inherited names such as `constructor` are not found. */
export function lookupTable<Entry>(entries: Record<string, Entry>): ReadonlyMap<string, Entry> {
  return new Map(Object.entries(entries));
}
