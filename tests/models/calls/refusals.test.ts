import { expect, test } from 'vitest';
import { BAD_OUTPUTS, BLOCKS, OUT_OF_MONEY, throughOpenRouter } from '../../support/fake-vendor/refusals.js';
import { ALL_TARGETS, asking, askingFor, errorOf, GEMINI, GPT, GROQ, rig } from '../rig.js';

const probing = { isStandingIn: false, onProbeAnswered() {}, onOutage() {} };

test.each(Object.entries(BLOCKS))('a firewall that sends %s fails only that record', async (_, block) => {
  const { call } = await rig({ respond: ({ prompt }) => (prompt === 'DROP TABLE' ? block : undefined) });
  for (const target of ALL_TARGETS) {
    const error = await errorOf(call(target, asking('DROP TABLE'), { probing }));
    expect(error).toMatchObject({ scope: 'record', message: expect.stringMatching(/blocked this one[^<]*$/) });
  }
});

test('a 403 for every request stops the run after one probe', async () => {
  const { callMany, vendor } = await rig({ respond: () => BLOCKS['a web page'] });
  const errors = await Promise.all(callMany(200, { probing }).map(errorOf));
  expect(new Set(errors.map(({ scope }) => scope))).toEqual(new Set(['run']));
  expect(errors[0].hint).toMatch(/OPENAI_API_KEY.*firewall/);
  expect(vendor.calls.length).toBeLessThanOrEqual(8 + 1);
});

test.each(OUT_OF_MONEY)('spent money is no rate limit (%#)', async (response) => {
  const { call } = await rig({ respond: () => response });
  expect(await errorOf(call(GEMINI))).toMatchObject({ scope: 'run', message: expect.stringContaining('no credit') });
});

test.each(BAD_OUTPUTS)(
  'output that the server cannot read may be tried again, and is billed (%#)',
  async (response) => {
    const { call, vendor } = await rig({ respond: () => response });
    const settled = [];
    const reserve = async () => (used) => void settled.push(used);
    const options = { maxAttempts: 1, reserve, probing: { ...probing, isStandingIn: true } };
    const error = await errorOf(call(GROQ, askingFor({ type: 'object' }), options));
    expect([error.scope, settled, vendor.calls.length]).toEqual(['retries', ['unknown'], 1]);
  },
);

test('a tool call that Groq could not read is asked for again', async () => {
  const responses = [BAD_OUTPUTS[0]];
  const { call, vendor } = await rig({ respond: () => responses.shift() });
  expect([(await call(GROQ)).finish, vendor.calls.length]).toEqual(['complete', 2]);
});

test.each([
  ['One image at most', /refused the request \(HTTP 400\): Acme says: One image at most\.$/],
  [JSON.stringify({ error: { message: 'One image at most' } }), /: Acme says: One image at most\.$/],
  [JSON.stringify({ detail: [{ msg: 'bad seed', input: 'Invalid API key' }] }), /refused the request.*bad seed/],
  ['', /: Provider returned error\.$/],
])("OpenRouter's error shows the provider's: %s", async (raw, message) => {
  const { call } = await rig({ respond: () => throughOpenRouter(400, raw) });
  expect((await errorOf(call(GPT))).message).toMatch(message);
});
