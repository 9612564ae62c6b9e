import { expect, test } from 'vitest';
import { isBuilt, recordBuild } from '../../scripts/build-state.mjs';
import { createProject } from '../support/project.js';

async function builtCheckout() {
  const checkout = await createProject({ 'src/a.ts': 'one', 'src/runtime/b.py': 'two', 'package.json': {} });
  expect(isBuilt(checkout.root)).toBe(false);
  recordBuild(checkout.root, () => checkout.write({ 'dist/a.js': 'built' }));
  return checkout;
}

test("a build stays current through a rewrite of the same text, Python's caches and edits to tests", async () => {
  const checkout = await builtCheckout();
  checkout.write({ 'src/a.ts': 'one', 'dist/__pycache__/b.pyc': '', 'tests/a.test.ts': '' });
  expect(isBuilt(checkout.root)).toBe(true);
});

test.each([
  ['an edit', { 'src/a.ts': 'eno' }],
  ['a renaming', { 'src/a.ts': undefined, 'src/b.ts': 'one' }],
  ['a deletion', { 'src/runtime/b.py': undefined }],
  ['an install', { 'node_modules/.package-lock.json': {} }],
  ['a change to package.json', { 'package.json': { version: '2' } }],
  ['the compiler alone has written to dist/', { 'dist/a.js': 'not bundled' }],
])('a build is stale after %s', async (_, files) => {
  const checkout = await builtCheckout();
  checkout.write(files);
  expect(isBuilt(checkout.root)).toBe(false);
});

test('a build is stale if a file was edited while it ran', async () => {
  const checkout = await builtCheckout();
  recordBuild(checkout.root, () => checkout.write({ 'src/a.ts': 'edited' }));
  expect(isBuilt(checkout.root)).toBe(false);
});
