import assert from 'node:assert/strict';
import { OPENINGS } from '../project.mjs';
import { KEY, LIMITED_MODEL_NAME, WINDOW } from '../servers.mjs';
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
  runWithTool,
  statusesOf,
  TICKET,
  TOO_LONG,
  textOf,
} from './common.mjs';

const FORMATS = {
  'chat completions': { route: /\/chat\/completions$/ },
  Responses: { route: /\/responses$/, keys: { model_api: 'responses' } },
  Anthropic: { route: /\/messages$/, vendor: 'anthropic', path: '' },
  Gemini: { route: /generateContent/i, vendor: 'google', path: '' },
};

/** Gives a check a way to run in one wire format, and the exchanges in front of LiteLLM and behind it. */
function through(format, check) {
  return async (project, servers) => {
    const litellm = await servers.litellm();
    const tap = await project.tap(litellm);
    const model = { ...modelAt(tap, format), ...format.keys };
    const run = (keys, options) => project.run({ ...model, ...keys }, { env: ENV, ...options });
    await check(run, tap.exchanges, litellm.upstream);
    assert.match(tap.exchanges[0].path, format.route);
  };
}

const IN_EVERY_FORMAT = {
  async 'plain text, its usage and its cost'(run, _, upstream) {
    const { records, report } = await run({ pricing: PRICING });
    assertAnswers(records, upstream);
    assertUsage(report, upstream);
  },

  async 'a stream, with its usage'(run, exchanges, upstream) {
    const { records, report } = await run({ stream: true, pricing: PRICING });
    assert.ok(report.cost > 0);
    assert.ok(exchanges.every(({ isStream }) => isStream));
    assertAnswers(records, upstream);
  },

  // llama.cpp refuses the form in which LiteLLM passes a schema on, so the model's answer may well be invalid.
  async 'a schema is understood, and its refusal behind the gateway uses no attempt'(run, _, upstream) {
    const keys = { schema: TICKET, max_tokens: 40, retry: { max_attempts: 1 }, reprompt: { max_attempts: 1 } };
    await run(keys, { texts: [OPENINGS[0]], exit: [0, 1] });
    const [first, last] = [upstream[0], upstream.at(-1)];
    assert.deepEqual(first.request.response_format.json_schema.schema.properties.team.enum, TICKET.team.options);
    assert.deepEqual([first.status, last.status], [500, 200]);
    assert.match(JSON.stringify(last.request.messages), /repairs/);
  },

  async 'a tool turn goes back'(run, _, upstream) {
    await checkToolTurn(run, {}, upstream);
  },

  // llama.cpp breaks off a stream when another request arrives.
  async 'a stream that breaks behind the gateway earns a doubt, which stream: false settles'(run, _, upstream) {
    const texts = [ENDLESS, `0, ${ENDLESS}`];
    const { records, report } = await run(
      { stream: true, concurrency: 2, retry: { max_attempts: 10 } },
      { texts, exit: [0, 1] },
    );
    const halves = upstream.filter((exchange) => !finishOf(exchange)).map((exchange) => textOf(exchange).trim());
    assert.ok(
      answersOf(records).some((answer) => halves.includes(answer)),
      'No stream was broken off.',
    );
    assert.equal(report.warnings.filter(({ message }) => /LiteLLM.*"stream: false"/.test(message)).length, 1);

    upstream.length = 0;
    const settled = await run({ stream: false }, { texts, flags: ['--fresh'], exit: [0, 1] });
    const wholes = upstream.filter((exchange) => finishOf(exchange) === 'stop');
    assert.deepEqual(
      answersOf(settled.records).filter(Boolean).sort(),
      wholes.map((each) => textOf(each).trim()).sort(),
    );
    assert.deepEqual(settled.report.warnings, []);
  },

  async 'an answer that is cut off fails'(run, _, upstream) {
    const { records } = await run({ max_tokens: 16 }, { texts: [ENDLESS], exit: 1 });
    assert.deepEqual(upstream.map(finishOf), ['length']);
    assertFirstFailed(records, /max_tokens/);
  },

  async 'a stream that is cut off fails'(run, exchanges, upstream) {
    const { records } = await run({ max_tokens: 16, stream: true }, { texts: [ENDLESS], exit: 1 });
    assert.ok(exchanges[0].isStream);
    assert.deepEqual(upstream.map(finishOf), ['length']);
    assertFirstFailed(records, /max_tokens/);
  },

  async 'an overflow fails its record'(run, exchanges) {
    const { records } = await run({}, { texts: [TOO_LONG, ...OPENINGS], exit: 1 });
    assertFirstFailed(records, new RegExp(`too large.*${WINDOW} tokens`));
    assert.equal(exchanges.length, 1 + OPENINGS.length);
  },

  async 'an overflow in a stream fails its record, and is named'(run) {
    const { records } = await run({ stream: true }, { texts: [TOO_LONG, ...OPENINGS], exit: 1 });
    assertFirstFailed(records, /too large/);
  },

  async 'an unknown model stops the run'(run, exchanges) {
    const { printed } = await run({ model_name: 'absent' }, { exit: 1 });
    assert.match(printed, /does not know the model/);
    assert.equal(exchanges.length, 1);
  },

  async 'a wrong key stops the run'(run, exchanges) {
    const { printed } = await run({}, { env: { SERVER_KEY: 'sk-wrong-0123456789' }, exit: 1 });
    assert.match(printed, /refused the key/);
    assert.equal(exchanges.length, 1);
  },
};

const WHERE_STREAMED_CALLS_PASS = {
  async 'a streamed tool turn goes back'(run, exchanges, upstream) {
    await checkToolTurn(run, { stream: true }, upstream);
    assert.ok(exchanges.every(({ isStream }) => isStream));
  },
};

/** llama.cpp repeats a call's id and name in each of its pieces, which LiteLLM fails to translate. */
const WHERE_STREAMED_CALLS_BREAK = {
  async 'a streamed tool call that it breaks is asked for again unstreamed'(run, exchanges, upstream) {
    await checkToolTurn(run, { stream: true }, upstream, { lostCalls: 1 });
    assert.deepEqual(
      exchanges.map(({ isStream }) => isStream),
      [true, false, false],
    );
  },

  async 'with one attempt, a streamed tool call that it breaks names the setting'(run) {
    const { records, printed } = await runWithTool(run, { stream: true, retry: { max_attempts: 1 } });
    assertFirstFailed(records, /stream.*tool call/);
    assert.match(printed, /stream: false/);
  },
};

const IN_CHAT_COMPLETIONS = {
  async 'a schema by grammar'(run) {
    const { records } = await run({ schema: TICKET });
    assertTickets(records);
  },

  async "the key in the gateway's own header"(run, exchanges, upstream) {
    const { records } = await run({ api_key: undefined, headers: { 'x-litellm-api-key': 'Bearer ${SERVER_KEY}' } });
    assertAnswers(records, upstream);
    assert.ok(exchanges.every(({ headers }) => !headers.authorization?.includes(KEY)));
  },

  async 'a rate limit is waited out'(run, exchanges, upstream) {
    const { records } = await run({ model_name: LIMITED_MODEL_NAME, concurrency: 2 });
    assertAnswers(records, upstream);
    assert.ok(statusesOf(exchanges).includes(429), 'No call was limited.');
  },
};

function checksIn(formatName, checks) {
  return Object.entries(checks).map(([name, check]) => [`${formatName}: ${name}`, through(FORMATS[formatName], check)]);
}

export const litellmChecks = Object.fromEntries([
  ...Object.keys(FORMATS).flatMap((name) => checksIn(name, IN_EVERY_FORMAT)),
  ...['chat completions', 'Gemini'].flatMap((name) => checksIn(name, WHERE_STREAMED_CALLS_PASS)),
  ...['Responses', 'Anthropic'].flatMap((name) => checksIn(name, WHERE_STREAMED_CALLS_BREAK)),
  ...checksIn('chat completions', IN_CHAT_COMPLETIONS),
]);
