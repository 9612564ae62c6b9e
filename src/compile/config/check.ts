import type { z } from 'zod';
import type { Diagnostics } from '../../diagnostics/diagnostic.js';
import { nearest, suggest } from '../../diagnostics/suggest.js';
import { maskKeyShapes } from '../../project/secrets.js';
import { isJsonObject, type Json, stringifyJson } from '../../values/json.js';
import type { Path, YamlDocument } from '../document/index.js';

type Issue = z.core.$ZodIssue;

export interface Place {
  document: YamlDocument;
  path: Path;
}

export interface Checked<Config> {
  /** What is left once the faulty keys are taken out. */
  config: Partial<Config>;
  /** Keys that were written but are faulty or misspelt. Their absence is not to be reported as well. */
  faulty: Set<string>;
}

const TYPE_NAMES: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map of keys',
  record: 'a map of keys',
};

/** Reports every mistake in one map of keys, and returns the part of it that is sound. */
export function checkConfig<Config>(
  definition: z.ZodType<Config>,
  value: Json,
  place: Place,
  diagnostics: Diagnostics,
): Checked<Config> {
  const faulty = new Set<string>();
  const remaining = withoutEmptyKeys(value);
  for (;;) {
    const result = definition.safeParse(remaining);
    if (result.success) return { config: result.data, faulty };

    const issues = result.error.issues.flatMap(inClosestBranch);
    for (const issue of issues) report(issue, remaining, place, diagnostics);
    const keys = issues.flatMap(topLevelKeys);
    if (!isJsonObject(remaining) || !keys.some((key) => Object.hasOwn(remaining, key))) return { config: {}, faulty };
    for (const key of keys) delete remaining[key];
    for (const key of issues.flatMap(intendedKeys)) faulty.add(key);
  }
}

/** `dependencies:` with nothing after it means the same as leaving the key out. */
function withoutEmptyKeys(value: Json, depth = 0): Json {
  if (!isJsonObject(value) || depth > 1) return value;
  const entries = Object.entries(value).filter(([, field]) => field !== null);
  const isData = (key: string) => key === 'schema' || key === 'extra_body';
  return Object.fromEntries(
    entries.map(([key, field]) => [key, isData(key) ? field : withoutEmptyKeys(field, depth + 1)]),
  );
}

/** Where a key may have several forms, the mistakes are those of the form that was attempted. */
function inClosestBranch(issue: Issue): Issue[] {
  if (issue.code !== 'invalid_union') return [issue];
  const attempted = issue.errors.find((branch) => !branch.some(isWrongForm));
  if (attempted === undefined) return [issue];
  return attempted.flatMap((inner) => inClosestBranch({ ...inner, path: [...issue.path, ...inner.path] }));
}

function isWrongForm(issue: Issue): issue is z.core.$ZodIssueInvalidType {
  return issue.code === 'invalid_type' && issue.path.length === 0;
}

function topLevelKeys(issue: Issue): string[] {
  if (issue.path.length > 0) return [String(issue.path[0])];
  return issue.code === 'unrecognized_keys' ? issue.keys : [];
}

function intendedKeys(issue: Issue): string[] {
  if (issue.path.length > 0 || issue.code !== 'unrecognized_keys') return topLevelKeys(issue);
  return issue.keys.flatMap((key) => nearestKey(key, issue.message.split(' ')) ?? []);
}

/** What people coming from other tools write. */
const OTHER_NAMES: Record<string, string> = {
  model: 'model_name',
  vendor: 'model_vendor',
  provider: 'model_vendor',
  depends_on: 'dependencies',
  needs: 'dependencies',
  type: 'kind',
  description: 'intent',
  system: 'system_prompt',
  when: 'guard',
  steps: 'actions',
  seed: 'seed_path',
  seed_data: 'seed_path',
  function: 'impl',
  output_schema: 'schema',
};

function nearestKey(key: string, known: string[]): string | undefined {
  const other = Object.hasOwn(OTHER_NAMES, key) ? OTHER_NAMES[key] : undefined;
  return other !== undefined && known.includes(other) ? other : nearest(key, known);
}

function report(issue: Issue, value: Json, place: Place, diagnostics: Diagnostics): void {
  const inner = issue.path as Path;
  const path = [...place.path, ...inner];
  if (issue.code === 'unrecognized_keys') {
    const known = issue.message.split(' ');
    for (const key of issue.keys) {
      const hint = suggest(nearestKey(key, known) ?? key, known, 'keys here');
      diagnostics.error(`Unknown key "${key}".`, place.document.locate([...path, key], 'key'), hint);
    }
    return;
  }
  const written = inner.reduce<unknown>((outer, step) => (outer as Record<string, unknown>)?.[step], value);
  const key = path.findLast((step) => typeof step === 'string');
  const owner = key === undefined ? 'The file' : `"${key}"`;
  const subject = typeof path.at(-1) === 'number' ? `Each item of ${owner}` : owner;
  if (written === undefined) {
    diagnostics.error(`${subject} is missing.`, place.document.locate(path.slice(0, -1), 'key'), `Add "${key}:" here.`);
    return;
  }
  const expected = expectation(issue);
  const message = `${subject} must be ${expected}, not ${describe(written)}.`;
  diagnostics.error(message, place.document.locate(path), hintFor(issue, written, expected));
}

function expectation(issue: Issue): string {
  switch (issue.code) {
    case 'invalid_type':
      return TYPE_NAMES[issue.expected] ?? issue.expected;
    case 'invalid_value':
      return `one of ${issue.values.join(', ')}`;
    case 'too_small':
      if (issue.origin === 'string' || issue.origin === 'array') return 'filled in';
      return `${issue.inclusive ? 'at least' : 'more than'} ${issue.minimum}`;
    case 'too_big':
      return `at most ${issue.maximum}`;
    case 'invalid_union':
      return [...new Set(issue.errors.flat().filter(isWrongForm).map(expectation))].join(' or ');
    default:
      return 'valid';
  }
}

function hintFor(issue: Issue, written: unknown, expected: string): string {
  if (issue.code === 'invalid_value') return suggest(String(written), issue.values.map(String), 'values');
  if (expected === 'text' && typeof written !== 'object') return 'Put it in quotes.';
  if (expected === 'text' && isJsonObject(written)) return 'Text that holds ": " needs quotes, or a block after "|".';
  if (expected.endsWith('number') && typeof written === 'string') return 'Write the number alone, without quotes.';
  return `Change it to be ${expected}.`;
}

function describe(value: unknown): string {
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list';
  if (isJsonObject(value)) return 'a map of keys';
  if (value === null || value === '') return 'empty';
  const shown = maskKeyShapes(stringifyJson(value));
  return shown.length > 40 ? `${shown.slice(0, 40)}…` : shown;
}
