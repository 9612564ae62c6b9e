import type * as z from 'zod';
import type { Diagnostics } from '../../base/diagnostic.js';
import { isJsonObject, type Json, stringifyJson } from '../../base/json.js';
import { suggest } from '../../base/suggest.js';
import type { Path, YamlDocument } from '../document/types.js';
import { maskKeyShapes } from '../project/secrets.js';
import type { Spelling } from './spelling.js';

// These functions put zod's issues into words.

export type Issue = z.core.$ZodIssue;

const LONGEST_VALUE_SHOWN = 40;

const TYPE_NAMES: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a map of keys',
  record: 'a map of keys',
};

const HINTS_BY_KEY = new Map([
  ['actions', 'Start each action with "- name: NAME".'],
  ['history', 'Give a template that prints the turns as JSON, as in history: "{{ source.turns }}".'],
  ['seed', 'This is the model\'s sampling seed. Reference data goes under "context_scope.seed_path".'],
]);

export function issuesOf(result: z.ZodSafeParseResult<unknown>, spelling: Spelling): Issue[] {
  const issues = result.error?.issues.flatMap(inClosestBranch) ?? [];
  // A key that is misspelt is not missing as well.
  const misspelt = issues.flatMap((issue) =>
    issue.code === 'unrecognized_keys'
      ? issue.keys.map((key) => [...issue.path, spelling.meantKey(key, knownKeysIn(issue)) ?? key].join('.'))
      : [],
  );
  return issues.filter(({ path }) => !misspelt.includes(path.join('.')));
}

/** `section` makes the known keys the message of an unknown key's issue. */
export function knownKeysIn(issue: z.core.$ZodIssueUnrecognizedKeys): string[] {
  return issue.message.split(' ');
}

export function valueIn(value: unknown, path: Path): unknown {
  return path.reduce<unknown>((outer, step) => (outer as Record<string, unknown> | undefined)?.[step], value);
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

export function reportIssue(
  issue: Issue,
  value: Json,
  { document, path: outer }: { document: YamlDocument; path: Path },
  { spelling, diagnostics }: { spelling: Spelling; diagnostics: Diagnostics },
): void {
  const inner = issue.path as Path;
  const path = [...outer, ...inner];
  if (issue.code === 'unrecognized_keys') {
    const known = knownKeysIn(issue);
    for (const key of issue.keys) {
      const section = spelling.sectionFor(key, known);
      const hint = section
        ? `It belongs under "${section}".`
        : suggest(spelling.meantKey(key, known) ?? key, known, 'keys here');
      diagnostics.error(`Unknown key "${key}".`, document.locate([...path, key], 'key'), hint);
    }
    return;
  }

  const key = path.findLast((step) => typeof step === 'string');
  const owner = key === undefined ? 'The file' : `"${key}"`;
  const written = valueIn(value, inner);
  if (written === undefined) {
    diagnostics.error(`${owner} is missing.`, document.locate(path.slice(0, -1), 'key'), `Add "${key}:" here.`);
    return;
  }
  const subject = typeof path.at(-1) === 'number' ? `Each item of ${owner}` : owner;
  const expected = expectation(issue);
  const shown = key === 'api_key' ? '' : `, not ${describe(written)}`;
  const hint = HINTS_BY_KEY.get(key ?? '') ?? hintFor(issue, written, expected);
  diagnostics.error(`${subject} must be ${expected}${shown}.`, document.locate(path), hint);
}

function expectation(issue: Issue): string {
  switch (issue.code) {
    case 'invalid_type':
      return TYPE_NAMES[issue.expected] ?? issue.expected;
    case 'invalid_value':
      return issue.values.length === 1 ? String(issue.values[0]) : `one of ${issue.values.join(', ')}`;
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
  if (issue.code === 'invalid_value' && issue.values.length > 1) {
    return suggest(String(written), issue.values.map(String), 'values');
  }
  if (expected === 'filled in' && String(issue.path.at(-1)).endsWith('prompt'))
    return 'Fill it in. Text after "|" must be indented further than the key.';
  if (expected === 'filled in') return 'Fill it in, or remove the key.';
  if (expected === 'a list' && isJsonObject(written)) return 'Start each item with "- ".';
  if (expected.startsWith('text') && typeof written !== 'object') return 'If it is meant as text, put it in quotes.';
  if (expected === 'text' && isJsonObject(written)) return 'Text that holds ": " needs quotes, or a block after "|".';
  if (expected.endsWith('number') && typeof written === 'string') return 'Write the number alone, without quotes.';
  return `Change it to ${expected}.`;
}

function describe(value: unknown): string {
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list';
  if (isJsonObject(value)) return 'a map of keys';
  if (value === null || value === '') return 'empty';
  const shown = maskKeyShapes(stringifyJson(value));
  return shown.length > LONGEST_VALUE_SHOWN ? `${shown.slice(0, LONGEST_VALUE_SHOWN)}…` : shown;
}
