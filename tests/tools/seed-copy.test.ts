import { inspect } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cloneEvenProxies, SeedCopier } from '../../src/tools/javascript/seed-copy.js';

const EDITS = {
  set: (node, key) => Reflect.set(node, Array.isArray(node) ? 0 : key, { edited: key }),
  remove: (node, key) => (Array.isArray(node) ? node.splice(0, 1) : delete node[key]),
  reorder: (node) => Array.isArray(node) && node.reverse(),
  read: (node, key) => [node[key], key in node, Object.hasOwn(node, key), Object.keys(node), Array.isArray(node)],
};

function seedOf(seed) {
  const input = {};
  new SeedCopier().attach(input, seed);
  return input.seed;
}

test('a large seed behaves as a deep copy under any edits', () => {
  const key = fc.constantFrom('a', 'b', '0', '1');
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 3 },
      fc.integer(),
      fc.array(tie('tree'), { maxLength: 3 }),
      fc.dictionary(key, tie('tree')),
    ),
  }));
  const edit = fc.record({ path: fc.array(key, { maxLength: 3 }), kind: fc.constantFrom(...Object.keys(EDITS)), key });
  fc.assert(
    fc.property(tree, tree, fc.array(edit), (a, b, edits) => {
      const text = JSON.stringify({ a, b, padding: Array(300).fill(0) });
      const original = JSON.parse(text);
      const [view, model] = [seedOf(original), JSON.parse(text)];
      for (const { path, kind, key } of edits) {
        const [seen, expected] = [view, model].map((root) => {
          const node = path.reduce((parent, step) => (typeof parent[step] === 'object' ? parent[step] : parent), root);
          return JSON.stringify(EDITS[kind](node, key));
        });
        expect(seen).toBe(expected);
      }
      expect(JSON.stringify(view)).toBe(JSON.stringify(model));
      expect(JSON.stringify(original)).toBe(text);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test('a large seed can be cloned, printed and frozen', () => {
  const seed = { rows: Array.from({ length: 300 }, (_, id) => ({ id })) };
  expect(cloneEvenProxies({ inside: seedOf(seed) })).toEqual({ inside: seed });
  expect(inspect(seedOf(seed))).toBe(inspect(seed));
  expect(Object.freeze(seedOf(seed).rows)[2]).toEqual({ id: 2 });
  expect(Object.isFrozen(seed.rows)).toBe(false);
});
