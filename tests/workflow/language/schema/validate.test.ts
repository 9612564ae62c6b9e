import { Ajv2020 } from 'ajv/dist/2020.js';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { attempt, compile } from './compile.js';

describe('problems', () => {
  test.each([
    [
      '{type: array, items: {price: number}}',
      [{ price: 1 }, { price: '12 EUR' }],
      '"a[1].price" must be a number, not "12 EUR"',
    ],
    ['{b: string!}', {}, '"a.b" is required'],
    ['{b: string, additionalProperties: false}', { c: 1 }, '"a.c" is not allowed'],
    ['{options: [low, mid, high]}', 'x', '"a" must be "low", "mid" or "high", not "x"'],
    ['{options: [low, high]}', 3, '"a" must be "low" or "high", not 3'],
    ['{type: integer}', 1.5, '"a" must be an integer, not 1.5'],
    ['{maximum: 10}', 11, '"a" must be at most 10, not 11'],
    ['{maxLength: 1}', '😀😀', '"a" must have at most 1 character, not 2'],
    ['{minItems: 2}', [1], '"a" must have at least 2 items, not 1'],
    ['{format: date}', '31/01/2025', '"a" must be a valid date such as "2025-01-31", not "31/01/2025"'],
    [String.raw`{pattern: '^\d\-\d$'}`, '1_2', String.raw`"a" must match the pattern ^\d\-\d$, not "1_2"`],
    ['{anyOf: [string, "null"]}', 5, '"a" must be a string or null, not 5'],
    ['{anyOf: ["null", {b: number}]}', { b: 'x' }, '"a.b" must be a number, not "x"'],
    [
      '{oneOf: [{kind: {const: cat}}, {kind: {const: dog}, tricks: array!}]}',
      { kind: 'dog' },
      '"a.tricks" is required',
    ],
    ['{oneOf: [string, number, integer, object]}', 1, '"a" fits several of its alternatives, but must fit exactly one'],
    ['{contains: {const: 1}}', [2, 3], '"a" must have at least 1 of its items fit {"const":1}'],
    ['{if: {required: [b]}, then: {required: [c]}}', { b: 1 }, '"a.c" is required'],
    ['{dependencies: {b: [c]}}', { b: 1 }, '"a.c" is required'],
    ['{propertyNames: {maxLength: 1}}', { bc: 1 }, '"a.bc" is not an allowed name: names must fit {"maxLength":1}'],
    [
      '{validators: [{not: {const: TBD}, errorMessage: give a real name}]}',
      'TBD',
      '"a" must not be "TBD": give a real name',
    ],
  ])('%s', (field, value, problem) => {
    expect(compile(`{a: ${field}}`).validate({ a: value }).problems).toEqual([problem]);
  });

  test('all are listed in order, up to a limit', () => {
    const schema = compile('{a: {anyOf: [string, boolean]}, b: "array[string]", constructor: string}');
    expect(schema.validate([]).problems).toEqual(['The value must be an object, not []']);
    const { problems } = schema.validate({ a: 1, b: Array(100).fill(0) });
    expect(problems.slice(0, 3)).toEqual([
      '"constructor" is required',
      '"a" must be a string or a boolean, not 1',
      '"b[0]" must be a string, not 0',
    ]);
    expect(problems.slice(20)).toEqual(['There are 82 more problems']);
  });
});

test('numbers are compared exactly', () => {
  const big = 9007199254740993n;
  const schema = compile({
    id: { type: 'integer', minimum: big },
    ids: { type: 'array', uniqueItems: true, items: { enum: [big, big - 1n] } },
    price: { type: 'number', multipleOf: 0.01 },
  });
  const value = { id: big, ids: [big, big - 1n], price: 19.99 };
  expect(schema.validate(value)).toEqual({ value, problems: [] });
  expect(schema.validate({ id: big - 1n, ids: [big, big], price: 19.999 }).problems).toEqual([
    '"id" must be at least 9007199254740993, not 9007199254740992',
    '"ids" must not repeat an item',
    '"price" must be a multiple of 0.01, not 19.999',
  ]);
});

test('defaults go into a copy', () => {
  const schema = compile(
    '{tags: {type: array, default: []}, lines: {type: array, items: {count: {type: integer, default: 1}}}}',
  );
  const given = { lines: [{}, { count: 5 }] };
  const { value, problems } = schema.validate(given);
  expect({ value, problems }).toEqual({ value: { tags: [], lines: [{ count: 1 }, { count: 5 }] }, problems: [] });
  expect(given).toEqual({ lines: [{}, { count: 5 }] });
  value.tags.push('changed');
  expect(schema.validate(given).value.tags).toEqual([]);
});

test('an optional field of a short form may be null', () => {
  expect(compile('{a: string!, b: string}').validate({ a: null, b: null }).problems).toEqual([
    '"a" must be a string, not null',
  ]);
  expect(compile('{properties: {b: {type: string}}}').validate({ b: null }).problems).toEqual([
    '"b" must be a string, not null',
  ]);
});

test('optional fields that a record lacks become hidden nulls', () => {
  const schema = compile(
    '{type: array, items: {a: string!, note: string, lines: {type: array, items: {sku: string}}}}',
  );
  const content = { a: 'x', lines: [{}] };
  const completed = schema.withOptionalNulls(content);
  expect([completed.note, completed.lines[0].sku]).toEqual([null, null]);
  expect(JSON.stringify(completed)).toBe(JSON.stringify(content));
  expect('note' in content).toBe(false);
  expect(schema.withOptionalNulls(completed)).toBe(completed);
});

describe('checkField', () => {
  const schema = compile(`
    type: object
    anyOf: [{required: [title]}, {required: [tags]}]
    properties:
      title: string
      tags: array
      free: object
      lines: {type: array, items: {$ref: "#/$defs/line"}}
      wide: {properties: {a: string}, additionalProperties: true}
      keyed: {properties: {a: string}, patternProperties: {"^x": string}}
      pet: {oneOf: [{purrs: boolean}, {barks: boolean}, "null"]}
      loose: {anyOf: [{a: string}, object]}
    $defs:
      line: {sku: string, parts: {type: array, items: {$ref: "#/$defs/line"}}}`);

  test.each(['title', 'lines.[].sku', 'lines.0.parts.[].sku', 'pet.barks', 'wide.a'])('%s is declared', (path) => {
    expect(schema.checkField(path.split('.'))).toEqual({ kind: 'declared' });
  });

  test.each(['free.a.b', 'tags.[].a', 'wide.b', 'keyed.x1', 'loose.b', 'title.0', 'wide.[]'])('%s is open', (path) => {
    expect(schema.checkField(path.split('.'))).toEqual({ kind: 'open' });
  });

  test.each([
    ['titel', 0, ['title', 'tags', 'free', 'lines', 'wide', 'keyed', 'pet', 'loose']],
    ['lines.[].parts.[].skew', 4, ['sku', 'parts']],
    ['pet.sings', 1, ['purrs', 'barks']],
    ['title.text', 1, []],
    ['lines.sku', 1, []],
  ])('%s is ruled out', (path, depth, candidates) => {
    expect(schema.checkField(path.split('.'))).toEqual({ kind: 'ruled-out', depth, candidates });
  });

  test('a list is checked as one of its items', () => {
    expect(compile('{type: array, items: {a: string}}').checkField(['a'])).toEqual({ kind: 'declared' });
    expect(compile('{type: array, items: string}').checkField(['a'])).toEqual({ kind: 'open' });
  });
});

test('a JSON Schema accepts exactly what ajv accepts', () => {
  const name = fc.constantFrom('a', 'type', 'items');
  const small = fc.integer({ min: 0, max: 2 });
  const { schema, value } = fc.letrec((tie) => {
    const some = fc.array(tie('schema'), { minLength: 1, maxLength: 3 });
    const plain = Object.entries({
      type: fc.constantFrom('string', 'integer', 'object', ['array'], ['string', 'null']),
      enum: fc.constant([1, 'a', null, [], {}]),
      const: small,
      minimum: small,
      maxLength: small,
      minItems: small,
      uniqueItems: fc.boolean(),
      required: fc.uniqueArray(name),
    });
    const nesting = [
      ...['anyOf', 'oneOf', 'allOf', 'prefixItems'].map((keyword) => [keyword, some]),
      ...['items', 'not', 'if', 'then', 'contains', 'propertyNames', 'additionalProperties'].map((keyword) => [
        keyword,
        tie('schema'),
      ]),
      ['properties', fc.dictionary(name, tie('schema'))],
    ];
    const mapOf = (keywords) =>
      fc
        .array(fc.oneof(...keywords.map(([keyword, setting]) => setting.map((chosen) => [keyword, chosen]))), {
          maxLength: 3,
        })
        .map(Object.fromEntries);
    return {
      schema: fc.oneof({ maxDepth: 2 }, mapOf(plain), mapOf([...plain, ...nesting]), mapOf(nesting)),
      value: fc.oneof(
        { maxDepth: 2 },
        fc.oneof(small, name, fc.constant(null)),
        fc.array(tie('value'), { maxLength: 3 }),
        fc.dictionary(name, tie('value'), { noNullPrototype: true }),
      ),
    };
  });
  const reference = new Ajv2020({ strict: false, allErrors: true });
  fc.assert(
    fc.property(schema, fc.array(value, { minLength: 8 }), (definition, values) => {
      const written = { $schema: 'https://json-schema.org/draft/2020-12/schema', allOf: [definition] };
      const { schema: compiled, diagnostics } = attempt(written);
      fc.pre(!diagnostics.some(({ message }) => /None of the options|is required, but/.test(message)));
      const accepts = reference.compile(written);
      for (const sample of values) expect(compiled.validate(sample).problems.length === 0).toBe(accepts(sample));
    }),
    { seed: 4, numRuns: 300 },
  );
});
