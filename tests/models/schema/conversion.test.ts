import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readJsonAnswer } from '../../../src/models/index.js';
import { arbitrarySchema } from '../arbitrary-schema.js';
import { ALL_TARGETS, askingFor, CLAUDE, GPT, LLAMA, problemsWith, rig } from '../rig.js';

const string = { type: 'string' };
const object = (properties, required = Object.keys(properties)) => ({ type: 'object', properties, required });
const closed = (properties, required?) => ({ ...object(properties, required), additionalProperties: false });
const fields = (count, schema) => Object.fromEntries(Array.from({ length: count }, (_, at) => [`f${at}`, schema]));
const nested = (depth) => (depth === 0 ? string : object({ inner: nested(depth - 1) }));
const TREE = object({ name: string, note: string, children: { type: 'array', items: { $ref: '#' } } }, ['name']);
const refusal = (message: string) => ({ status: 400, body: { error: { message } } });

describe('structured output', () => {
  const item = object(
    { title: { type: 'string', description: 'Its title', maxLength: 80 }, stars: { type: 'integer', maximum: 5 } },
    ['title'],
  );
  const schema = { $schema: 'https://json-schema.org/draft/2020-12/schema', type: 'array', items: item, minItems: 2 };
  const title = { type: 'string', description: 'Its title (maxLength: 80)' };

  test('openai gets a wrapped root, optional fields as nullable, and other constraints in words', async () => {
    const { call, vendor } = await rig();
    const reply = await call(GPT, askingFor(schema));
    const stars = { anyOf: [{ type: 'integer', maximum: 5 }, { type: 'null' }] };
    expect(vendor.calls[0].body.response_format.json_schema).toEqual({
      name: 'my_facts_v2',
      strict: true,
      schema: closed({ items: { type: 'array', minItems: 2, items: closed({ title, stars }) } }),
    });
    expect(vendor.calls[0].prompt).toBe('A document.');
    expect(reply.reshaped).toEqual({ wrapped: true, optionalAsNull: true });
  });

  test('anthropic keeps optional fields optional', async () => {
    const { call, vendor } = await rig();
    const reply = await call(CLAUDE, askingFor(schema));
    const items = closed({ title, stars: { type: 'integer', description: '(maximum: 5)' } }, ['title']);
    expect(vendor.calls[0].schema).toEqual(closed({ items: { type: 'array', description: '(minItems: 2)', items } }));
    expect(reply.reshaped).toEqual({ wrapped: true });
  });

  test('a nested optional field under an array root passes strict mode, and comes back as the user wrote it', async () => {
    const schema = { type: 'array', items: object({ part: object({ name: string, note: string }, ['name']) }) };
    const { call, vendor } = await rig({ respond: () => ({ json: { items: [{ part: { name: 'a', note: null } }] } }) });
    const answer = await readJsonAnswer(await call(GPT, askingFor(schema)), schema);
    expect(vendor.calls.map(({ body }) => body.response_format.json_schema.strict)).toEqual([true]);
    expect(answer).toEqual({ ok: true, value: [{ part: { name: 'a' } }] });
  });

  test('an answer over a bound that anthropic could not take still fails the schema', async () => {
    const { call } = await rig({ respond: () => ({ json: { title: 'Nine stars', stars: 9 } }) });
    const answer = await readJsonAnswer(await call(CLAUDE, askingFor(item)), item);
    expect(problemsWith(answer.ok && answer.value, item)).toMatch(/stars must be <= 5/);
  });

  test('ollama gets the schema as written, and its model reads it too', async () => {
    const { call, vendor } = await rig();
    await call(LLAMA, askingFor(schema));
    expect(vendor.calls[0].body.format).toEqual(schema);
    expect(vendor.calls[0].prompt).toContain('Its title');
  });

  test('a bound beyond 2^53 keeps its digits', async () => {
    const { call, vendor } = await rig();
    await call(GPT, askingFor(object({ id: { type: 'integer', maximum: 9223372036854775807n } })));
    expect(vendor.calls[0].schema.properties.id.description).toBe('(maximum: 9223372036854775807)');
  });

  test.each(ALL_TARGETS)('$vendor is never sent a schema that it refuses, and none is changed', async (target) => {
    const { call, retries } = await rig();
    const property = fc.asyncProperty(arbitrarySchema, async (schema) => {
      const before = JSON.stringify(schema);
      expect((await readJsonAnswer(await call(target, askingFor(schema)), schema)).ok).toBe(true);
      expect(retries).toEqual([]);
      expect(JSON.stringify(schema)).toBe(before);
    });
    await fc.assert(property, { seed: 2, numRuns: 80 });
  });
});

describe('undoing the conversion', () => {
  async function roundTrip(schema, json) {
    const { call, vendor } = await rig({ respond: () => ({ json }) });
    const answer = await readJsonAnswer(await call(GPT, askingFor(schema)), schema);
    expect(problemsWith(json, vendor.calls[0].body.response_format.json_schema.schema)).toBe('');
    return answer.ok && answer.value;
  }

  test('removes only the nulls that the schema does not allow', async () => {
    const properties = { a: string, b: { type: ['string', 'null'] }, c: { enum: ['x', null] }, d: { enum: ['x'] } };
    const json = { items: [{ a: null, b: null, c: null, d: null }] };
    expect(await roundTrip({ type: 'array', items: object(properties, []) }, json)).toEqual([{ b: null, c: null }]);
  });

  test('follows recursion', async () => {
    const json = { name: 'a', note: null, children: [{ name: 'b', note: 'n', children: null }] };
    expect(await roundTrip(TREE, json)).toEqual({ name: 'a', children: [{ name: 'b', note: 'n' }] });
  });

  test('follows the branch of a union that the model took', async () => {
    const cat = object({ kind: { const: 'cat' }, age: { type: ['integer', 'null'] } });
    const dog = object({ kind: { const: 'dog' }, age: { type: 'integer' } }, ['kind']);
    const items = ['cat', 'dog'].map((kind) => ({ kind, age: null }));
    const value = await roundTrip({ type: 'array', items: { oneOf: [cat, dog] } }, { items });
    expect(value).toEqual([{ kind: 'cat', age: null }, { kind: 'dog' }]);
  });

  test('unwraps a root that is not a list, and leaves a field that is merely named like a wrapper', async () => {
    expect(await roundTrip({ enum: ['yes', 'no'] }, { value: 'no' })).toBe('no');
    expect(await roundTrip(object({ items: string }), { items: 'x' })).toEqual({ items: 'x' });
  });
});

describe('the schema goes in the prompt', () => {
  test.each([
    ['an object with any fields', GPT, object({ details: { type: 'object' } })],
    ['a list of anything', GPT, object({ list: { type: 'array' } })],
    ['a map', GPT, { ...object({ a: string }), additionalProperties: { type: 'number' } }],
    ['a required field that is not described', GPT, object({ a: string }, ['a', 'b'])],
    ['fields that depend on others', GPT, { ...object({ a: string }), dependentSchemas: { a: object({ b: string }) } }],
    ['eleven levels', GPT, nested(11)],
    ['recursion', CLAUDE, TREE],
    ['25 optional fields', CLAUDE, object(fields(25, string), [])],
    ['17 unions', CLAUDE, object(fields(17, { type: ['string', 'null'] }))],
  ])('for %s', async (_, target, schema) => {
    const { call, vendor } = await rig();
    const reply = await call(target, askingFor(schema));
    expect(vendor.calls.map(({ messages }) => messages[0].content)).toEqual([
      expect.stringContaining(JSON.stringify(schema)),
    ]);
    expect(reply.reshaped).toBeUndefined();
  });

  test('once the server has refused structured output and then JSON mode, using no attempt', async () => {
    const respond = ({ body }) =>
      body.model === 'small' && body.response_format ? refusal('response_format is not supported') : undefined;
    const { call, vendor } = await rig({ respond });
    const small = { vendor: 'openai', model: 'small' };
    const schema = object({ a: string });
    const reply = await call(small, askingFor(schema), { maxAttempts: 1 });
    await call(small, askingFor(object({ b: string })));
    await call(GPT, askingFor(schema));
    expect(problemsWith(JSON.parse(reply.text), schema)).toBe('');
    const formats = vendor.calls.map(({ body }) => body.response_format?.type);
    expect(formats).toEqual(['json_schema', 'json_object', undefined, undefined, 'json_schema']);
  });

  test('for one refused schema, and not for the others', async () => {
    const respond = ({ body }) =>
      body.response_format?.json_schema?.schema.properties.items ? refusal('Invalid schema: no.') : undefined;
    const { call, vendor } = await rig({ respond });
    const odd = { type: 'array', items: string };
    for (const schema of [odd, odd, object({ a: string })]) await call(GPT, askingFor(schema));
    const formats = vendor.calls.map(({ body }) => body.response_format?.type);
    expect(formats).toEqual(['json_schema', undefined, undefined, 'json_schema']);
  });
});
