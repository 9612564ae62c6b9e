import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { OPENINGS } from '../project.mjs';
import { FORCED_CALL, WINDOW } from '../servers.mjs';
import {
  answersOf,
  assertAnswers,
  assertFirstFailed,
  assertTickets,
  assertUsage,
  checkToolTurn,
  ENDLESS,
  ENV,
  finishOf,
  modelAt,
  PRICING,
  statusesOf,
  TICKET,
  TOO_LONG,
  textOf,
} from './common.mjs';

/** This is longer than the waits between a call's three attempts. */
const OUTAGE_MS = 5000;
const ONE_ATTEMPT = { retry: { max_attempts: 1 } };
const LOGPROBS = { extra_body: { logprobs: true, top_logprobs: 2 } };

function assertLogprobs(exchanges) {
  for (const { parts } of exchanges) {
    const tokens = parts.flatMap(({ choices }) => choices[0].logprobs?.content ?? []);
    assert.ok(tokens.length > 0 && tokens.every(({ logprob }) => logprob <= 0), JSON.stringify(tokens));
  }
}

/** Gives a check the exchanges with llama.cpp, and a way to run against it. */
function direct(check) {
  return async (project, servers) => {
    const tap = await project.tap(await servers.llama());
    const run = (keys, options) => project.run({ ...modelAt(tap), ...keys }, { env: ENV, ...options });
    await check(run, tap.exchanges);
  };
}

export const llamaChecks = {
  'plain text, its usage and its cost, and no call the second time': direct(async (run, exchanges) => {
    const { records, report } = await run({ pricing: PRICING });
    assertAnswers(records, exchanges);
    assertUsage(report, exchanges);
    await run({ pricing: PRICING, stream: true, max_tokens: 100 });
    assert.equal(exchanges.length, OPENINGS.length);
  }),

  'a schema by grammar, found at no attempt': direct(async (run, exchanges) => {
    const { records } = await run({ schema: TICKET, ...ONE_ATTEMPT });
    assertTickets(records);
    assert.deepEqual(statusesOf(exchanges), [500, 200, 200]);
  }),

  'a schema by grammar, as a stream': direct(async (run, exchanges) => {
    const { records } = await run({ schema: TICKET, stream: true, ...ONE_ATTEMPT });
    assertTickets(records);
    assert.ok(exchanges.at(-1).isStream);
  }),

  'a stream, which has no usage and so no known cost': direct(async (run, exchanges) => {
    const { records, report } = await run({ stream: true, pricing: PRICING });
    assert.ok(exchanges.every(({ isStream }) => isStream));
    assertAnswers(records, exchanges);
    assert.equal(report.cost, null);
  }),

  'streams that the server breaks off for one another are no answers': direct(async (run, exchanges) => {
    const { records } = await run({ stream: true, concurrency: 2, retry: { max_attempts: 10 } });
    assert.ok(!exchanges.every(finishOf), 'No stream was broken off.');
    assertAnswers(records, exchanges.filter(finishOf));
  }),

  'logprobs, which change no answer and no count': direct(async (run, exchanges) => {
    const { records, report } = await run({ ...LOGPROBS, pricing: PRICING });
    assertLogprobs(exchanges);
    assertAnswers(records, exchanges);
    assertUsage(report, exchanges);
  }),

  'logprobs in a stream': direct(async (run, exchanges) => {
    const { records } = await run({ ...LOGPROBS, stream: true });
    assertLogprobs(exchanges);
    assertAnswers(records, exchanges);
  }),

  'a tool turn goes back': direct(async (run, exchanges) => {
    await checkToolTurn(run, { extra_body: FORCED_CALL }, exchanges);
  }),

  'an answer that max_tokens cuts off fails': direct(async (run, exchanges) => {
    const { records } = await run({ max_tokens: 5 }, { texts: [ENDLESS], exit: 1 });
    assert.deepEqual(exchanges.map(finishOf), ['length']);
    assertFirstFailed(records, /max_tokens/);
  }),

  'a stream that the window cuts off fails': direct(async (run, exchanges) => {
    const texts = [TOO_LONG.slice(0, 4 * WINDOW) + ENDLESS];
    const { records } = await run({ stream: true }, { texts, exit: 1 });
    assert.deepEqual(exchanges.map(finishOf), ['length']);
    assertFirstFailed(records, /cut off|truncated/);
  }),

  'an overflow fails its record, and reveals the window': direct(async (run, exchanges) => {
    const { records } = await run({}, { texts: [TOO_LONG, ...OPENINGS], exit: 1 });
    assertFirstFailed(records, new RegExp(`too large.*${WINDOW} tokens`));
    assert.deepEqual(statusesOf(exchanges).sort(), [200, 200, 400]);

    exchanges.length = 0;
    await run({}, { texts: [TOO_LONG, `${TOO_LONG} and`], exit: 1 });
    assert.deepEqual(statusesOf(exchanges), [400]);
  }),

  'an overflow in a stream fails its record, and is named': direct(async (run, exchanges) => {
    const { records } = await run({ stream: true }, { texts: [TOO_LONG, ...OPENINGS], exit: 1 });
    assertFirstFailed(records, /too large/);
    assert.ok(exchanges.some(({ isStream, text }) => isStream && text === ''));
  }),

  'with context_window, a record that cannot fit is not sent': direct(async (run, exchanges) => {
    const { records, printed } = await run({ context_window: WINDOW }, { texts: [TOO_LONG, ...OPENINGS], exit: 1 });
    assertFirstFailed(records, /cannot fit/);
    assert.match(printed, /chunk_config/);
    assert.deepEqual(statusesOf(exchanges), [200, 200]);
  }),

  "a budget's limit suits the window": direct(async (run, exchanges) => {
    const { records } = await run({ context_window: WINDOW, pricing: PRICING }, { flags: ['--max-cost', '100'] });
    assertAnswers(records, exchanges);
    for (const { request, parts } of exchanges) {
      assert.ok(request.max_tokens + parts[0].usage.prompt_tokens <= WINDOW, `The limit was ${request.max_tokens}.`);
    }
  }),

  'a wrong key stops the run': direct(async (run, exchanges) => {
    const { printed } = await run({}, { env: { SERVER_KEY: 'sk-wrong-0123456789' }, exit: 1 });
    assert.match(printed, /refused the key/);
    assert.deepEqual(statusesOf(exchanges), [401]);
  }),

  'a restart of the server is an outage, and fails no record': async (project, servers) => {
    const llama = await servers.llama();
    let restarted;
    const tap = await project.tap(llama, async (exchanges) => {
      if (exchanges.length === 0 || restarted) return;
      await llama.stop();
      restarted = sleep(OUTAGE_MS).then(() => llama.start());
    });
    const { records, printed } = await project.run(modelAt(tap), { env: ENV }).finally(() => restarted);
    assert.match(printed, /outage/);
    assert.equal(answersOf(records)[1], textOf(tap.exchanges.at(-1)).trim());
  },
};
