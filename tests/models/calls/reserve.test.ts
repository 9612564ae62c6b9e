import { expect, test } from 'vitest';
import type { AttemptUsage } from '../../../src/models/index.js';
import { GPT, rig } from '../rig.js';

test.each([
  ['an answer', { text: 'Hi' }, { inputTokens: 2, outputTokens: 1 }],
  ['a blank answer', { text: ' ' }, { inputTokens: 2, outputTokens: 1 }],
  ['an answer with no usage', { status: 200, body: { choices: [{ message: { content: 'Hi' } }] } }, 'unknown'],
  ['a timeout', { fault: 'stall' }, 'unknown'],
  ['a broken connection', { fault: 'reset' }, 'unknown'],
  ['an empty 200', { fault: 'empty' }, 'unknown'],
  ["a gateway's timeout", { status: 504 }, 'unknown'],
  ['JSON that the vendor threw away', { status: 400, body: { error: { code: 'json_validate_failed' } } }, 'unknown'],
  ['an overloaded server', { status: 503 }, 'none'],
  ['a bad request', { status: 400 }, 'none'],
  ['a bad key', { status: 401 }, 'none'],
] as const)('a reservation is settled once after %s', async (name, response, used) => {
  const { call } = await rig({ respond: () => response });
  const settled: AttemptUsage[] = [];
  const reserve = async () => (usage: AttemptUsage) => void settled.push(usage);
  const timeoutSeconds = name === 'a timeout' ? 0.05 : undefined;
  await Promise.allSettled([call(GPT, undefined, { reserve, maxAttempts: 1, timeoutSeconds })]);
  expect(settled).toStrictEqual([used]);
});

test('each attempt reserves before it is sent, and settles before the answer is committed', async () => {
  const log: unknown[] = [];
  const responses = [{ status: 429, headers: { 'retry-after': '0' } }, { text: 'Hi' }];
  const { call, vendor } = await rig({ respond: () => responses.shift() });
  await call(GPT, undefined, {
    async reserve() {
      log.push(`reserve with ${vendor.calls.length} sent`);
      return (used) => void log.push(used);
    },
    commit: async () => void log.push('commit'),
  });
  const used = { inputTokens: 2, outputTokens: 1 };
  expect(log).toEqual(['reserve with 0 sent', 'none', 'reserve with 1 sent', used, 'commit']);
});
