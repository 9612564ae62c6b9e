import fc from 'fast-check';
import { afterEach, beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { Pacer } from '../../../src/models/calls/pacer.js';
import { CancellableWaits } from '../../../src/models/calls/waits.js';
import { CallNotSent, type CallOptions, ModelClient, worstCaseUsage } from '../../../src/models/index.js';
import { asking, errorOf, gate } from '../rig.js';

const MINUTE = 60_000;
const delay = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));

beforeAll(() => import('../../../src/models/dialects/custom/connection.js'));
beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** A model in this process, so that hours can pass on a fake clock. A prompt that is a number uses so many tokens. */
function model(answer: (prompt: string) => unknown = () => {}) {
  const client = new ModelClient({});
  const stop = new AbortController();
  const sent: { at: number; prompt: string }[] = [];
  async function impl({ messages: [{ content: prompt }] }) {
    sent.push({ at: performance.now(), prompt });
    await answer(prompt);
    return { text: 'Done', usage: { input_tokens: 0, output_tokens: Number(prompt) || 1 } };
  }
  const target = { vendor: 'custom', model: 'local', impl };
  function call(prompt: string | number, rest: Partial<CallOptions> = {}) {
    const options = { maxAttempts: 3, stop: stop.signal, onRetry() {}, async commit() {}, ...rest };
    return client.call(target, asking(String(prompt), { maxTokens: Number(prompt) || 1 }), options);
  }
  const minutes = () => sent.map(({ at }) => Math.floor((at - sent[0].at) / MINUTE));
  return { call, sent, stop, target, minutes };
}

async function finish<Result>(calls: Promise<Result>[]): Promise<Result[]> {
  const all = Promise.all(calls);
  await vi.dynamicImportSettled();
  await vi.runAllTimersAsync();
  return all;
}

async function pass(milliseconds: number): Promise<void> {
  await vi.dynamicImportSettled();
  await vi.advanceTimersByTimeAsync(milliseconds);
}

describe('rate_limit', () => {
  test('no sliding minute holds more than either limit, retries included', async () => {
    const job = fc.record({
      tokens: fc.integer({ min: 1, max: 2000 }),
      startsAt: fc.nat(200_000),
      takes: fc.nat(90_000),
    });
    const limit = fc.record({
      requestsPerMinute: fc.constantFrom(1, 2.5, 7, 100),
      tokensPerMinute: fc.integer({ min: 3000, max: 12_000 }),
    });
    const property = fc.asyncProperty(
      fc.array(job, { minLength: 10, maxLength: 25 }),
      limit,
      async (jobs, rateLimit) => {
        const { call, sent } = model(async (prompt) => {
          const fails = sent.length % 3 === 0;
          await delay(jobs.find(({ tokens }) => tokens === Number(prompt))?.takes ?? 0);
          if (fails) throw new Error('Busy');
        });
        await finish([
          call(1, { rateLimit }),
          ...jobs.map(({ tokens, startsAt }) =>
            delay(startsAt).then(() => call(tokens, { rateLimit, maxAttempts: 30 })),
          ),
        ]);
        expect(sent.length).toBeGreaterThan(jobs.length + 1);
        for (const { at: start } of sent) {
          const minute = sent.filter(({ at }) => at >= start && at <= start + MINUTE);
          expect(minute.length).toBeLessThanOrEqual(rateLimit.requestsPerMinute);
          expect(minute.reduce((sum, { prompt }) => sum + Number(prompt), 0)).toBeLessThanOrEqual(
            rateLimit.tokensPerMinute,
          );
        }
      },
    );
    await fc.assert(property, { seed: 5, numRuns: 15 });
  });

  test.each([
    [3, [0, 0, 0, 1, 1]],
    [0.5, [0, 2, 4, 6, 8]],
  ])('%s requests a minute go in the minutes %j', async (requestsPerMinute, expected) => {
    const { call, minutes } = model();
    await finish(expected.map(() => call('a', { rateLimit: { requestsPerMinute } })));
    expect(minutes()).toEqual(expected);
  });

  test('tokens that a call did not use are free for the next', async () => {
    const { call, minutes } = model();
    await finish(Array.from({ length: 20 }, () => call('a', { rateLimit: { tokensPerMinute: 600 } })));
    expect(minutes()).toEqual(Array(20).fill(0));
  });

  test('a request over the token limit goes alone, and is paid off before the next', async () => {
    const { call, minutes } = model();
    await finish([100, 3000, 100].map((tokens) => call(tokens, { rateLimit: { tokensPerMinute: 1000 } })));
    expect(minutes()).toEqual([0, 1, 4]);
  });

  test("one action's limit counts, and holds back, the other calls to its model", async () => {
    const { call, minutes } = model();
    await finish([call('a'), call('b')]);
    await finish([call('c', { rateLimit: { requestsPerMinute: 2 } }), call('d'), call('e')]);
    expect(minutes()).toEqual([0, 0, 1, 1, 2]);
  });

  test('an urgent call goes first, and a stop ends the wait', async () => {
    const { call, sent, stop } = model();
    const rateLimit = { requestsPerMinute: 1 };
    const [first, ...rest] = ['first', 'second', 'third'].map((prompt) => call(prompt, { rateLimit }));
    const errors = Promise.all(rest.map(errorOf));
    await pass(30_000);
    const urgent = call('urgent', { rateLimit, priority: 1 });
    await pass(MINUTE);
    stop.abort();
    await Promise.all([first, urgent]);
    expect(await errors).toEqual([expect.any(CallNotSent), expect.any(CallNotSent)]);
    expect(sent.map(({ prompt }) => prompt)).toEqual(['first', 'urgent']);
    expect(vi.getTimerCount()).toBe(0);
  });

  test('calls that a budget kept waiting do not all leave together', async () => {
    const { call, minutes } = model();
    const reserve = () => delay(5 * MINUTE - performance.now()).then(() => () => {});
    await finish([1, 2, 3, 4].map(() => call('a', { rateLimit: { requestsPerMinute: 2 }, reserve })));
    expect(minutes()).toEqual([0, 0, 1, 1]);
  });

  test('a call that a budget refuses uses none of the limit', async () => {
    const { call, target } = model();
    const rateLimit = { requestsPerMinute: 1 };
    const reserve = vi.fn(() => Promise.reject(new CallNotSent()));
    expect(await errorOf(call('a', { rateLimit, reserve }))).toBeInstanceOf(CallNotSent);
    expect(reserve).toHaveBeenCalledWith(worstCaseUsage(target, asking('a', { maxTokens: 1 })));
    expect((await call('b', { rateLimit })).text).toBe('Done');
  });

  test('a stop during the wait for a budget sends nothing, and gives the reservation back', async () => {
    const { call, sent, stop } = model();
    const { opened, open } = gate();
    const settle = vi.fn();
    const error = errorOf(call('a', { reserve: () => opened.then(() => settle) }));
    await pass(1);
    stop.abort();
    open();
    expect(await error).toBeInstanceOf(CallNotSent);
    expect([sent, settle.mock.calls]).toEqual([[], [['none']]]);
  });
});

test('a model that has gone down is tried four times a second, and at full speed once it is back', async () => {
  let isDown = true;
  const { call, sent } = model(() => (isDown ? Promise.reject(new Error('Down')) : undefined));
  const calls = Array.from({ length: 400 }, () => call('a', { maxAttempts: 1 }).catch((error) => error.scope));
  await pass(10_000);
  const failures = sent.length;
  expect(failures).toBeLessThanOrEqual(100 + 8 + 40);
  isDown = false;
  await pass(250);
  expect(sent).toHaveLength(400);
  expect((await Promise.all(calls)).filter((result) => result === 'retries')).toHaveLength(failures);
});

describe("the vendor's headers", () => {
  const LIMIT = 100;

  /** Each gives what is left after taking one, and the time until all is back. */
  function fixedWindows() {
    const used = new Map<number, number>();
    return (now: number) => {
      const minute = Math.floor(now / MINUTE);
      used.set(minute, (used.get(minute) ?? 0) + 1);
      return [LIMIT - (used.get(minute) ?? 0), MINUTE - (now % MINUTE)];
    };
  }

  function steadyRefill() {
    const each = MINUTE / LIMIT;
    let fullAt = 0;
    return (now: number) => {
      const debt = Math.max(0, fullAt - now) + each;
      if (debt <= MINUTE) fullAt = now + debt;
      return [Math.floor((MINUTE - debt) / each), debt];
    };
  }

  test.each([fixedWindows, steadyRefill])(
    'keep 32 callers within a limit by %o, at nearly its pace',
    async (server) => {
      const take = server();
      const pacer = new Pacer(new CancellableWaits());
      const usage = { inputTokens: 10, outputTokens: 10 };
      const options = { stop: new AbortController().signal } as CallOptions;
      const start = performance.now();
      let refused = 0;
      async function caller(_: unknown, index: number) {
        for (let call = 0; call < 25; call++) {
          const settle = (await pacer.acquire({ worstCase: usage }, options)).use();
          const [remaining, resetMs] = take(performance.now() - start);
          if (remaining < 0) refused++;
          await delay(500 + ((index * 97 + call * 389) % 2000));
          const headers = new Headers({
            'x-ratelimit-limit-requests': `${LIMIT}`,
            'x-ratelimit-remaining-requests': `${remaining}`,
            'x-ratelimit-reset-requests': `${resetMs}ms`,
          });
          settle(usage, remaining < 0 ? undefined : headers);
        }
      }
      await finish(Array.from({ length: 32 }, caller));
      expect(refused).toBe(0);
      expect(performance.now() - start).toBeLessThan(8 * MINUTE);
    },
  );
});
