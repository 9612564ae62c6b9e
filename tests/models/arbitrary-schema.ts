import fc from 'fast-check';

const leaf = fc.oneof(
  fc.constantFrom(
    { type: 'string' },
    { type: 'boolean' },
    { type: 'number' },
    { type: ['string', 'null'] },
    { type: ['integer', 'string'], minimum: 3 },
    { enum: ['low', 'high', null] },
    { enum: [1, 2.5, 'n/a'] },
    { const: 'fixed' },
    { type: 'string', pattern: '^[A-Z]{3}-\\d{2,4}$' },
    { type: 'string', pattern: '^(red|green)_\\w+$', maxLength: 12 },
    { type: 'number', exclusiveMinimum: 0, exclusiveMaximum: 1 },
    { type: 'number', exclusiveMaximum: -7 },
    { type: 'number', minimum: 1, multipleOf: 0.01 },
    { $ref: '#/$defs/place', description: 'Where' },
    { allOf: [{ $ref: '#/$defs/place' }, { properties: { floor: { type: 'integer' } }, required: ['floor'] }] },
    { type: 'array', items: { enum: ['a', 'b', 'c'] }, uniqueItems: true, minItems: 3 },
    { type: 'array', items: { type: 'string' }, uniqueItems: true, minItems: 6 },
  ),
  fc
    .constantFrom('date', 'date-time', 'time', 'duration', 'email', 'uri', 'hostname', 'ipv4', 'ipv6', 'uuid')
    .map((format) => ({ type: 'string', format })),
  fc.tuple(fc.nat(60), fc.nat(20)).map(([low, span]) => ({ type: 'string', minLength: low, maxLength: low + span })),
  fc
    .tuple(fc.integer({ min: -500, max: 500 }), fc.integer({ min: 1, max: 7 }))
    .map(([low, step]) => ({ type: 'integer', minimum: low, maximum: low + step, multipleOf: step })),
);

const name = fc.constantFrom('title', 'owner', 'items', 'value', 'type', 'properties', 'due date', 'größe');

const { node } = fc.letrec((tie) => ({
  node: fc.oneof({ maxDepth: 3 }, leaf, tie('object'), tie('array'), tie('nullable')),
  object: fc
    .uniqueArray(fc.tuple(name, tie('node'), fc.boolean()), { minLength: 1, maxLength: 3, selector: ([key]) => key })
    .map((fields) => ({
      type: 'object',
      properties: Object.fromEntries(fields.map(([key, schema]) => [key, schema])),
      required: fields.filter(([, , isRequired]) => isRequired).map(([key]) => key),
    })),
  array: fc.tuple(tie('node'), fc.nat(4)).map(([items, minItems]) => ({ type: 'array', items, minItems })),
  nullable: tie('node').map((schema) => ({ anyOf: [schema, { type: 'null' }] })),
}));

const place = { type: 'object', properties: { city: { type: 'string' }, zip: { type: 'string' } }, required: ['city'] };

/** Schemas of the kinds that people write, each of which some value fits. */
export const arbitrarySchema = node.map((schema) => ({ ...(schema as object), $defs: { place } }));
