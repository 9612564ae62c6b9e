import { expect, test, vi } from 'vitest';
import { runScript, ToolError } from '../../src/tools/index.js';
import { isRunning, temporaryFolder } from './project.js';

function run(command, { input = '', parse = 'text', env = {}, cwd = '.', ...options } = {}) {
  const defaults = { signal: new AbortController().signal, idempotencyKey: 'key', log() {} };
  return runScript({ command, parse, cwd, env: { PATH: process.env.PATH, ...env } }, input, {
    ...defaults,
    ...options,
  });
}

test('parses the output as text, lines or JSON', async () => {
  expect(await run(['cat'], { input: '\uFEFF  é 😀\n' })).toBe('"é 😀"');
  expect(await run(['cat'], { input: 'a\r\n\n b\n', parse: 'lines' })).toBe('["a"," b"]');
  expect(await run(['cat'], { input: '{"id": 12345678901234567890}\n', parse: 'json' })).toBe(
    '{"id": 12345678901234567890}',
  );
});

test('arguments and variables stay text', async () => {
  const text = `$(echo no) \`no\` "; ' * \\n -n`;
  expect(JSON.parse(await run(['echo', text]))).toBe(text);
  expect(JSON.parse(await run('printf %s "$VALUE" | cat', { env: { VALUE: text } }))).toBe(text);
});

test('runs in the given folder, and logs its error output', async () => {
  const cwd = temporaryFolder({ 'data.txt': 'found' });
  const log = vi.fn();
  expect(await run('cat data.txt; printf "one\\ntwo" >&2', { cwd, log })).toBe('"found"');
  expect(log.mock.calls).toEqual([['one'], ['two']]);
});

test('a large input may be echoed or ignored', async () => {
  const input = 'é'.repeat(2_000_000);
  expect(await run(['cat'], { input })).toBe(`"${input}"`);
  expect(await run(['true'], { input })).toBe('""');
});

test.each([
  ['seq 5000 >&2; exit 3', {}, /^The command exited with status 3\. [\s\S]{1,2100}\n5000$/],
  ['echo oops; echo why >&2', { parse: 'json' }, /is not JSON.*It printed "oops"[\s\S]*why/],
  ['true', { parse: 'json' }, /It printed nothing/],
  ['printf "\\377"', {}, /not UTF-8/],
  [['no-such-program'], {}, /no-such-program.*not found/],
  [['echo', 'a\0b'], {}, /could not be started/],
  [[], {}, /could not be started: it is empty/],
])('%j fails with its cause', async (command, options, expected) => {
  const error = await run(command, options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ToolError);
  expect(error.message).toMatch(expected);
});

test('a timeout ends everything that the command started', async () => {
  const error = await run('sleep 600 & echo $! >&2; wait', { timeoutSeconds: 1 }).catch((thrown) => thrown);
  const [, pid] = /^The command timed out after 1 s\..*\n(\d+)$/.exec(error.message);
  await vi.waitFor(() => expect(isRunning(pid)).toBe(false), 10_000);
});

test('aborting ends the command without blaming it', async () => {
  const controller = new AbortController();
  const log = () => controller.abort('given up');
  await expect(run('echo started >&2; sleep 600', { signal: controller.signal, log })).rejects.toBe('given up');
});
