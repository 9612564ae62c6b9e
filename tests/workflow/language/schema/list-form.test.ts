import { expect, test } from 'vitest';
import { attempt } from './compile.js';

const string = { type: 'string' };
const object = (properties, ...required) => ({ type: 'object', properties, ...(required.length && { required }) });
const listOf = (items) => ({ type: 'array', items });

test.each([
  ['[{party: string, duty: string}]', listOf(object({ party: string, duty: string }, 'party', 'duty'))],
  ['[{party: string!, duty: string}]', listOf(object({ party: string, duty: string }, 'party'))],
  ['[{name: string, city: string}]', listOf(object({ name: string, city: string }, 'name', 'city'))],
  ['[{id: string, name: string}]', listOf(object({ id: string, name: string }, 'id', 'name'))],
  ['[{name: {type: string}}]', listOf(object({ name: string }, 'name'))],
  [
    '[{type: string, description: string}]',
    listOf(object({ type: string, description: string }, 'type', 'description')),
  ],
  ['{facts: [{a: string!}]}', object({ facts: listOf(object({ a: string }, 'a')) }, 'facts')],
  ['{item: [{name: string}]}', object({ item: listOf(object({ name: string })) }, 'item')],
  ['{a: string, items: [{b: string}]}', object({ a: string, items: listOf(object({ b: string })) }, 'a', 'items')],
  ['{fields: {items: [{b: string}]}}', object({ items: listOf(object({ b: string })) }, 'items')],
  ['[{a: {tags: [string]}}]', listOf(object({ a: object({ tags: listOf(string) }) }, 'a'))],
  ['{type: array, items: {name: string}}', listOf(object({ name: string }, 'name'))],
  ['[{id: total, type: string}]', object({ total: string }, 'total')],
  ['[{name: text, type: string}]', object({ text: string }, 'text')],
  ['{type: object, x-notes: [{a: string}]}', { type: 'object' }],
])('%s', (written, json) => {
  const { schema, diagnostics } = attempt(written);
  expect([schema?.json, diagnostics]).toEqual([json, []]);
});

test.each([
  ['[{name: string}]', object({ string: {} }, 'string'), '{type: array, items: {name: string}}'],
  [
    '[{id: integer, type: string}]',
    object({ integer: string }, 'integer'),
    '{type: array, items: {id: integer, type: string}}',
  ],
  [
    '{type: array, items: [{a: string}]}',
    { type: 'array', prefixItems: [object({ a: string })] },
    'items: {a: string}',
  ],
  ['{items: [{a: string}]}', { prefixItems: [object({ a: string })] }, '{fields: {items: [{a: string}]}}'],
])('%s keeps its meaning, with a warning', (written, json, longForm) => {
  const { schema, diagnostics } = attempt(written);
  expect(schema.json).toEqual(json);
  expect(diagnostics).toMatchObject([{ severity: 'warning', hint: expect.stringContaining(longForm) }]);
});

test.each(['[{name: string}]', '[{name: string, type: string}]', '[{id: string, description: string}]'])(
  'the long form that is shown for %s is a list of those fields',
  (written) => {
    const [, longForm] = /write (.*)\.$/.exec(attempt(written).diagnostics[0].hint);
    const { schema, diagnostics } = attempt(longForm);
    expect([schema.isArray, schema.fields.map(({ name }) => name), diagnostics]).toEqual([
      true,
      written.match(/\w+(?=:)/g),
      [],
    ]);
  },
);

test.each([
  ['[{party: strng}]', '0.party', 'Did you mean "string"?'],
  ['[{name: text, quote: string}]', '0.name', 'Did you mean "string"?'],
  ['[{id: total, type: numbr}]', '0.type', 'Did you mean "number"?'],
])('the mistake in %s is shown where it is', (written, place, hint) => {
  expect(attempt(written).diagnostics).toMatchObject([{ severity: 'error', location: { file: place }, hint }]);
});
