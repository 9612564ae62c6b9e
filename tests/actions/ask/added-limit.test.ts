import { expect, test } from 'vitest';
import { gate } from '../../support/chain.js';
import { limitOf, REFUSALS, withCreditFor, withLimits } from '../../support/fake-vendor/windows.js';
import { WORKFLOW } from '../../support/project.js';
import { prose, runToEnd, shortTexts, sizedProject } from '../../support/sized.js';

const TOKENS = 'budget: { tokens: 1000000 }';
const LOCAL = 'model_name: local';

function capped(texts: string[], limits, settings = LOCAL, top = TOKENS) {
  return sizedProject(texts, { settings, top, respond: withLimits(limits) });
}

test.each(Object.keys(REFUSALS))('a limit that %s refuses is lowered, and that is remembered', async (words) => {
  const project = await capped(shortTexts(6), { window: 4096, words }, `${LOCAL}, concurrency: 1`);
  const { status, calls } = await project.run();
  expect(status).toBe('completed');
  expect(calls.length).toBeLessThanOrEqual(8);
  expect(Math.min(...calls.map(limitOf))).toBeGreaterThan(1000);
});

test.each([`${LOCAL}, context_window: 8192`, 'model_name: gpt-4'])('with %s nothing is refused', async (settings) => {
  const project = await capped([prose(5000)], { window: 8192 }, settings);
  expect(await project.run()).toMatchObject({ status: 'completed', calls: [{}] });
});

test('a prompt that is too large by itself is not sent with ever lower limits', async () => {
  const { calls, failures } = await (await capped([prose(5000)], { window: 4096 })).run();
  expect([calls.length, failures[0].hint]).toEqual([1, expect.stringContaining('field: text')]);
});

test.each([
  'model_name: gpt-5',
  'model_vendor: google, model_name: gemini-2.5-pro',
  `${LOCAL}, reasoning_effort: high`,
])('a model that thinks has room at once: %s', async (settings) => {
  const project = await capped(['one'], { needs: 20_000 }, settings);
  expect(await project.run()).toMatchObject({ status: 'completed', calls: [{}] });
});

test.each(['online', 'batch'])(
  'an answer that was cut off gets all the room that the model has, %s',
  async (runMode) => {
    const project = await capped(['one'], { needs: 9000, outputCap: 16_384 }, 'model_name: gpt-4o-mini');
    const { status, calls } = await runToEnd(project, runMode);
    expect([status, calls.map(limitOf)]).toEqual(['completed', [calls.map(limitOf)[0], 32_000, 16_384]]);
  },
);

test.each([
  [{}, [4096, 32_000]],
  [{ window: 4096 }, [4096, 4094]],
  [{ outputCap: 4096 }, [4096, 32_000]],
])('an answer with no end is not paid for again, or blamed on max_tokens: %o', async (limits, sent) => {
  const project = await capped(['one'], { needs: Infinity, ...limits });
  const { calls, failures } = await project.run();
  expect(calls.map(limitOf)).toEqual(sent);
  expect(failures[0].message).toMatch(/limit that agac set$/);
  const again = await project.run();
  expect([again.cost ?? 0, again.tokens.total_tokens, again.failures]).toEqual([0, 0, failures]);

  project.vendor.respond = undefined;
  project.edit(WORKFLOW, LOCAL, `${LOCAL}, max_tokens: 50000`);
  expect((await project.run()).status).toBe('completed');
});

test('an answer that the money has cut off waits for more, and the cap holds', async () => {
  const project = await capped(['one'], { needs: 3000 }, LOCAL, 'budget: { tokens: 2500 }');
  const paused = await project.run();
  expect(paused).toMatchObject({ status: 'paused', calls: [{}], failures: [] });
  expect(paused.budget.used.tokens).toBeLessThanOrEqual(2500);
  expect(await project.run()).toMatchObject({ status: 'paused', calls: [] });
  project.edit(WORKFLOW, '2500', '9000');
  expect(await project.run()).toMatchObject({ status: 'completed', calls: [{}] });
});

test('a small budget is used up before the run pauses', async () => {
  const project = await capped(shortTexts(20), { needs: 100 }, LOCAL, 'budget: { tokens: 1500 }');
  const { status, calls, budget } = await project.run();
  expect([status, calls.length]).toEqual(['paused', 7]);
  expect(budget.used.tokens).toBeLessThanOrEqual(1500);
});

test('calls share the money, so that they are in flight together', async () => {
  const { open, opened } = gate();
  const project = await capped(
    shortTexts(8),
    {},
    'model_name: gpt-5, extra_body: { service_tier: default }',
    'budget: { usd: 1 }',
  );
  project.vendor.respond = () => (project.vendor.inFlight === 8 ? open() : opened);
  const { status, calls } = await project.run();
  expect(status).toBe('completed');
  expect(calls.reduce((usd, call) => usd + (limitOf(call) * 10) / 1e6, 0)).toBeLessThanOrEqual(1);
});

test('a fallback gets a limit of its own', async () => {
  const project = await capped(['one'], {}, 'model_name: gpt-5, retry: false, fallback: [openai:gpt-4]');
  project.vendor.respond = (call) => (call.model === 'gpt-5' ? { status: 500 } : withLimits({ window: 8192 })(call));
  expect((await project.run()).calls.map(limitOf)).toEqual([32_000, 4096]);
});

test('a rate limit that speaks of tokens lowers no limit', async () => {
  const message = 'This request would exceed your rate limit of 8,000 output tokens per minute.';
  const project = await capped(['one'], {}, `${LOCAL}, retry: false`);
  project.vendor.respond = () => ({ status: 429, body: { error: { message } }, headers: { 'retry-after-ms': '1' } });
  expect(new Set((await project.run()).calls.map(limitOf))).toEqual(new Set([4096]));
});

test.each([TOKENS, ''])('a limit that the credit does not pay for is lowered: %s', async (top) => {
  const project = await sizedProject(shortTexts(3), {
    settings: `${LOCAL}, concurrency: 1`,
    top,
    respond: withCreditFor(2000),
  });
  const { status, calls } = await project.run();
  expect([status, calls.map(limitOf).slice(-3)]).toEqual(['completed', [1500, 1500, 1500]]);
  expect(calls.length).toBeLessThan(6);
});

test.each([
  ["the user's own limit", `${LOCAL}, max_tokens: 3000`, 2000, /lower "max_tokens"/],
  ['a limit that is of any use', LOCAL, 50, /^Add credit, then/],
  ['the answer', LOCAL, 2000, /^Add credit, then/],
])('credit that does not pay for %s stops the run, until there is more', async (_, settings, credit, hint) => {
  const project = await sizedProject(['one'], {
    settings,
    top: TOKENS,
    respond: withCreditFor(credit, { needs: 2500 }),
  });
  const { status, failures, error } = await project.run();
  expect([status, failures, error.hint]).toEqual(['failed', [], expect.stringMatching(hint)]);
  project.vendor.respond = withCreditFor(Infinity, { needs: 2500 });
  expect((await project.run()).status).toBe('completed');
});
