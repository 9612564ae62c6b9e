import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Diagnostics } from '../../src/base/diagnostic.js';
import { AgacError } from '../../src/base/errors.js';
import { SchemaCatalog } from '../../src/workflow/schemas.js';
import { folderWith } from '../sources/files.js';

const inWorkflow = (path) => ({ file: `workflow:${path.join('.')}`, line: 1, column: 1 });

function catalogOf(files) {
  const folder = folderWith(files);
  const diagnostics = new Diagnostics();
  const catalog = new SchemaCatalog(folder, diagnostics);
  return {
    folder,
    catalog,
    reported: diagnostics.all,
    resolve: (schema) => catalog.resolve(schema, 'action', inWorkflow),
  };
}

test('a name is found in any folder and format, once', () => {
  const { resolve, reported } = catalogOf({
    'a/b/ticket.YAML': 'team: string',
    'score.json': '{"name": "mark", "type": "object"}',
  });
  expect(resolve('ticket').name).toBe('ticket');
  expect(resolve('b/ticket')).toBe(resolve('a/b/ticket.YAML'));
  expect(resolve('score').name).toBe('mark');
  expect(resolve({ team: 'string' }).name).toBe('action');
  expect(reported).toEqual([]);
});

test('unknown and clashing names are reported where they are used', () => {
  const { resolve, reported } = catalogOf({ 'sales/ticket.yml': 'a: string', 'support/ticket.yml': 'b: string' });
  expect([resolve('tiket'), resolve('ticket'), resolve(5)]).toEqual([undefined, undefined, undefined]);
  expect(reported).toMatchObject([
    { message: 'Unknown schema "tiket".', hint: 'Did you mean "ticket"?', location: { file: 'workflow:' } },
    { hint: 'Say which: "sales/ticket" or "support/ticket".' },
    { message: 'A schema is a name or a definition, not 5.' },
  ]);
  expect(resolve('support/ticket').fields[0].name).toBe('b');
});

test('the folder need not exist', () => {
  const diagnostics = new Diagnostics();
  new SchemaCatalog(join(folderWith({}), 'schema'), diagnostics).resolve('ticket', 'action', inWorkflow);
  expect(diagnostics.all[0].hint).toContain('There is no schema file in');
});

test('files refer to each other, in any form and in circles', () => {
  const { resolve, reported } = catalogOf({
    'people/person.yml': `
      name: string!
      home: {$ref: ../parts/address.yml}
      age: {$ref: "common#/$defs/age"}
      employer: {$ref: "https://example.com/company.json"}`,
    'parts/address.yml': 'fields: [{id: city, type: string}]',
    'parts/common.yml': '$defs: {age: {$ref: "#/$defs/count"}, count: {type: integer, minimum: 0}}',
    'company.json': '{"$id": "https://example.com/company.json", "properties": {"boss": {"$ref": "person"}}}',
  });
  const schema = resolve({ type: 'array', items: { $ref: 'person' } });
  expect(reported).toEqual([]);
  expect(Object.keys(schema.json.$defs)).toEqual(['person', 'address', 'age', 'company', 'count']);
  expect(schema.validate([{ name: 'A', home: {}, employer: { boss: { name: 'B', age: -1 } } }]).problems).toEqual([
    '"[0].home.city" is required',
    '"[0].employer.boss.age" must be at least 0, not -1',
  ]);
});

test('a mistake points into the file that holds it', () => {
  const { folder, resolve, reported } = catalogOf({
    'order.yml': 'line: {$ref: line.yml}\nbuyer: {$ref: byer}',
    'line.yml': 'fields:\n  - id: price\n    type: numbr',
    'buyer.yml': 'name: [',
    'empty.yml': '',
  });
  expect([resolve('order'), resolve('buyer'), resolve('empty')]).toEqual([undefined, undefined, undefined]);
  expect(reported).toMatchObject([
    { hint: 'Did you mean "buyer"?', location: { file: join(folder, 'order.yml'), line: 2 } },
    { hint: 'Did you mean "number"?', location: { file: join(folder, 'line.yml'), line: 3, column: 11 } },
    { location: { file: join(folder, 'buyer.yml') } },
    { location: { file: join(folder, 'empty.yml') } },
  ]);
});

test('at run time mistakes are thrown, and a bounded number of schemas is kept', () => {
  const { catalog, reported } = catalogOf({ 'ticket.yml': 'team: string' });
  const resolve = (schema) => catalog.resolveAtRunTime(schema, 'action');
  expect(resolve('ticket').name).toBe('ticket');
  expect(() => resolve('tiket')).toThrow(AgacError);
  expect(() => resolve({ a: 'strng' })).toThrow('Unknown type "strng".');
  expect(reported).toEqual([]);

  const [busy, idle] = [resolve({ busy: 'string' }), resolve({ idle: 'string' })];
  for (let index = 0; index < 300; index++) {
    resolve({ [`field${index}`]: 'string' });
    expect(resolve({ busy: 'string' })).toBe(busy);
  }
  expect(resolve({ idle: 'string' })).not.toBe(idle);
});
