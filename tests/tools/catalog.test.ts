import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hashOf, project, temporaryFolder } from './project.js';

describe('finding JavaScript tools', () => {
  test('lists every exported function with its line and description, and nothing else', async () => {
    const { catalog, problems } = project({
      'tools/a.ts': `import { defineTool } from 'agac';
/**
 * Counts the
 * words.
 * @param input the record
 */
export function count(input: object): number { return 1; }
export const described = defineTool({ description: 'Says hello', run: () => 1 });
const inner = async () => 1;
export { inner as renamed };
export const LIMIT = 5, TABLE = { a: 1 } as const;
export class Parser {}
export interface Shape {}
export type { Shape as Form };
export default function named() {}`,
      'tools/deep/by_file.mjs': 'export default () => 1;',
      'tools/old.js': 'function first() {}\nmodule.exports = { first, second() {}, size: 3 };',
      'tools/older.js': 'exports.third = () => 3;',
      'tools/whole.js': 'module.exports = () => 4;',
      'tools/_helper.ts': 'export function hidden() {}',
      'tools/a.test.ts': 'export function tested() {}',
      'tools/node_modules/p/index.js': 'export function installed() {}',
    });
    const listed = (await catalog.list()).map((tool) => [tool.name, tool.location.line, tool.description]);
    expect(listed).toEqual([
      ['by_file', 1, undefined],
      ['count', 7, 'Counts the words.'],
      ['described', 8, 'Says hello'],
      ['first', 1, undefined],
      ['named', 15, undefined],
      ['renamed', 9, undefined],
      ['second', 2, undefined],
      ['third', 1, undefined],
      ['whole', 1, undefined],
    ]);
    expect(problems()).toEqual([]);
  });

  test('ignores case, and does not run the file', async () => {
    const { resolve } = project({ 'tools/a.ts': 'throw new Error("ran");\nexport function cleanText() {}' });
    expect(await resolve('CLEANTEXT')).toMatchObject({ name: 'cleanText', language: 'javascript' });
  });

  test('an index file does not make a name ambiguous, and can expose a helper', async () => {
    const { resolve, call, problems } = project({
      'tools/index.ts': `export * from './z.js'; export * from './_more'; export { two } from './z';`,
      'tools/z.ts': 'export const one = () => 1; export const two = () => 2; export default one;',
      'tools/_more.ts': 'export const three = () => 3;',
    });
    expect((await resolve('one'))?.location.file).toMatch(/z\.ts$/);
    expect([await call('two'), await call('three')]).toEqual([2, 3]);
    expect(problems()).toEqual([]);
  });

  test('a repeated name is an error only where it is used', async () => {
    const { resolve, catalog, problems } = project({
      'tools/a.ts': 'export const fine = () => 1;\nexport const twice = () => 1;',
      'tools/b/c.js': 'export function Twice() {}',
    });
    expect(await resolve('fine')).toBeDefined();
    expect(problems()).toEqual([]);
    expect(await resolve('twice')).toBeUndefined();
    expect(problems()[0]).toMatch(/^workflow.yml:7 .*tools\/a.ts:2 and tools\/b\/c.js:1/);
    await catalog.list();
    expect(problems()[1]).toMatch(/^tools\/b\/c.js:1 More than one/);
  });

  test('a broken file matters only to its own tools and to a name that is not found', async () => {
    const { resolve, problems } = project({
      'tools/good.ts': 'export const summarise = () => 1;',
      'tools/bad.ts': '// like summarise\nexport function broken( {\n  return 1;\n}',
    });
    expect(await resolve('summarise')).toBeDefined();
    expect(await resolve('summarize')).toBeUndefined();
    expect(await resolve('broken')).toBeUndefined();
    expect(problems()).toEqual([
      expect.stringMatching(/^workflow.yml:7 Unknown tool "summarize". Did you mean "summarise"\? tools\/bad.ts:3 /),
      expect.stringMatching(/^tools\/bad.ts:3 Syntax error/),
    ]);
  });

  test.each([
    [`import x from './_gone';`, /^tools\/a.ts:2 Could not resolve "\.\/_gone"/],
    [`import x from 'left-pad';`, /^tools\/a.ts:2 Could not resolve "left-pad".*npm/],
    [`import { x } from './_empty';`, /^tools\/a.ts:2 No matching export/],
    [`import { x } from './_broken';`, /^tools\/_broken.ts:3 /],
    [`import { x } from 'agac';`, /^tools\/a.ts:2 No matching export in "agac"/],
  ])('reports %s at its line', async (statement, expected) => {
    const { resolve, problems } = project({
      'tools/a.ts': `\n${statement}\nexport const run = () => x;`,
      'tools/_empty.ts': 'export const y = 1;',
      'tools/_broken.ts': '\n\nexport const x = ;',
    });
    expect(await resolve('run')).toBeUndefined();
    expect(problems()).toEqual([expect.stringMatching(expected)]);
  });

  test('follows links, without looping or finding a file twice', async () => {
    const real = temporaryFolder({
      'shared/a.ts': '\nexport function run() { throw new Error("no"); }',
      'tools/x': '',
    });
    symlinkSync(join(real, 'shared'), join(real, 'tools/one'));
    symlinkSync(join(real, 'shared'), join(real, 'tools/two'));
    symlinkSync(join(real, 'tools'), join(real, 'tools/loop'));
    const root = join(temporaryFolder(), 'link');
    symlinkSync(real, root);
    await expect(project({}, { root }).call('run')).rejects.toThrow('Error: no (tools/one/a.ts:2)');
  });
});

describe('the hash of a JavaScript tool', () => {
  const tool = `import { defineTool } from 'agac';
import { rate } from './_rates.js';
import pad from 'pad';
export const other = defineTool({ run: () => 'other' });
export const price = defineTool(() => [rate, pad, import.meta.url]);`;
  const files = {
    'tools/a.ts': tool,
    'tools/_rates.js': 'exports.rate = require("./rate.json");',
    'tools/rate.json': '2',
    'node_modules/pad/package.json': '{"version": "1.0.0"}',
    'node_modules/pad/index.js': '',
  };

  test.each([
    ['the project moves', {}],
    ['a comment or the layout changes', { 'tools/a.ts': `/*! A note */\n// Another\n${tool.replace('[', '[\n')}` }],
    ['another file changes', { 'tools/b.ts': 'export const more = () => 1;' }],
    ['another tool of its file changes', { 'tools/a.ts': tool.replace(`'other'`, `'changed'`) }],
  ])('stays when %s', async (_, change) => {
    expect(await hashOf({ ...files, ...change }, 'price')).toBe(await hashOf(files, 'price'));
  });

  test.each([
    ['its code', { 'tools/a.ts': tool.replace('[rate', '[2 * rate') }],
    ['an indirect import', { 'tools/rate.json': '3' }],
    ['the version of a package', { 'node_modules/pad/package.json': '{"version": "1.0.1"}' }],
    ['what its file does on loading', { 'tools/a.ts': `${tool}\nrate.value = 1;` }],
  ])('changes with %s', async (_, change) => {
    expect(await hashOf({ ...files, ...change }, 'price')).not.toBe(await hashOf(files, 'price'));
  });

  test('differs between two tools of one CommonJS file', async () => {
    const both = { 'tools/a.js': 'exports.one = () => 1; exports.two = () => 2;' };
    expect(await hashOf(both, 'one')).not.toBe(await hashOf(both, 'two'));
  });
});
