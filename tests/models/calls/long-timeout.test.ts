import { Agent, request } from 'undici';
import { expect, onTestFinished, test, vi } from 'vitest';
import { errorOf, gate, rig, TARGETS } from '../rig.js';

test('a timeout over 300 s is the only limit, where an HTTP client left to itself gives up', async () => {
  // From the start, because undici keeps one timer of its own for the life of the process.
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const [arrived, late] = [gate(), gate()];
  const { call, vendor } = await rig();
  vendor.respond = ({ model }) => {
    if (vendor.inFlight === 2 * TARGETS.length + 1) arrived.open();
    return model === 'stalling' ? { fault: 'stall' } : late.opened;
  };

  const options = { timeoutSeconds: 900, maxAttempts: 1 };
  const slow = Promise.all(TARGETS.map((target) => call(target, undefined, options)));
  const stalled = TARGETS.map((target) => errorOf(call({ ...target, model: 'stalling' }, undefined, options)));
  const body = JSON.stringify({ model: 'm', stream: false, messages: [{ role: 'user', content: 'Hello' }] });
  const plain = errorOf(request(`${vendor.url}/api/chat`, { method: 'POST', body, dispatcher: new Agent() }));
  await arrived.opened;

  await vi.advanceTimersByTimeAsync(899_000);
  expect((await plain).code).toBe('UND_ERR_HEADERS_TIMEOUT');
  late.open();
  expect((await slow).map(({ finish }) => finish)).toEqual(TARGETS.map(() => 'complete'));

  await vi.advanceTimersByTimeAsync(1000);
  for (const error of await Promise.all(stalled)) expect(error.message).toMatch(/did not answer within 900 s/);
});
