import { describe, expect, test, vi } from 'vitest';
import { CallNotSent, ModelError } from '../../../src/models/index.js';
import { asking, askingFor, CLAUDE, COMMAND, errorOf, GEMINI, GPT, GROQ, LLAMA, rig, TARGETS } from '../rig.js';

const failing = (status: number, error, headers?) => ({ status, body: { error }, headers });
const firstOnly = (response) => {
  let asked = 0;
  return () => (asked++ === 0 ? response : undefined);
};

describe.each(TARGETS)('$vendor', (target) => {
  test('tries again after each kind of passing fault', async () => {
    const faults = [
      ...[408, 409, 500, 503, 529].map((status) => ({ status })),
      ...['reset', 'empty'].map((fault) => ({ fault })),
      { status: 200, body: {} },
      { status: 200, body: '<html>Wait</html>' },
      failing(200, { code: 502, message: 'Upstream failed' }),
      failing(400, { code: 'json_validate_failed', message: 'Generated JSON does not match the schema' }),
      { text: ' \n' },
    ];
    const responders = faults.map(firstOnly);
    const { call, vendor, retries } = await rig({ respond: ({ prompt }) => responders[Number(prompt)]() });
    const replies = await Promise.all(faults.map((_, at) => call(target, asking(String(at)), { concurrency: 20 })));
    expect(replies.map(({ finish }) => finish)).toEqual(faults.map(() => 'complete'));
    expect(vendor.calls).toHaveLength(2 * faults.length);
    expect(retries.map(({ attempt }) => attempt)).toEqual(faults.map(() => 1));
    expect(new Set(retries.map(({ waitMs }) => waitMs)).size).toBeGreaterThan(1);
  });

  test('times out on a body that stalls', async () => {
    const { call } = await rig({ respond: () => ({ fault: 'stall' }) });
    const error = await errorOf(call(target, undefined, { timeoutSeconds: 0.1, maxAttempts: 1 }));
    expect(error).toMatchObject({ scope: 'retries', message: expect.stringMatching(/did not answer within 0.1 s\.$/) });
  });

  test('says that the connection broke', async () => {
    const { call } = await rig({ respond: () => ({ fault: 'reset' }) });
    const error = await errorOf(call(target, undefined, { maxAttempts: 1 }));
    expect(error.message).toMatch(/^The connection to \w+ at 127.0.0.1:\d+ failed: ECONNRESET\.$/);
  });
});

test('gives up after max_attempts, with longer waits between them, and the SDK adds none', async () => {
  const { call, vendor, retries } = await rig({ respond: () => ({ status: 500 }) });
  const error = await errorOf(call());
  expect(error).toMatchObject({ scope: 'retries', message: expect.stringMatching(/HTTP 500.*after 3 attempts\.$/) });
  expect(vendor.calls).toHaveLength(3);
  expect(retries[1].waitMs).toBeGreaterThanOrEqual(retries[0].waitMs);
});

test('an answer that stays blank is returned as empty, with all that it cost', async () => {
  const { call } = await rig({ respond: () => ({ text: '<think>Hm</think>' }) });
  const reply = await call(GPT, undefined, { maxAttempts: 2 });
  expect(reply).toMatchObject({ finish: 'empty', usage: { inputTokens: 4, outputTokens: 10 } });
});

test.each([
  ['run', GPT, failing(429, { type: 'insufficient_quota', message: 'Quota' }), /no credit/],
  ['run', GPT, failing(429, { code: 'project_spend_limit_exceeded', message: 'Limit' }), /no credit/],
  ['run', CLAUDE, failing(429, { details: { error_code: 'enforced_spend_limit_reached' } }), /no credit/],
  ['run', CLAUDE, failing(400, { message: 'Your credit balance is too low.' }), /no credit/],
  ['run', GROQ, failing(400, { code: 'blocked_api_access', message: 'Blocked' }), /no credit/],
  ['run', GROQ, failing(429, { message: 'Limit on tokens per day (TPD). Try again in 7m12s.' }), /daily/],
  ['run', GEMINI, failing(429, { details: [{ violations: [{ quotaId: 'RequestsPerDayPerModel' }] }] }), /daily/],
  ['run', GEMINI, failing(400, { message: 'Not valid.', details: [{ reason: 'API_KEY_INVALID' }] }), /GOOGLE_API_KEY/],
  ['run', COMMAND, { status: 498, body: { message: 'invalid api token' } }, /CO_API_KEY/],
  ['run', COMMAND, { status: 429, body: { message: 'Limited to 1000 API calls / month' } }, /monthly/],
  ['record', GEMINI, failing(400, { message: 'The input token count exceeds the maximum' }), /too large/],
  ['record', GROQ, failing(413, { code: 'rate_limit_exceeded', message: 'Over the TPM' }), /too large/],
  ['run', GPT, { status: 402 }, /no credit/],
  ['run', GPT, { status: 403 }, /refused the key.*OPENAI_API_KEY/],
  ['run', GPT, { status: 404 }, /does not know the model "gpt-4o-mini"/],
  ['run', GPT, { status: 400, body: { object: 'error', message: 'Invalid model: x' } }, /Invalid model: x/],
  ['run', LLAMA, { status: 404 }, /ollama pull llama3/],
  ['run', GPT, { status: 308 }, /base URL/],
  ['run', GPT, { status: 429, headers: { 'retry-after': '7200' } }, /wait of 120 minutes/],
  ['record', GPT, failing(400, { code: 'context_length_exceeded', message: 'With the schema' }), /too large.*chunk/],
  ['record', GPT, failing(429, { message: 'Request too large for the limit of tokens per min' }), /too large/],
  ['record', CLAUDE, { status: 413, body: '<html><title>Too big</title></html>' }, /\(HTTP 413\): Too big\./],
  ['record', GPT, failing(400, { code: 'content_policy_violation', message: 'No' }), /filtered the prompt/],
  ['record', GPT, failing(403, { message: 'Your input was flagged' }), /filtered the prompt/],
  ['record', GPT, { status: 422, body: { detail: [{ msg: 'bad seed', input: 'Invalid API key' }] } }, /seed"}\./],
])('a fault of %s scope is not tried again (%#)', async (scope, target, response, words) => {
  const { call, vendor } = await rig({ respond: () => response });
  const error = await errorOf(call(target, askingFor({ type: 'object', properties: { a: { type: 'string' } } })));
  expect(error.scope).toBe(scope);
  expect(`${error.message} ${error.hint}`).toMatch(words);
  expect(vendor.calls).toHaveLength(1);
});

test('a rate limit that speaks of billing is still a rate limit', async () => {
  const message = 'You exceeded your current quota, check your plan and billing details. Try again in 20ms.';
  const { call } = await rig({ respond: firstOnly(failing(429, { code: 'rate_limit_exceeded', message })) });
  expect((await call()).finish).toBe('complete');
});

test.each([
  [GEMINI, failing(429, { status: 'RESOURCE_EXHAUSTED', details: [{ retryDelay: '34s' }] }), 34_000],
  [GROQ, failing(498, { message: 'Capacity exceeded' }, { 'retry-after': '20' }), 20_000],
  [GROQ, failing(429, { message: 'Limit on requests per day (RPD). Try again in 6s.' }), 6000],
])('%j is a rate limit with a wait (%#)', async (target, response, waitMs) => {
  const { call, stop } = await rig({ respond: () => response });
  const onRetry = vi.fn((_retry) => stop.abort());
  expect(await errorOf(call(target, undefined, { maxAttempts: 1, onRetry }))).toBeInstanceOf(CallNotSent);
  expect(onRetry.mock.calls[0][0].waitMs).toBeGreaterThanOrEqual(waitMs);
});

test.each([GPT, CLAUDE, GEMINI])('an error from $vendor never repeats the key', async (target) => {
  const { call } = await rig({}, { WRONG: 'sk-wrong-0123456789' });
  const error = await errorOf(call({ ...target, keyVariable: 'WRONG' }));
  expect(error.message).toMatch(/refused the key \(HTTP 401\): Incorrect API key provided: \[hidden\]\.$/);
  expect(error.hint).toContain('WRONG');
  expect(error.cause).toBeUndefined();
});

test('an error is one short line, whatever the server sends', async () => {
  const { call } = await rig({ respond: () => ({ status: 400, body: 'Bad\n\u001b[31mline '.repeat(5000) }) });
  expect((await errorOf(call())).message).toMatch(/^\P{Cc}{100,400}$/u);
});

test('after a fault of run scope nothing more is sent, to any vendor', async () => {
  const { call, callMany, vendor } = await rig({ respond: () => ({ status: 401 }) });
  const errors = await Promise.all(callMany(200).map(errorOf));
  errors.push(await errorOf(call(CLAUDE)));
  expect(errors.every((error) => error instanceof ModelError && error.scope === 'run')).toBe(true);
  expect(vendor.calls).toHaveLength(8);
});

test('a stop ends the wait for a retry', async () => {
  const { call, stop, vendor } = await rig({ respond: () => ({ status: 503, headers: { 'retry-after': '3000' } }) });
  const onRetry = () => void setImmediate(() => stop.abort());
  expect(await errorOf(call(GPT, undefined, { onRetry }))).toBeInstanceOf(CallNotSent);
  expect(vendor.calls).toHaveLength(1);
});

test('a failed commit is thrown as it is, and the call is not paid for again', async () => {
  const { call, vendor } = await rig();
  const full = new Error('The disk is full');
  expect(await errorOf(call(GPT, undefined, { commit: () => Promise.reject(full) }))).toBe(full);
  expect(vendor.calls).toHaveLength(1);
});
