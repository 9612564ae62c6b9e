import { LineCounter, parseDocument } from 'yaml';
import { type Json, parseNumeral } from '../values/json.js';
import type { Limit, Limits } from './limits.js';
import { Unreadable } from './reader.js';

const MOST_ALIASES = 1000;

/** YAML that holds data. Throws `Unreadable`. */
export function parseYaml(text: string, limits: Limits): Json {
  const lineCounter = new LineCounter();
  const document = parseDocument(text, {
    lineCounter,
    intAsBigInt: true,
    merge: true,
    uniqueKeys: false,
    prettyErrors: false,
    resolveKnownTags: false,
    logLevel: 'error',
  });
  const [error] = document.errors;
  if (error !== undefined) {
    const { line, col } = lineCounter.linePos(error.pos[0]);
    const cause = error.code === 'MULTIPLE_DOCS' ? 'A second document starts here' : error.message;
    throw new Unreadable(`Invalid YAML at line ${line}, column ${col}: ${cause}.`);
  }
  try {
    return plainData(document.toJS({ maxAliasCount: MOST_ALIASES }), limits.nesting, 1);
  } catch (failure) {
    const isAliasLimit = failure instanceof ReferenceError && failure.message.includes('alias count');
    throw isAliasLimit ? new Unreadable('The file expands more than 1,000 aliases, which is the limit.') : failure;
  }
}

/** An alias inside its own anchor nests without end, so the limit stops that too. */
function plainData(value: unknown, nesting: Limit, depth: number): Json {
  if (typeof value === 'bigint') return parseNumeral(String(value));
  if (typeof value === 'number') return Number.isFinite(value) ? value : null;
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (value instanceof Date) return value.toISOString();
  if (typeof value !== 'object' || value === null) return null;
  if (depth > nesting.most) throw new Unreadable(nesting.refusal);
  if (Array.isArray(value)) return value.map((item) => plainData(item, nesting, depth + 1));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plainData(item, nesting, depth + 1)]));
}
