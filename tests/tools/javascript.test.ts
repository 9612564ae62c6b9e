import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test, vi } from 'vitest';
import { ToolError } from '../../src/tools/index.js';
import { isRunning, project } from './project.js';

describe.each([
  ['in this process', {}],
  ['in a worker', { timeoutSeconds: 30 }],
])('a JavaScript tool %s', (_, where) => {
  test('gets its input and context, and keeps big integers, dates and odd text', async () => {
    const { call } = project({
      'tools/a.ts': `export const run = async (input, context) => ({
        next: input.source.id + 1n, text: input.source.text, at: new Date(0), absent: undefined,
        key: context.idempotencyKey, aborted: context.signal.aborted });
      export const nothing = () => {};`,
    });
    const text = 'é\u2028😀\n\ud800';
    expect(await call('run', { source: { id: 9007199254740993n, text } }, where)).toEqual({
      next: 9007199254740994n,
      text,
      at: '1970-01-01T00:00:00.000Z',
      key: 'key-1',
      aborted: false,
    });
    expect(await call('nothing', {}, where)).toBeNull();
  });

  test('can change its seed without another call seeing it', async () => {
    const { call } = project({ 'tools/a.ts': 'export const run = ({ seed }) => seed.list.push(0);' });
    for (const size of [2, 1000]) {
      const seed = { list: Array(size).fill(1) };
      expect(await call('run', {}, { seed, ...where })).toBe(size + 1);
      expect(await call('run', {}, { seed, ...where })).toBe(size + 1);
      expect(seed.list).toHaveLength(size);
    }
  });

  test('imports and sees its own place as a file of the project would', async () => {
    const { call, root } = project({
      'tools/a.ts': `#!/usr/bin/env node
        import { basename } from 'node:path';
        import esm, { named } from 'esm-only';
        import * as whole from 'esm-only';
        import { computed } from 'common';
        import { where } from './lib/_where.js';
        import { aliased } from '@lib/_aliased';
        import old from './lib/_old.cjs';
        const __dirname = basename(import.meta.dirname);
        const late = await import('esm-only');
        const chosen = await import(['esm', 'only'].join('-'));
        export const run = () => [esm, named, whole.named, late.named, chosen.named, computed, aliased, __dirname, where, old];`,
      'tools/lib/_where.ts': 'export const where = import.meta.url;',
      'tools/lib/_aliased.ts': 'export const aliased = "alias";',
      'tools/lib/_old.cjs': `sloppy = require('common').computed;
        module.exports = [sloppy, __dirname, require.resolve('./_old.cjs') === __filename, require.main === module];`,
      'tsconfig.json': '{"compilerOptions": {"paths": {"@lib/*": ["./tools/lib/*"]}}}',
      'node_modules/esm-only/package.json': '{"type": "module", "exports": {"import": "./main.js"}}',
      'node_modules/esm-only/main.js': 'export default "default"; export const named = await "named";',
      'node_modules/common/index.js': 'module.exports["comp" + "uted"] = 7;',
    });
    expect(await call('run', {}, where)).toEqual([
      ...['default', 'named', 'named', 'named', 'named', 7, 'alias', 'tools'],
      pathToFileURL(join(root, 'tools/lib/_where.ts')).href,
      [7, join(root, 'tools/lib'), true, false],
    ]);
  });

  test('may be CommonJS or made by defineTool, and shares variables with the tools of its file', async () => {
    const { call } = project({
      'tools/old.js': `const { defineTool } = require('agac'); const path = require('path');
        let calls = 0;
        module.exports = { first: defineTool(() => ++calls), second: () => [++calls, path.basename(__filename)] };`,
      'package.json': '{"type": "module"}',
      'tools/whole.js': 'module.exports = function () { return "whole"; };',
      'tools/made.mts': `import { defineTool } from 'agac';
        export default defineTool({ description: 'Made', run() { return this.description; } });`,
    });
    expect(await call('first', {}, where)).toBe(1);
    expect(await call('second', {}, where)).toEqual([2, 'old.js']);
    expect(await call('whole', {}, where)).toBe('whole');
    expect(await call('made', {}, where)).toBe('Made');
  });

  test('prints to the log of its own call', async () => {
    const { call } = project({
      'tools/a.ts': `import { stdout } from 'node:process';
        console.log('loading');
        export async function run({ source }, context) {
          await new Promise((resolve) => setTimeout(resolve, source.wait));
          console.log('record %d', source.wait);
          stdout.write('written\\n');
          globalThis.console.info({ a: 1 });
          context.log('logged', 2);
        }`,
    });
    const logs = { 40: [], 1: [] };
    await Promise.all(
      [40, 1].map((wait) => call('run', { source: { wait } }, { log: (line) => logs[wait].push(line), ...where })),
    );
    for (const wait of [40, 1]) {
      expect(logs[wait].slice(-4)).toEqual([`record ${wait}`, 'written', '{ a: 1 }', 'logged 2']);
    }
    expect([...logs[40], ...logs[1]]).toContain('loading');
  });

  test("sees the project's environment, and leaves the host's alone", async () => {
    const { call } = project(
      {
        'tools/a.js': `import { env } from 'process';
          export const run = () => { process.env.AGAC_SET = 'x'; return [process.env.AGAC_GIVEN, env.AGAC_SET]; };`,
        'tools/b.js': `exports.shell = () => require('child_process').execSync('echo $AGAC_GIVEN').toString();`,
      },
      { env: { ...process.env, AGAC_GIVEN: 'given' } },
    );
    expect(await call('run', {}, where)).toEqual(['given', 'x']);
    expect(await call('shell', {}, where)).toBe('given\n');
    expect([process.env.AGAC_GIVEN, process.env.AGAC_SET]).toEqual([undefined, undefined]);
  });

  test('fails with its file and line', async () => {
    const { call } = project({
      'tools/a.ts': `import { check } from './_check';
        import { readFile } from 'node:fs/promises';
        interface Unused { a: number }
        export async function direct(input) {
          await null;
          return input.source.missing.field;
        }
        export function indirect() {
          check();
        }
        export function text() { throw 'plain'; }
        export const system = () => readFile(import.meta.dirname + '/absent');`,
      'tools/_check.ts': '\nexport function check() { throw new RangeError("bad", { cause: new Error("root") }); }',
    });
    await expect(call('direct', { source: {} }, where)).rejects.toThrow(/^TypeError: .*'field'.* \(tools\/a.ts:6\)$/);
    await expect(call('indirect', {}, where)).rejects.toThrow(
      'RangeError: bad, caused by: root (tools/_check.ts:2, from tools/a.ts:9)',
    );
    await expect(call('text', {}, where)).rejects.toThrow("The tool threw 'plain' (tools/a.ts:11)");
    await expect(call('system', {}, where)).rejects.toThrow(/ENOENT.*\(tools\/a.ts:12\)/);
    await expect(call('text', {}, where)).rejects.toBeInstanceOf(ToolError);
  });

  test('keeps, replaces and merges the records of a group', async () => {
    const { group } = project({
      'tools/a.ts': `export function run(records) {
        const [first] = records.sort((a, b) => b.source.n - a.source.n);
        first.source.best = first.seed.word;
        return [first, { total: 3 }, { source_index: 0, data: { a: 1 } }, { source_index: [1, 0, 1], data: { b: 1 } },
          { source_index: null, data: { c: 1 } }, { source_index: 0, data: 1, more: 2 }];
      }
      export const one = (records) => ({ size: records.length });
      export const none = () => null;
      export const wrong = ([{ source }]) => [{ source_index: source.n, data: {} }];`,
    });
    const records = [{ source: { n: 1 } }, { source: { n: 2 } }];
    expect(await group('run', records, { seed: { word: 'yes' }, ...where })).toEqual({
      isList: true,
      items: [
        { kind: 'kept', member: 1, data: { source: { n: 2, best: 'yes' } } },
        { kind: 'new', data: { total: 3 } },
        { kind: 'new', members: [0], data: { a: 1 } },
        { kind: 'new', members: [1, 0], data: { b: 1 } },
        { kind: 'new', data: { c: 1 } },
        { kind: 'new', data: { source_index: 0, data: 1, more: 2 } },
      ],
    });
    expect(await group('one', [], where)).toEqual({ isList: false, items: [{ kind: 'new', data: { size: 0 } }] });
    expect((await group('none', records, where)).items).toEqual([]);
    for (const n of [1, -1, 0.5, '0', [0, 7]]) {
      await expect(group('wrong', [{ source: { n } }], where)).rejects.toThrow(/source_index .* numbered 0 to 0/);
    }
  });

  test('validates an answer', async () => {
    const { validate } = project({
      'tools/a.ts': 'export const check = (answer, { input }) => answer.verdicts[input.source.pick];',
    });
    const verdicts = [true, 'Too short.', false, null, '', { valid: false }];
    const verdictOf = (pick) => validate('check', { verdicts }, { source: { pick } }, where);
    expect(await verdictOf(0)).toBeUndefined();
    expect(await verdictOf(1)).toBe('Too short.');
    for (const pick of [2, 3, 4]) expect(await verdictOf(pick)).toBe('The answer did not pass the check "check".');
    await expect(verdictOf(5)).rejects.toThrow('must return true, false or a message');
  });

  test('fails only its record by calling process.exit, even from a timer', async () => {
    const { call } = project({
      'tools/a.ts': `export const run = ({ source }) =>
          new Promise((resolve) => setTimeout(() => (source.quit ? process.exit(0) : resolve('fine'))));
        export function aliased() { const { exit } = process; exit(3); }`,
    });
    const results = await Promise.allSettled([true, false].map((quit) => call('run', { source: { quit } }, where)));
    expect(results[0].reason.message).toMatch(/tools\/a.ts:1.*exited with status 0/);
    expect(results[1].value).toBe('fine');
    await expect(call('aliased', {}, where)).rejects.toThrow(/tools\/a.ts:3/);
  });
});

test.each([
  ['{ a: [1, NaN] }', 'NaN at a[1]'],
  ['{ a: { b: new Map() } }', 'a Map at a.b'],
  ['new Set([1])', 'a Set'],
  ['[{ f() {} }]', 'a function at [0].f'],
  ['[1].map(async (n) => n)', 'a Promise that was not awaited at [0]'],
  ['{ d: new Date("never") }', 'an invalid Date at d'],
  ['{ e: new Error("x") }', 'an Error at e'],
  ['((a) => (a.self = a))({})', 'a circular reference at self'],
])('returning %s is an error', async (code, expected) => {
  const { call } = project({ 'tools/a.ts': `export const run = () => (${code});` });
  await expect(call('run')).rejects.toThrow(`The tool "run" (tools/a.ts:1) returned ${expected}, which JSON cannot`);
});

test('loading reports what only running the file shows', async () => {
  const { load, problems } = project({
    'tools/a.ts': 'export const one = () => 1;\nthrow new Error("no key");',
    'tools/b.ts': 'export const two = Number("2");\nexport const three = 3;\nexport const fine = () => 1;',
    'tools/c.ts': 'import { nope } from "node:fs";\nexport const four = () => nope;',
  });
  await load('one', 'two', 'three', 'fine', 'four');
  expect(problems()).toEqual([
    'tools/a.ts:2 The tool "one" cannot be loaded. Error: no key (tools/a.ts:2)',
    expect.stringMatching(/^tools\/b.ts:1 .*not a function/),
    expect.stringMatching(/^tools\/b.ts:2 .*not a function/),
    expect.stringMatching(/^tools\/c.ts:2 .*"node:fs" does not export "nope"/),
  ]);
});

test('two runs in one process share no variables', async () => {
  const first = project({ 'tools/a.ts': 'let calls = 0; export const run = () => ++calls;' });
  const second = project({}, { root: first.root });
  expect([await first.call('run'), await first.call('run'), await second.call('run')]).toEqual([1, 2, 1]);
});

describe('a timeout', () => {
  test.each([
    ['a busy loop', 'for (;;);'],
    ['a busy loop after an await', 'await new Promise((resolve) => setTimeout(resolve)); for (;;);'],
    ['a promise that never settles', 'await new Promise(() => {});'],
    ['a blocking command', 'execSync("sleep 600");'],
  ])('cuts off %s, and only that record', async (_, hang) => {
    const { call, logs } = project({
      'tools/a.ts': `import { execSync } from 'node:child_process';
        export async function run({ source }) { if (source.hang) { console.log(process.pid); ${hang} } return 'fine'; }`,
    });
    const calls = [0.3, 30, 30].map((timeoutSeconds, index) =>
      call('run', { source: { hang: index === 0 } }, { timeoutSeconds }),
    );
    const [hung, ...others] = await Promise.allSettled(calls);
    expect(hung.reason.message).toBe('The tool "run" (tools/a.ts:2) timed out after 0.3 s.');
    expect(others.map((result) => result.value)).toEqual(['fine', 'fine']);
    await vi.waitFor(() => expect(isRunning(logs[0])).toBe(false), 10_000);
  });

  test("aborts the tool's signal", async () => {
    const { call, root, host } = project({
      'tools/a.ts': `import { writeFileSync } from 'node:fs';
        export const run = (_, { signal }) => new Promise(() =>
          signal.addEventListener('abort', () => writeFileSync(__dirname + '/why', signal.reason.name)));`,
    });
    await expect(call('run', {}, { timeoutSeconds: 0.2 })).rejects.toThrow('timed out');
    await host.close();
    expect(readFileSync(join(root, 'tools/why'), 'utf8')).toBe('TimeoutError');
  });

  test('does not count the time spent importing', async () => {
    const { call } = project({
      'tools/a.ts': 'await new Promise((resolve) => setTimeout(resolve, 1200)); export const run = () => 1;',
    });
    expect(await call('run', {}, { timeoutSeconds: 1 })).toBe(1);
  });

  test('lets slow calls run side by side', async () => {
    const { call } = project({
      'tools/a.ts': `import { readdirSync, writeFileSync } from 'node:fs';
        export function meet() {
          writeFileSync(__dirname + '/' + process.pid, '');
          while (readdirSync(__dirname).length < 4) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
          return process.pid;
        }`,
    });
    const pids = await Promise.all([1, 2, 3].map(() => call('meet', {}, { timeoutSeconds: 30 })));
    expect(new Set(pids).size).toBe(3);
  });
});

test('aborting or closing ends a call in a worker, and leaves no process or file', async () => {
  const { call, host, root, logs } = project({
    'tools/a.ts': 'export function run() { console.log(process.pid); for (;;); }',
  });
  const controller = new AbortController();
  const calls = Promise.allSettled([
    call('run', {}, { timeoutSeconds: 600, signal: controller.signal }),
    call('run', {}, { timeoutSeconds: 600 }),
  ]);
  await vi.waitFor(() => expect(logs).toHaveLength(2), 30_000);
  controller.abort('given up');
  await host.close();
  expect((await calls).map((result) => result.reason)).toEqual(['given up', expect.any(ToolError)]);
  await vi.waitFor(() => expect(logs.filter(isRunning)).toEqual([]), 10_000);
  expect(existsSync(join(root, '.agac'))).toBe(false);
});
