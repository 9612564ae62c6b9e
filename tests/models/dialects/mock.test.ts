import fc from 'fast-check';
import { expect, test } from 'vitest';
import { arbitrarySchema } from '../arbitrary-schema.js';
import { asking, askingFor, problemsWith, rig } from '../rig.js';

const MOCK = { vendor: 'mock', model: 'mock' };
const TICKET = `Extract the details of the ticket below. Classify it as billing, shipping or technical.

**Owner**: Returns Desk
Priority: high
The parcel left the shipping depot on 2026-03-14 and never arrived. A second shipping label was printed for order AB-1042.
The refund amount would be 1,250.50 euros. Questions go to help@example.org.

Answer in JSON.`;

const object = (properties) => ({ type: 'object', properties, required: Object.keys(properties) });

test('fills fields from the document, not from the instructions', async () => {
  const { call } = await rig();
  const schema = object({
    owner: { type: 'string' },
    team: { enum: ['billing', 'shipping', 'technical'] },
    priority: { enum: ['low', 'high'] },
    sent: { type: 'string', format: 'date' },
    amount: { type: 'number' },
    order: { type: 'string', pattern: '^[A-Z]{2}-\\d+$' },
    contact: { type: 'string', format: 'email' },
    summary: { type: 'string' },
  });
  const reply = await call(MOCK, askingFor(schema, TICKET));
  expect(reply.vendor).toBe('mock');
  expect(JSON.parse(reply.text)).toEqual({
    owner: 'Returns Desk',
    team: 'shipping',
    priority: 'high',
    sent: '2026-03-14',
    amount: 1250.5,
    order: 'AB-1042',
    contact: 'help@example.org',
    summary: expect.stringMatching(/^(The parcel|A second|The refund).*\.$/),
  });
});

test('reads a record that is given as JSON', async () => {
  const { call } = await rig();
  const record = { source: { dueDate: '2026-01-31', count: 7, body: 'Notes\nOwner: Café "Z" Team' } };
  const schema = object({ due_date: { type: 'string' }, count: { type: 'integer' }, owner: { type: 'string' } });
  const reply = await call(MOCK, askingFor(schema, `Extract the task.\n${JSON.stringify(record)}`));
  expect(JSON.parse(reply.text)).toEqual({ due_date: '2026-01-31', count: 7, owner: 'Café "Z" Team' });
});

test('answers in text, or with an object where there is no schema', async () => {
  const { call } = await rig();
  const { text } = await call(MOCK, asking(TICKET));
  expect(text).toMatch(/^(The parcel|A second|The refund)/);
  expect(JSON.parse((await call(MOCK, asking(TICKET, { format: { kind: 'json' } }))).text)).toEqual({ answer: text });
});

test('picks one of the choices that a plain-text prompt offers', async () => {
  const { call } = await rig();
  const reply = await call(
    MOCK,
    asking('The shipping label is wrong.\nAnswer with one of: billing, shipping or technical.'),
  );
  expect(reply.text).toBe('shipping');
});

test('makes each item of a list from one sentence, and leaves out what that sentence lacks', async () => {
  const { call } = await rig();
  const properties = { party: { type: 'string' }, due: { type: 'string', format: 'date' }, amount: { type: 'number' } };
  const schema = { type: 'array', maxItems: 2, items: { type: 'object', properties, required: ['party'] } };
  const text = 'The Seller shall deliver by 2027-01-05. The Buyer shall pay 1,200 euros by 2027-02-01.';
  expect(JSON.parse((await call(MOCK, askingFor(schema, text))).text)).toEqual([
    { party: 'The Buyer', due: '2027-02-01', amount: 1200 },
    { party: 'The Seller', due: '2027-01-05' },
  ]);
});

test.each([
  ['a tree', object({ name: { type: 'string' }, children: { type: 'array', items: { $ref: '#' } } })],
  ['a chain', object({ next: { anyOf: [{ $ref: '#' }, { type: 'null' }] } })],
  ['a tuple', { type: 'array', prefixItems: [{ type: 'integer' }, { type: 'boolean' }], items: false }],
  ['a map', { type: 'object', additionalProperties: { type: 'number', maximum: 1 }, minProperties: 2 }],
  ['a tagged union', { oneOf: [object({ kind: { const: 'a' } }), object({ kind: { const: 'b' }, size: {} })] }],
])('makes %s', async (_, schema) => {
  const { call } = await rig();
  expect(problemsWith(JSON.parse((await call(MOCK, askingFor(schema, TICKET))).text), schema)).toBe('');
});

test('gives the same valid answer every time, for any schema and text', async () => {
  const { call } = await rig();
  const prompts = fc.oneof(
    fc.constant(TICKET),
    fc.string({ unit: 'binary' }),
    fc.json(),
    fc.lorem({ mode: 'sentences' }),
  );
  const property = fc.asyncProperty(arbitrarySchema, prompts, async (schema, prompt) => {
    const { text } = await call(MOCK, askingFor(schema, prompt));
    expect(problemsWith(JSON.parse(text), schema)).toBe('');
    expect((await call(MOCK, askingFor(schema, prompt))).text).toBe(text);
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});
