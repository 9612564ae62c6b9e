// What shows only in a process of its own: how it exits, and what it leaves behind.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { needs } from '../support/needs.js';
import { isRunning, temporaryFolder, writeFiles } from './project.js';

const built = mkdtempSync(join(tmpdir(), 'agac-built-'));

beforeAll(async () => {
  const entryPoints = ['src/tools/**/*.ts', 'src/base/*.ts'];
  await build({ entryPoints, outdir: built, outbase: 'src', format: 'esm' });
  cpSync('src/tools/python/runtime', join(built, 'tools/python/runtime'), { recursive: true });
  symlinkSync(resolve('node_modules'), join(built, 'node_modules'));
  writeFiles(built, { 'package.json': '{"type": "module"}' });
  return () => rmSync(built, { recursive: true });
});

/** Runs `main` in a new process group. In it, `call` and `script` print what became of a call. */
function startHost(files, main) {
  const root = temporaryFolder(files);
  const code = `
    import { ToolCatalog, ToolHost, runScript } from ${JSON.stringify(join(built, 'tools/index.js'))};
    const root = process.cwd();
    const catalog = new ToolCatalog({ root, folders: [root + '/tools'] });
    const host = new ToolHost({ root, catalog, env: process.env });
    const options = { signal: new AbortController().signal, idempotencyKey: '', log: (line) => console.error(line) };
    const show = (call) => call.then(console.log, (error) => console.log(error.message));
    const call = async (name, more) =>
      show(host.callRecord(await catalog.resolve(name), { namespaces: '{}', seed: {} }, { ...options, ...more }));
    const script = (command) => show(runScript({ command, env: process.env, cwd: root, parse: 'text' }, '', options));
    ${main}`;
  writeFiles(root, { 'main.mjs': code });
  const child = spawn(process.execPath, ['main.mjs'], { cwd: root, detached: true });
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { printed: '', logged: '' };
  child.stdout.on('data', (chunk) => (output.printed += chunk));
  child.stderr.on('data', (chunk) => (output.logged += chunk));
  const lines = (text) => text.split('\n').filter(Boolean);
  const ended = once(child, 'close').then(([status]) => ({ status, printed: lines(output.printed) }));
  return { child, ended, logged: () => lines(output.logged) };
}

test('stuck promises and stray errors fail their records, and the run goes on and ends by itself', async () => {
  const { ended, logged } = startHost(
    {
      'tools/a.ts': `export const stuck = () => new Promise(() => {});
        export const timer = () => new Promise(() => setTimeout(() => { throw new Error('late'); }));
        export function floating() { Promise.reject(new Error('unheard')); console.log('printed'); return 1; }
        export const inWorker = () => new Promise(() => process.exit);
        export const fine = () => 2;`,
    },
    `for (const name of ['stuck', 'stuck', 'inWorker', 'timer', 'floating']) await call(name);
     await call('fine', { timeoutSeconds: 30 });`,
  );
  expect(await ended).toEqual({
    status: 0,
    printed: [
      'The tool "stuck" (tools/a.ts:1) waits for a promise that can never settle.',
      'The tool "stuck" (tools/a.ts:1) waits for a promise that can never settle.',
      'The tool "inWorker" (tools/a.ts:4) waits for a promise that can never settle.',
      expect.stringContaining('uncaught Error: late (tools/a.ts:2)'),
      '1',
      '2',
    ],
  });
  expect(logged()).toEqual([
    'Uncaught Error: late (tools/a.ts:2)',
    'printed',
    'Uncaught Error: unheard (tools/a.ts:3)',
  ]);
});

test("an uncaught error that is not a tool's still ends the process", async () => {
  const { ended, logged } = startHost(
    { 'tools/a.ts': 'export const fine = () => 1;' },
    `await call('fine'); setTimeout(() => { throw new Error('our own'); });`,
  );
  expect((await ended).status).not.toBe(0);
  expect(logged()).toContain('Error: our own');
});

test('nothing outlives a host that is killed, however busy it is', async (context) => {
  needs(context, 'python3', '--version');
  const { child, logged } = startHost(
    {
      'tools/a.ts': 'export function spin() { console.log(process.pid); for (;;); }',
      'tools/b.py': 'import os, re\ndef match(d):\n    print(os.getpid())\n    re.match("(a*)*b", "a" * 99)',
    },
    `call('spin', { timeoutSeconds: 600 }); call('match'); script('sleep 600 & echo $! >&2; wait');`,
  );
  await vi.waitFor(() => expect(logged().filter(isRunning)).toHaveLength(3), 30_000);
  child.kill('SIGKILL');
  await vi.waitFor(() => expect(logged().filter(isRunning)).toEqual([]), 10_000);
});

test('Ctrl-C lets the calls in flight finish', async (context) => {
  needs(context, 'python3', '--version');
  const { child, ended, logged } = startHost(
    {
      'tools/a.ts': `import { existsSync } from 'node:fs';
        export async function node() {
          console.log('ready');
          while (!existsSync('go')) await new Promise((resolve) => setTimeout(resolve, 10));
          return 'node';
        }`,
      'tools/b.py':
        'import os, time\ndef python(d):\n    print("ready")\n    while not os.path.exists("go"): time.sleep(0.01)\n    return "python"',
    },
    `process.on('SIGINT', () => script('touch go'));
     await Promise.all([call('node', { timeoutSeconds: 600 }), call('python'),
       script('echo ready >&2; until [ -e go ]; do sleep 0.05; done; echo script')]);
     await host.close();`,
  );
  await vi.waitFor(() => expect(logged()).toHaveLength(3), 30_000);
  process.kill(-child.pid, 'SIGINT');
  expect((await ended).printed.sort()).toEqual(['""', '"node"', '"python"', '"script"']);
});
