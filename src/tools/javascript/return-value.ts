import { inspect } from 'node:util';
import { stringifyJson } from '../../base/json.js';

interface Flaw {
  what: string;
  /** The path runs from the flawed value outwards. */
  path: (string | number)[];
}

/** The tool returned what cannot be stored. The message completes "The tool returned …". */
export class BadReturnValue extends Error {}

/** Writes a tool's return value as JSON. Throws where `JSON.stringify` would silently drop or change something. */
export function encodeReturnValue(value: unknown): string {
  const flaw = findFlaw(value, []);
  if (flaw === undefined) return stringifyJson(value ?? null) ?? 'null';
  const segments = flaw.path.reverse().map((key) => (typeof key === 'number' ? `[${key}]` : `.${key}`));
  const place = segments.length > 0 ? ` at ${segments.join('').replace(/^\./, '')}` : '';
  throw new BadReturnValue(`${flaw.what}${place}, which JSON cannot hold`);
}

export function encodeGroupReturnValue(value: unknown, members: readonly Record<string, unknown>[]): string {
  const positions = new Map<unknown, number>(members.map((member, position) => [member, position]));
  const kept = (Array.isArray(value) ? value : [value]).map((item) => positions.get(item) ?? null);
  for (const member of members) Reflect.deleteProperty(member, 'seed');
  return `{"value":${encodeReturnValue(value)},"kept":${JSON.stringify(kept)}}`;
}

export function encodeValidation(value: unknown): string {
  if (typeof value === 'boolean' || typeof value === 'string') return JSON.stringify(value);
  // Other falsy values count as false, since a check like `answer.title && answer.title.length > 3` gives them.
  if (!value) return 'false';
  throw new BadReturnValue(`${inspect(value, { depth: 0 })}, but a validation must return true, false or a message`);
}

function findFlaw(value: unknown, ancestors: object[]): Flaw | undefined {
  if (typeof value === 'string') return undefined;
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : { what: String(value), path: [] };
  if (typeof value === 'function' || typeof value === 'symbol') return { what: `a ${typeof value}`, path: [] };
  if (typeof value !== 'object' || value === null) return undefined;
  if (ancestors.includes(value)) return { what: 'a circular reference', path: [] };
  ancestors.push(value);
  const flaw = Array.isArray(value) ? findFlawInList(value, ancestors) : findFlawInObject(value, ancestors);
  ancestors.pop();
  return flaw;
}

function findFlawInList(list: unknown[], ancestors: object[]): Flaw | undefined {
  for (let index = 0; index < list.length; index++) {
    const flaw = findFlaw(list[index], ancestors);
    if (flaw) return { what: flaw.what, path: [...flaw.path, index] };
  }
  return undefined;
}

function findFlawInObject(object: object, ancestors: object[]): Flaw | undefined {
  const fields = object as Record<string, unknown>;
  if (typeof fields.toJSON === 'function') {
    if (object instanceof Date && Number.isNaN(object.getTime())) return { what: 'an invalid Date', path: [] };
    return findFlaw(fields.toJSON(), ancestors);
  }
  if (fields.constructor !== Object) {
    const kind = Object.prototype.toString.call(object).slice('[object '.length, -1);
    if (kind === 'Promise') return { what: 'a Promise that was not awaited', path: [] };
    if (kind !== 'Object') return { what: `${/^[AEIO]/.test(kind) ? 'an' : 'a'} ${kind}`, path: [] };
  }
  for (const name of Object.keys(fields)) {
    const flaw = findFlaw(fields[name], ancestors);
    if (flaw) return { what: flaw.what, path: [...flaw.path, name] };
  }
  return undefined;
}
