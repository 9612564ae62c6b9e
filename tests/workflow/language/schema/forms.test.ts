import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { KEYWORDS } from '../../../../src/workflow/language/schema/keywords.js';
import { attempt, compile } from './compile.js';

const string = { type: 'string' };
const number = { type: 'number' };
const object = (properties, ...required) => ({ type: 'object', properties, ...(required.length && { required }) });
const listOf = (items) => ({ type: 'array', items });

describe('forms', () => {
  test.each([
    ['{a: string, b: Number}', object({ a: string, b: number }, 'a', 'b')],
    ['{a: string!, b: "array[number]"}', object({ a: string, b: listOf(number) }, 'a')],
    ['{a: "array[array[string]]!", b: array}', object({ a: listOf(listOf(string)), b: { type: 'array' } }, 'a')],
    ['{a: "array[object]"}', object({ a: listOf({ type: 'object' }) }, 'a')],
    [
      `{a: "array[object:{'b': 'string!', 'c': 'number'}]"}`,
      object({ a: listOf(object({ b: string, c: number }, 'b')) }, 'a'),
    ],
    ['{a: string, b: string, required: [b]}', object({ a: string, b: string }, 'b')],
    ['{a: {b: string, c: {d: number!}}}', object({ a: object({ b: string, c: object({ d: number }, 'd') }) }, 'a')],
    [
      '{a: {type: string, required: true, options: [x, y], default: x, description: Which}, b: number}',
      object({ a: { ...string, enum: ['x', 'y'], default: 'x', description: 'Which' }, b: number }, 'a'),
    ],
    ['{a: {type: array, options: [x]}}', object({ a: listOf({ ...string, enum: ['x'] }) }, 'a')],
    ['{a: {type: string, default: null}, b: string}', object({ a: string, b: string }, 'b')],
    [
      '{a: {type: string, enum: [x], nullable: true}}',
      object({ a: { type: ['string', 'null'], enum: ['x', null] } }, 'a'),
    ],
    ['{a: {type: [number, null]}}', object({ a: { type: ['number', 'null'] } }, 'a')],
    [
      '{name: n, description: D, additionalProperties: false, fields: [{id: a, type: number, maximum: 5}, {name: b, type: string}]}',
      {
        ...object({ a: { ...number, maximum: 5 }, b: string }, 'a', 'b'),
        description: 'D',
        additionalProperties: false,
      },
    ],
    [
      '{fields: [{id: a, type: string}, {id: b, type: string, required: false}]}',
      object({ a: string, b: string }, 'a'),
    ],
    [
      '{fields: [{id: a, type: string}, {id: b, type: string, required: true}, {id: c, type: string}], required: [a]}',
      object({ a: string, b: string, c: string }, 'a', 'b'),
    ],
    ['{fields: [{id: a, type: string}], required: []}', object({ a: string })],
    ['{name: n, fields: {a: string}}', object({ a: string }, 'a')],
    ['[{id: a, type: string}]', object({ a: string }, 'a')],
    [
      '{fields: [{id: a, type: object, properties: {b: string}, required: [b]}]}',
      object({ a: object({ b: string }, 'b') }, 'a'),
    ],
    [
      '{a: {type: "array[object]", fields: [{id: b, type: string, required: true}]}}',
      object({ a: listOf(object({ b: string }, 'b')) }, 'a'),
    ],
    [
      '{a: {type: array, items: {name: string, type: string}}}',
      object({ a: listOf(object({ name: string, type: string })) }, 'a'),
    ],
    [
      '{fields: [{id: a, type: string, validators: [{not: {const: x}, errorMessage: Not x}]}]}',
      object({ a: { ...string, allOf: [{ not: { const: 'x' }, description: 'Not x' }] } }, 'a'),
    ],
    ['{name: n, type: array, items: {type: object, properties: {a: {type: string}}}}', listOf(object({ a: string }))],
    ['{type: array, items: {a: string}}', listOf(object({ a: string }, 'a'))],
    ['{type: array, items: string}', listOf(string)],
    ['{properties: {type: {type: string}}, x-owner: me}', object({ type: string })],
    ['{type: object}', { type: 'object' }],
    [
      '{type: object, properties: {a: {type: string, title: string, default: number}}}',
      object({ a: { ...string, title: 'string', default: 'number' } }),
    ],
    ['{type: array, items: [string], additionalItems: false}', { type: 'array', prefixItems: [string], items: false }],
  ])('%s', (written, expected) => {
    expect(compile(written).json).toEqual(expected);
  });

  test.each([
    '{type: string}',
    '{type: string, description: string}',
    '{name: string, description: string, title: string}',
    '{name: string, fields: array}',
    '{fields: {type: array, description: Their names}}',
    '{properties: {type: array, items: {type: string}}}',
    '{items: {type: array, items: string}}',
    '{type: string, items: array, format: string, required: boolean, default: boolean}',
    '{type: {type: string, options: [a]}, description: {type: string}}',
    '{type: array, score: number}',
    '{type: string, properties: {color: string}}',
    '{constructor: string, __proto__: string}',
  ])('%s is a map of fields named like keywords', (written) => {
    const topLevel = written.replace(/(?<!^)\{[^{}]*\}/g, '').replace(/(?<!^)\{[^{}]*\}/g, '');
    const schema = compile(written);
    expect(schema.fields.map(({ name }) => name)).toEqual(topLevel.match(/\w+(?=:)/g));
    expect(schema.name).toBe('inline');
  });

  test('references are gathered under $defs, and a root that only refers takes its target’s place', () => {
    const node = (reference) => object({ next: { $ref: reference } });
    expect(
      compile({ $ref: '#/definitions/a~1b', definitions: { 'a/b': node('#/definitions/a~1b'), unused: {} } }).json,
    ).toEqual({
      ...node('#/$defs/a_b'),
      $defs: { a_b: node('#/$defs/a_b') },
    });
    const anchored = compile({ ...node('#leaf'), $defs: { x: { $anchor: 'leaf', ...number } } });
    expect(anchored.validate({ next: 'x' }).problems).toEqual(['"next" must be a number, not "x"']);
  });

  test('name, root and fields', () => {
    const schema = compile(`{name: facts, type: array, items: {allOf: [{$ref: "#/$defs/base"}],
      properties: {b: {anyOf: [{type: integer}, {type: "null"}]}, c: {}}}, $defs: {base: {a: string!}}}`);
    expect(schema).toMatchObject({ name: 'facts', isArray: true });
    expect(schema.fields).toEqual([
      { name: 'b', type: 'integer | null', required: false },
      { name: 'c', type: 'any', required: false },
      { name: 'a', type: 'string', required: true },
    ]);
    expect(compile('{type: object}')).toMatchObject({ isArray: false, fields: undefined });
  });
});

describe('mistakes', () => {
  test.each([
    ['{a: strng}', 'a', 'Unknown type "strng". Did you mean "string"?'],
    ['{name: int}', 'name', 'Did you mean "integer"?'],
    ['{a: "array[txt]"}', 'a', 'Unknown type "txt".'],
    ['{a: [x, y]}', 'a', 'options: [first, second]'],
    ['{a: }', 'a', 'Expected a type or a definition, not null.'],
    ['{a: {type: string, descripton: x}}', 'a.descripton', 'Did you mean "description"?'],
    ['{a: {type: array, item: {type: string}}}', 'a.item', 'Did you mean "items"?'],
    ['{a: {type: number, min: 1}}', 'a.min', 'Did you mean "minimum"?'],
    ['{type: object, propertes: {a: {type: string}}}', 'propertes', 'Did you mean "properties"?'],
    ['{type: objet, properties: {a: {type: string}}}', 'type', 'Did you mean "object"?'],
    ['{name: n, feilds: [{id: a, type: string}]}', 'feilds', 'Did you mean "fields"?'],
    ['{fields: [{type: string}]}', 'fields.0', 'no "id"'],
    ['{fields: [{id: a}, {id: a}]}', 'fields.1.id', 'listed twice'],
    ['{fields: [{id: title}], required: [titel], additionalProperties: false}', 'required.0', 'Did you mean "title"?'],
    ['{a: {type: string, maxLength: "5"}}', 'a.maxLength', 'must be a whole number'],
    ['{a: {type: string, pattern: "(a"}}', 'a.pattern', 'unterminated group'],
    [String.raw`{a: {type: string, pattern: '\Aa\Z'}}`, 'a.pattern', 'JavaScript regular expressions'],
    ['{a: {type: string, options: [1, 2]}}', 'a.type', 'None of the options'],
    ['{a: {type: string, options: [x], default: y}}', 'a.default', 'does not fit'],
    ['{a: {$ref: "#/a/nope"}}', 'a.$ref', 'there is no "nope"'],
    ['{a: {$ref: "https://example.com/a.json"}}', 'a.$ref', 'never fetched'],
    ['{$ref: "#/$defs/a", $defs: {a: {anyOf: [{$ref: "#/$defs/a"}]}}}', '$defs.a', 'in a circle'],
  ])('%s', (written, place, advice) => {
    const { schema, diagnostics } = attempt(written);
    expect(schema).toBeUndefined();
    expect(diagnostics.map(({ location }) => location.file)).toEqual([place]);
    expect(`${diagnostics[0].message} ${diagnostics[0].hint}`).toContain(advice);
  });

  test('an unknown format is only a warning', () => {
    const { schema, diagnostics } = attempt('{a: {type: string, format: datetime}}');
    expect(diagnostics).toMatchObject([{ severity: 'warning', hint: 'Did you mean "date-time"?' }]);
    expect(schema.validate({ a: 'soon' }).problems).toEqual([]);
  });

  test('anything is either refused with a reason or can be used', () => {
    const leaf = fc.constantFrom(
      'string',
      'number!',
      'object',
      'array',
      'array[object]',
      'a',
      '#',
      '#/a',
      '(',
      0,
      2,
      -1,
      1.5,
      true,
      false,
      null,
    );
    const key = fc.oneof(
      fc.constantFrom(...KEYWORDS.keys()),
      fc.constantFrom('type', 'a', 'b', 'id', 'properties', 'items'),
    );
    const { written } = fc.letrec((tie) => ({
      any: fc.oneof({ maxDepth: 3 }, leaf, tie('written'), fc.array(tie('any'), { maxLength: 2 })),
      written: fc.dictionary(key, tie('any'), { minKeys: 1, maxKeys: 2 }),
    }));
    let usable = 0;
    fc.assert(
      fc.property(written, fc.dictionary(key, fc.jsonValue({ maxDepth: 2 }), { maxKeys: 3 }), (definition, value) => {
        const { schema, diagnostics } = attempt(definition);
        if (schema === undefined) return diagnostics.some(({ severity }) => severity === 'error');
        usable++;
        schema.checkField(['a', '[]', 'b']);
        schema.withOptionalNulls(value);
        return schema.validate(value).problems.every((problem) => !problem.includes('undefined'));
      }),
      { seed: 3, numRuns: 3000 },
    );
    expect(usable).toBeGreaterThan(200);
  });
});
