import { describe, expect, test } from 'vitest';
import { ModelClient } from '../../src/models/index.js';
import {
  breakingStreamedCalls,
  FROM_LITELLM,
  invalidAtLlamaCpp,
  overflowing,
  WRONG_KEY_AT_LITELLM,
  withoutJsonSchemaFormat,
} from '../support/fake-vendor/met-servers.js';
import { showsSchema } from '../support/fake-vendor/picky-servers.js';
import { wantsStream } from '../support/fake-vendor/streams.js';
import { ALL_TARGETS, asking, askingFor, CLAUDE, errorOf, GEMINI, GPT, rig } from './rig.js';

const LOCAL = { vendor: 'openai', model: 'small' };
const RESPONSES = { ...GPT, api: 'responses' as const };
const TOPIC = { type: 'object', properties: { topic: { enum: ['cats', 'dogs'] } }, required: ['topic'] };
const ONCE = { maxAttempts: 1 };

describe('a server without the json_schema format', () => {
  test('gets the schema with JSON mode, at no attempt and from then on', async () => {
    const { call, vendor } = await rig({ respond: withoutJsonSchemaFormat });
    await call(LOCAL, askingFor(TOPIC), ONCE);
    await call(LOCAL, askingFor(TOPIC), ONCE);
    expect(vendor.calls).toHaveLength(3);
    expect(vendor.calls[2].body.response_format).toMatchObject({ type: 'json_object', schema: TOPIC });
  });

  test('gets plain JSON mode if it refuses that too', async () => {
    const refusal = { status: 400, body: { error: { message: 'response_format.schema: Extra inputs are forbidden' } } };
    const respond = (call) => (call.body.response_format.schema ? refusal : withoutJsonSchemaFormat(call));
    const { call, vendor } = await rig({ respond });
    await call(LOCAL, askingFor(TOPIC), ONCE);
    expect(vendor.calls.at(-1)?.body.response_format).toEqual({ type: 'json_object' });
  });

  test.each([RESPONSES, CLAUDE, GEMINI])('behind a gateway gets the schema in the prompt: $vendor', async (target) => {
    const { call, vendor } = await rig({ respond: withoutJsonSchemaFormat });
    await call(target, askingFor(TOPIC), ONCE);
    expect(vendor.calls.map(showsSchema).at(-1)).toBe(true);
  });
});

test('a 500 for an invalid request fails its record at once, whatever words it quotes', async () => {
  const invalid = invalidAtLlamaCpp("'messages', 0", 'Input should be a valid string', 'Re: invalid API key');
  const { call, vendor } = await rig({ respond: () => invalid });
  const error = await errorOf(call(LOCAL));
  expect(error).toMatchObject({ scope: 'record', message: expect.stringContaining('refused the request (HTTP 500)') });
  expect(vendor.calls).toHaveLength(1);
});

test.each([
  ['llama-cpp-python', LOCAL],
  ['LiteLLM', GEMINI],
] as const)('after an empty stream from %s, the last attempt asks for none and learns why', async (server, target) => {
  const { call } = await rig({ respond: overflowing(server) });
  const error = await errorOf(call({ ...target, stream: true }, asking('Hello'), { maxAttempts: 2 }));
  expect(error).toMatchObject({ scope: 'record', message: expect.stringContaining('too large') });
});

test("LiteLLM's answer to a wrong key stops the run", async () => {
  const { call } = await rig({ respond: () => WRONG_KEY_AT_LITELLM });
  expect(await errorOf(call())).toMatchObject({ scope: 'run', message: expect.stringContaining('refused the key') });
});

describe("LiteLLM's streams, which end alike whether or not they are whole", () => {
  const respond = () => ({ text: '{"topic": "cats"}', headers: FROM_LITELLM });

  test.each([GPT, RESPONSES, CLAUDE, GEMINI])(
    'leave a doubt about a text, and about nothing else: $vendor',
    async (target) => {
      const { call } = await rig({ respond });
      const streamed = { ...target, stream: true };
      const replies = [await call(streamed), await call(target), await call(streamed, askingFor(TOPIC))];
      expect(replies.map(({ mayBeBrokenOff }) => mayBeBrokenOff)).toEqual([true, undefined, undefined]);
    },
  );

  test('leave it through a worker too', async () => {
    const { call, vendor } = await rig({ respond });
    const [worker, target] = [new ModelClient(vendor.env), { ...GPT, stream: true }];
    const reply = await call(target, asking('Hello'), { sendRemotely: (attempt) => worker.attempt(target, attempt) });
    await worker.close();
    expect(reply.mayBeBrokenOff).toBe(true);
  });
});

describe.each([RESPONSES, CLAUDE])('a streamed tool call that LiteLLM breaks: $vendor', (plain) => {
  const target = { ...plain, stream: true };
  const withTool = asking('Look.', { tools: [{ name: 'look', description: '', parameters: { type: 'object' } }] });

  test('is asked for again unstreamed, as later requests with tools are', async () => {
    const { call, vendor } = await rig({ respond: breakingStreamedCalls });
    expect((await call(target, withTool)).toolCalls).toMatchObject([{ name: 'look', arguments: '{"a":1}' }]);
    await call(target, withTool);
    await call(target);
    expect(vendor.calls.map(wantsStream)).toEqual([true, false, false, true]);
  });

  test('names the setting where no attempt is left, and is streamed again once a gateway cuts a call off', async () => {
    const respond = (call) => (wantsStream(call) ? breakingStreamedCalls(call) : { status: 504 });
    const { call, vendor } = await rig({ respond });
    const failure = () => errorOf(call(target, withTool, ONCE));
    expect(await failure()).toMatchObject({
      message: expect.stringContaining('tool call'),
      hint: expect.stringContaining('stream: false'),
    });
    await failure();
    await failure();
    expect(vendor.calls.map(wantsStream)).toEqual([true, false, true]);
  });
});

describe('a server that answers only as a stream', () => {
  const onlyStreaming = (message: string) => (call) =>
    wantsStream(call) ? undefined : { status: 400, body: { error: { message } } };
  const WORDS = [
    'This model only support stream mode, please enable the stream parameter to access the model.',
    'Stream must be set to true',
    'Requests with max_tokens > 4096 must have stream=true',
    'Streaming is required for operations that may take longer than 10 minutes.',
    'Non-stream chat request is currently not supported',
    'parameter.enable_thinking must be set to false for non-streaming calls',
  ];

  test.each(ALL_TARGETS.map((target, index) => [target.vendor, WORDS[index % WORDS.length], target] as const))(
    'is asked for one, at no attempt and from then on: %s, %s',
    async (_, message, target) => {
      const { call, vendor } = await rig({ respond: onlyStreaming(message) });
      for (const _call of [1, 2]) await call(target, asking('Hello'), ONCE);
      expect(vendor.calls.map(wantsStream)).toEqual([false, true, true]);
    },
  );

  test('is not, against stream: false, and is not asked for ever', async () => {
    const { call, vendor } = await rig({ respond: () => ({ status: 400, body: { error: { message: WORDS[0] } } }) });
    expect((await errorOf(call({ ...GPT, stream: false }))).hint).toContain('stream: true');
    expect(await errorOf(call(GPT))).toMatchObject({ scope: 'record' });
    expect(vendor.calls.map(wantsStream)).toEqual([false, false, true]);
  });
});
