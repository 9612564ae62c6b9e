import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseCondition } from '../../../../src/workflow/language/guard/index.js';
import { ConditionError } from '../../../../src/workflow/language/guard/types.js';

const record = {
  score: 85,
  zero: 0,
  status: 'active',
  blank: '',
  tags: ['urgent', 'billing'],
  empty: [],
  nothing: null,
  id: 9007199254740993n,
  like: 3,
  größe: 2,
  row: { count: '007', price: ' 12.50 ', cost: '9', paid: 'TRUE', id: '9007199254740993', 'odd name': 1, in: 4 },
  items: [{ sizes: [3, 9] }],
  'first-pass': { ok: true },
};

function compile(text) {
  const parsed = parseCondition(text);
  if (!parsed.ok) throw new Error(parsed.message);
  return parsed.condition;
}

function holds(text, data: object = record) {
  return compile(text).evaluate(({ path }) => path.reduce((value, step) => value?.[step], data));
}

describe('conditions', () => {
  test.each([
    'score == 85 and score != 84 and score < 86 and score <= 85 and score > -1.5e2 and score >= 85.0',
    `status == "active" AND status == 'active'`,
    'true or false and false',
    'not score == 1',
    'NOT (score == 85 and zero)',
    '80 < score <= 85',
    'status IN ["active", "pending",] and status not in ["spam"] and status in("x", "active") and 1 in[1]',
    '"act" in status and "count" in row and "urgent" in (tags)',
    'tags CONTAINS "urgent" and status contains "tiv" and tags NOT CONTAINS "urg"',
    'status LIKE "ACT%" and status like "*t*e" and status NOT LIKE "act" and status not like "activ_"',
    '"100%" LIKE "%\\%" and "100" NOT LIKE "%\\%" and "a\\nb" like "a*b" and score like "8%"',
    'score BETWEEN 85 AND 90 and score not between -5 and 5',
    'nothing IS NULL and missing.field is None and score IS NOT NULL and missing == null',
    'first-pass.ok is True and first-pass.ok == TRUE and first-pass.ok is not False',
    'tags != [] and empty == [] and row != {} and tags == ["urgent", "billing"]',
    'len(tags) == 2 and LEN("é😀") == 2 and len(row) == 7',
    'str(score) == "85" and int("3.9") == 3 and int(-3.9) == -3 and float(row.price) == 12.5 and abs(-2) == 2',
    'max(items[0].sizes) == 9 and min(4, score, 7) == 4 and items.0.sizes.1 == 9',
    'row["odd name"] == 1 and row.in == 4 and like == 3 and größe == 2',
    'row.count == 7 and 7 == row.count and row.count != "7" and row.price > 9 and row.count in [7]',
    'row.price > row.cost and "2024-02-01" > "2024-01-31"',
    'row.paid == true and row.paid != false and "0" == false and status != true',
    'id == 9007199254740993 and id != 9007199254740992 and id > 9007199254740992 and row.id == id',
    'abs(-9007199254740993) == id and str(id) == row.id and "+9007199254740993.0" == id',
    'blank != 0 and "0x10" != 16 and nothing != 0 and nothing != false and nothing != ""',
    '(missing or 0) < 5',
    'score or nothing > 1',
    `"it\\'s \\u00e9" == "it's é"`,
  ])('%s holds', (text) => {
    expect(holds(text)).toBe(true);
    expect(holds(`not (${text})`)).toBe(false);
  });

  test.each([
    'zero',
    'blank',
    'empty',
    'nothing',
    'missing',
    '{}',
    '"act" IN ("active")',
    'nothing CONTAINS "x"',
    'nothing in status',
    'nothing LIKE "%"',
    '"aba" LIKE "ab%ba"',
    '"constructor" in row',
    'zero and nothing > 1',
  ])('%s does not hold', (text) => {
    expect(holds(text)).toBe(false);
  });

  test.each([
    ['missing > 1', 'Cannot tell which is greater, null or 1.'],
    ['status < 5', 'Cannot tell which is greater, "active" or 5.'],
    ['blank BETWEEN 1 AND 2', 'Cannot tell which is greater, "" or 1.'],
    ['len(score)', 'len() needs a text, a list or a map, not 85.'],
    ['int(status)', 'int() needs a number, not "active".'],
    ['max(empty)', 'max() needs a list that is not empty, not [].'],
    ['tags LIKE "u%"', 'LIKE needs two texts, not ["urgent","billing"] and "u%".'],
  ])('%s cannot be evaluated', (text, message) => {
    expect(() => holds(text)).toThrow(new ConditionError(message));
  });

  test('names are listed with their place', () => {
    expect(compile('len(a.b[0]) > c["d e"].1').names).toEqual([
      { path: ['a', 'b', '0'], offset: 4, length: 6 },
      { path: ['c', 'd e', '1'], offset: 14, length: 10 },
    ]);
  });

  test('LIKE agrees with a regular expression, and survives a pattern that would sink one', () => {
    const text = (unit) => fc.string({ unit: fc.constantFrom(...unit), maxLength: 8 });
    fc.assert(
      fc.property(text('ab'), text('ab%*'), (value, pattern) => {
        const expected = new RegExp(`^${pattern.replace(/[%*]/g, '.*')}$`).test(value);
        expect(holds('value LIKE pattern', { value, pattern })).toBe(expected);
      }),
      { seed: 1, numRuns: 2000 },
    );
    expect(holds('value LIKE pattern', { value: 'a'.repeat(100_000), pattern: `${'%a'.repeat(500)}%b%` })).toBe(false);
  });
});

describe('mistakes', () => {
  test.each([
    ['a = 1', '=', 'Write == to compare.'],
    ['a === 1', '===', 'Write == to compare.'],
    ['a <> 1', '<>', 'Write !='],
    ['a && b', '&&', 'Write "and".'],
    ['a || b', '||', 'Write "or".'],
    ['!a', '!', 'Write "not".'],
    ['{{ a.b }} > 1', '{{', 'not a template'],
    ['a + 1 > 2', '+', 'no arithmetic'],
    ['a == “x”', '“', 'straight quotes'],
    ['a > 2024-01-31', '2024-01-31', '"2024-01-31"'],
    ['a == "x', '"x', 'End it with ".'],
    ['lenn(a)', 'lenn', 'Did you mean "len"?'],
    ['a.lower() == "x"', 'a.lower', 'no methods'],
    ['a is "x"', '"x"', '== or !='],
    ['a == in progress', 'in', 'Expected a value, but found "in".'],
    ['order id == 1', 'id', 'source["odd name"]'],
    ['a[-1]', '[', 'Write steps as'],
    ['a >', '>', 'Expected a value after ">".'],
    ['(a', 'a', 'Expected ")" after "a".'],
    ['a between 1 or 2', 'or', 'Expected AND'],
    ['len(a, b)', 'len', 'len() takes one value.'],
    [' ', '', 'The condition is empty.'],
  ])('%s', (text, underlined, advice) => {
    const { ok, span, message, hint } = parseCondition(text);
    expect(ok).toBe(false);
    expect(text.slice(span.offset, span.offset + span.length)).toBe(underlined);
    expect(`${message} ${hint}`).toContain(advice);
  });

  test.each(['(', '[', 'not ', 'abs(', 'a in ('])('endless "%s" is refused', (opener) => {
    expect(parseCondition(`${opener.repeat(50_000)}1`).message).toContain('100 levels');
  });

  test('a long flat condition is fine', () => {
    expect(holds(`${'zero or '.repeat(50_000)}score`)).toBe(true);
  });

  test('any text gives a result or an error with a place', () => {
    const pieces = `score row.price tags nothing id 1 -2.5 "a%" '' ( ) [ ] , == < >= and or not in is like contains
      between null len( max( int( abs( str( . " \\ {} 😀`.split(/\s+/);
    const nearlyValid = fc.array(fc.constantFrom(...pieces), { maxLength: 7 }).map((parts) => parts.join(' '));
    fc.assert(
      fc.property(fc.oneof(nearlyValid, fc.string({ unit: 'binary' })), (text) => {
        const parsed = parseCondition(text);
        if (!parsed.ok) return parsed.span.offset >= 0 && parsed.span.offset + parsed.span.length <= text.length;
        try {
          return typeof holds(text) === 'boolean';
        } catch (error) {
          return error instanceof ConditionError;
        }
      }),
      { seed: 2, numRuns: 20_000 },
    );
  });
});
