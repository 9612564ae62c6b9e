import { getEventListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ConcurrencyLimiter } from '../../../src/models/calls/concurrency-limiter.js';
import { CallNotSent } from '../../../src/models/index.js';
import { asking, askingAbout, attachment, CLAUDE, errorOf, GPT, GROQ, gate, rig } from '../rig.js';

const LIMITED = { status: 429, headers: { 'retry-after': '0' } };
const until = (condition: () => boolean) => vi.waitUntil(condition, { timeout: 30_000, interval: 2 });

test('the limit starts at 8 and doubles each round, up to 64', async () => {
  let round = gate();
  const { callMany, vendor } = await rig({ respond: () => round.opened });
  const calls = callMany(300);
  for (const expected of [8, 16, 32, 64, 64]) {
    const held = round;
    await until(() => vendor.inFlight >= expected);
    expect(vendor.mostInFlight).toBe(expected);
    round = gate();
    held.open();
    await sleep(0);
  }
  round.open();
  await Promise.all(calls);
  expect(vendor.mostInFlight).toBe(64);
});

test.each([2, 100])('concurrency %i is both start and ceiling', async (concurrency) => {
  const { opened, open } = gate();
  const { callMany, vendor } = await rig({ respond: () => opened });
  const calls = callMany(concurrency + 50, { concurrency });
  await until(() => vendor.inFlight >= concurrency);
  open();
  await Promise.all(calls);
  expect(vendor.mostInFlight).toBe(concurrency);
});

test('actions that share a model share its limit and keep their own, and another model has its own', async () => {
  const { opened, open } = gate();
  const { callMany, vendor } = await rig({ respond: () => opened });
  const calls = [
    ...callMany(10, { concurrency: 1 }),
    ...callMany(10, { concurrency: 3 }, { ...GPT, baseUrl: `${vendor.url}/v1/` }),
    ...callMany(10, { concurrency: 2 }, { ...GPT, model: 'other' }),
  ];
  await until(() => vendor.inFlight >= 5);
  open();
  await Promise.all(calls);
  expect(vendor.mostInFlight).toBe(5);
});

test.each([
  [5, 300, undefined],
  [5, 300, 40],
  [1, 150, undefined],
])(
  'a server that allows %i in flight gets few extra requests for %i calls (concurrency %s)',
  async (most, count, concurrency) => {
    const { callMany, vendor } = await rig();
    vendor.respond = () => (vendor.inFlight > most ? { status: 429 } : sleep(10, undefined));
    await Promise.all(callMany(count, { maxAttempts: 2, concurrency }));
    expect(vendor.calls.length).toBeLessThan(count * 1.2 + (concurrency ?? 0));
  },
);

test('a rate limit uses no attempt while the run makes progress', async () => {
  const { call, vendor } = await rig();
  await call();
  vendor.respond = () => (vendor.calls.length <= 5 ? LIMITED : undefined);
  expect((await call(GPT, undefined, { maxAttempts: 1 })).finish).toBe('complete');
});

test('a rate limit that never lifts ends the call', async () => {
  const { callMany, vendor } = await rig({ respond: () => LIMITED });
  const errors = await Promise.all(callMany(12, { maxAttempts: 2 }).map(errorOf));
  expect(errors.every(({ scope, message }) => scope === 'retries' && message.includes('rate of calls'))).toBe(true);
  expect(vendor.calls.length).toBeGreaterThanOrEqual(12 * 3);
});

test('a success long ago is not progress', async () => {
  const { call, vendor } = await rig();
  await call();
  const now = performance.now.bind(performance);
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + 120_000);
  onTestFinished(() => clock.mockRestore());
  vendor.respond = () => LIMITED;
  expect((await errorOf(call(GPT, undefined, { maxAttempts: 1 }))).scope).toBe('retries');
});

test("the vendor's wait holds back every call to that model, and no other", async () => {
  const { call, vendor, retries, stop } = await rig();
  vendor.respond = ({ model }) =>
    model === GPT.model ? { status: 429, headers: { 'retry-after': '600' } } : undefined;
  const first = errorOf(call());
  await until(() => retries.length > 0);
  const second = errorOf(call(GPT, asking('Second')));
  await call({ ...GPT, model: 'other' });
  stop.abort();
  expect(await Promise.all([first, second])).toEqual([expect.any(CallNotSent), expect.any(CallNotSent)]);
  expect(retries[0].waitMs).toBeGreaterThanOrEqual(600_000);
  expect(vendor.calls.map(({ model }) => model)).toEqual([GPT.model, 'other']);
});

const NOON = 'Sun, 01 Mar 2026 12:00:00 GMT';
const spent = (pattern: string, reset: string) => ({
  date: NOON,
  [pattern.replace('*', 'remaining')]: '0',
  [pattern.replace('*', 'reset')]: reset,
});

test.each([
  ['a Retry-After date', GPT, { status: 429, headers: { date: NOON, 'retry-after': NOON.replace(':00:', ':02:') } }],
  ['no requests left', GPT, { text: 'Hi', headers: spent('x-ratelimit-*-requests', '2m0s') }],
  ['no tokens left', GROQ, { text: 'Hi', headers: spent('x-ratelimit-*-tokens', '1m59.56s') }],
  [
    'no output left',
    CLAUDE,
    { text: 'Hi', headers: spent('anthropic-ratelimit-output-tokens-*', '2026-03-01T12:02:00Z') },
  ],
])('after %s, the next call waits until the time given', async (_, target, response) => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const { call, vendor } = await rig();
  vendor.respond = () => (vendor.calls.length === 1 ? response : undefined);
  const heard = gate();
  const first = call(target, undefined, { onRetry: heard.open, commit: async () => heard.open() });
  await heard.opened;

  const reserve = vi.fn(async () => () => {});
  const second = call(target, undefined, { reserve });
  await vi.advanceTimersByTimeAsync(119_000);
  expect(reserve).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(2000);
  await Promise.all([first, second]);
  expect(reserve).toHaveBeenCalledOnce();
});

test('an allowance that comes back only tomorrow is left for the vendor to refuse', async () => {
  const { call } = await rig({ respond: () => ({ text: 'Hi', headers: spent('x-ratelimit-*-requests', '23h59m') }) });
  await call(GROQ);
  expect((await call(GROQ)).text).toBe('Hi');
});

test("a PDF's worst case does not hold it back while the vendor has room", async () => {
  const headers = { 'x-ratelimit-remaining-tokens': '30000', 'x-ratelimit-reset-tokens': '4m' };
  const { call } = await rig({ respond: () => ({ text: 'Hi', headers }) });
  const request = askingAbout(attachment('report.pdf', 'application/pdf'));
  await call(GPT, request);
  expect((await call(GPT, request)).text).toBe('Hi');
});

test('a call keeps its slot until its answer is committed', async () => {
  const { callMany, vendor } = await rig();
  const sentAtCommit: number[] = [];
  const commit = async () => {
    await sleep(10);
    sentAtCommit.push(vendor.calls.length);
  };
  await Promise.all(callMany(3, { concurrency: 1, commit }));
  expect(sentAtCommit).toEqual([1, 2, 3]);
});

test('a stop dismisses thousands of waiting calls at once, and those in flight finish', async () => {
  const { opened, open } = gate();
  const { callMany, vendor, stop } = await rig({ respond: () => opened });
  const commit = vi.fn(async () => {});
  const calls = callMany(3000, { commit });
  await until(() => vendor.inFlight === 8);
  expect(getEventListeners(stop.signal, 'abort')).toHaveLength(1);
  stop.abort();
  const errors = await Promise.all(calls.slice(8).map(errorOf));
  expect(errors.every((error) => error instanceof CallNotSent)).toBe(true);
  open();
  await Promise.all(calls.slice(0, 8));
  expect([commit.mock.calls.length, vendor.calls.length]).toEqual([8, 8]);
  expect(getEventListeners(stop.signal, 'abort')).toHaveLength(0);
});

test('closing the client ends every call', async () => {
  const { callMany, vendor, client } = await rig({ respond: () => ({ fault: 'stall' }) });
  const errors = Promise.all(callMany(20).map(errorOf));
  await until(() => vendor.inFlight === 8);
  await client.close();
  expect((await errors).every((error) => error instanceof CallNotSent)).toBe(true);
});

function busyLimiter(): ConcurrencyLimiter {
  const limiter = new ConcurrencyLimiter();
  limiter.capFor(undefined);
  for (let call = 0; call < 200; call++) limiter.slots(() => new Promise(() => {}));
  return limiter;
}

test('the limit halves on a timeout, and does not grow while answers are slow', () => {
  const limiter = busyLimiter();
  limiter.succeeded({ ...limiter.started(), startedAt: performance.now() - 200_000 }, 600_000);
  expect(limiter.slots.concurrency).toBe(8);
  limiter.timedOut(limiter.started());
  expect(limiter.slots.concurrency).toBe(4);
});

test('the limit comes back once the rate limits end', () => {
  const limiter = busyLimiter();
  for (let round = 0; round < 20; round++) {
    limiter.succeeded(limiter.started(), 600_000);
    limiter.rateLimited(limiter.started());
  }
  expect(limiter.slots.concurrency).toBe(1);
  for (let call = 0; call < 520; call++) limiter.succeeded(limiter.started(), 600_000);
  expect(limiter.slots.concurrency).toBe(64);
});

test('a server that refuses one request in twenty, whatever the load, does not bring the limit down', async () => {
  const limiter = busyLimiter();
  for (let call = 1; call <= 400; call++) {
    if (call % 20 === 0) limiter.rateLimited(limiter.started());
    else limiter.succeeded(limiter.started(), 600_000);
    // Waiting calls take a new slot in a microtask.
    await Promise.resolve();
  }
  expect(limiter.slots.concurrency).toBeGreaterThan(30);
});
