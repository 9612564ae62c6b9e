import { describe, expect, test, vi } from 'vitest';
import { type Message, refusedAttachment } from '../../../src/models/index.js';
import {
  ALL_TARGETS,
  AZURE,
  asking,
  askingAbout,
  askingFor,
  attachment,
  CLAUDE,
  COMMAND,
  errorOf,
  GEMINI,
  GPT,
  GROQ,
  gate,
  LLAMA,
  MISTRAL,
  rig,
} from '../rig.js';

const SCHEMA = { type: 'object', properties: { text: { type: 'string' } } };
const HISTORY: Message[] = [
  { role: 'system', content: 'Be brief.' },
  { role: 'user', content: 'One' },
  { role: 'assistant', content: 'Two' },
  { role: 'user', content: 'Three' },
];
const replying = (body, status = 200) => rig({ respond: () => ({ status, body }) });

test.each([
  [GROQ, { top_p: 0.5, stop: ['END'], seed: 7, max_completion_tokens: 50 }],
  [AZURE, { top_p: 0.5, stop: ['END'], seed: 7, max_completion_tokens: 50 }],
  [MISTRAL, { top_p: 0.5, stop: ['END'], random_seed: 7, max_tokens: 50 }],
  [COMMAND, { p: 0.5, stop_sequences: ['END'], seed: 7, max_tokens: 50 }],
  [GEMINI, { generationConfig: { topP: 0.5, stopSequences: ['END'], seed: 7, maxOutputTokens: 50 } }],
])('%j gets the turns, and the parameters by its own names', async (target, expected) => {
  const { call, vendor } = await rig();
  const parameters = { top_p: 0.5, stop: ['END'], seed: 7 };
  await call(target, asking('', { messages: HISTORY, parameters, maxTokens: 50 }));
  expect(vendor.calls[0]).toMatchObject({ model: target.model, messages: HISTORY, body: expected });
});

describe('google', () => {
  test.each([
    ['gemini-2.5-flash', 'low', { thinkingBudget: 1024 }],
    ['models/gemini-2.5-flash', 'none', { thinkingBudget: 0 }],
    ['gemini-3-pro-preview', 'high', { thinkingLevel: 'HIGH' }],
  ])('%s with a reasoning_effort of %s', async (model, reasoning_effort, thinkingConfig) => {
    const { call, vendor } = await rig();
    await call({ vendor: 'gemini', model }, asking('Hello', { parameters: { reasoning_effort } }));
    expect(vendor.calls[0].body.generationConfig).toEqual({ thinkingConfig });
  });

  test('skips thoughts, and counts them as output', async () => {
    const { call } = await replying({
      candidates: [{ content: { parts: [{ text: 'Hmm', thought: true }, { text: 'Yes' }] }, finishReason: 'STOP' }],
      usageMetadata: {
        promptTokenCount: 90,
        cachedContentTokenCount: 64,
        candidatesTokenCount: 5,
        thoughtsTokenCount: 30,
      },
    });
    const usage = { inputTokens: 90, outputTokens: 35, cacheReadTokens: 64, reasoningTokens: 30 };
    expect(await call(GEMINI)).toMatchObject({ text: 'Yes', usage });
  });
});

test.each([
  [GEMINI, 'filtered', 200, { promptFeedback: { blockReason: 'OTHER' } }],
  [GEMINI, 'filtered', 200, { candidates: [{ finishReason: 'RECITATION' }] }],
  [GEMINI, 'truncated', 200, { candidates: [{ finishReason: 'CONTINUATION' }] }],
  [AZURE, 'filtered', 400, { error: { code: 'content_filter', message: 'The prompt was filtered.' } }],
  [MISTRAL, 'truncated', 200, { choices: [{ finish_reason: 'model_length', message: { content: 'Cut' } }] }],
  [
    GROQ,
    'truncated',
    400,
    { error: { code: 'json_validate_failed', failed_generation: 'max completion tokens reached' } },
  ],
])('%j names an answer as %s (%#)', async (target, finish, status, body) => {
  const { call, vendor } = await replying(body, status);
  expect((await call(target)).finish).toBe(finish);
  expect(vendor.calls).toHaveLength(1);
});

test.each([
  [GEMINI, { candidates: [{ content: { parts: [{ text: 'Half' }] }, finishReason: 'OTHER' }] }],
  [COMMAND, { message: { content: [{ type: 'text', text: 'Half' }] }, finish_reason: 'ERROR' }],
])('an answer that %j broke off is a passing fault', async (target, body) => {
  const { call } = await replying(body);
  expect((await errorOf(call(target, undefined, { maxAttempts: 1 }))).scope).toBe('retries');
});

test('groq is sent a schema only for the models that take one', async () => {
  const { call, vendor } = await rig();
  await call(GROQ, askingFor(SCHEMA));
  await call({ ...GROQ, model: 'llama-3.3-70b-versatile' }, askingFor(SCHEMA));
  expect(vendor.calls.map(({ body }) => body.response_format.type)).toEqual(['json_schema', 'json_object']);
});

describe('attachments', () => {
  const picture = attachment('chart.png', 'image/png');
  const report = attachment('report.pdf', 'application/pdf');

  test.each(ALL_TARGETS)('$vendor gets each file that it takes, and any other fails by name', async (target) => {
    const { call, vendor } = await rig();
    const takesPdf = ![GROQ, COMMAND, LLAMA].includes(target);
    const files = takesPdf ? [picture, report] : [picture];
    await call(target, askingAbout(...files));
    expect(vendor.calls[0].prompt).toBe('Describe it.');
    expect(vendor.calls[0].attachments.map(({ base64 }) => atob(base64))).toEqual(
      files.map(({ filename }) => `bytes of ${filename}`),
    );
    expect(refusedAttachment(target, report.mediaType) === undefined).toBe(takesPdf);

    const error = await errorOf(call(target, askingAbout(attachment('scan.tif', 'image/tiff'))));
    expect(error).toMatchObject({ scope: 'record', message: expect.stringMatching(/"scan.tif".*image\/tiff/) });
    expect(vendor.calls).toHaveLength(1);
  });

  test('a file is read only when its turn comes, and one that is gone fails its record', async () => {
    const { opened, open } = gate();
    const { call, vendor } = await rig({ respond: () => opened });
    const read = vi.fn(() => Promise.reject(new Error('No such file')));
    const first = call(GPT, undefined, { concurrency: 1 });
    const second = errorOf(call(GPT, askingAbout({ ...picture, read }), { concurrency: 1 }));
    await vi.waitUntil(() => vendor.inFlight === 1, { timeout: 30_000, interval: 2 });
    expect(read).not.toHaveBeenCalled();
    open();
    await first;
    expect(await second).toMatchObject({ scope: 'record', message: expect.stringMatching(/chart.png.*No such file/) });
  });
});

describe('prompt caching', () => {
  const marked = (text: string) => ({ type: 'text', text, cache_control: { type: 'ephemeral' } });

  test.each([
    ['Rules. Record', 7, [marked('Rules. '), { type: 'text', text: 'Record' }]],
    ['Rules.\n', 6, [marked('Rules.\n')]],
    ['A😀', 2, [marked('A'), { type: 'text', text: '😀' }]],
    ['\nRecord', 1, '\nRecord'],
  ])('anthropic gets %j, of which %i characters are shared', async (prompt, sharedCharacters, content) => {
    const { call, vendor } = await rig();
    await call(CLAUDE, asking(prompt, { caching: { sharedCharacters } }));
    expect(vendor.calls[0].body.messages).toEqual([{ role: 'user', content }]);
  });

  test('anthropic caches the system prompt and the earlier turns', async () => {
    const { call, vendor } = await rig();
    await call(CLAUDE, asking('', { messages: HISTORY, caching: { sharedCharacters: 0 } }));
    const { system, messages } = vendor.calls[0].body;
    expect(system).toEqual([marked('Be brief.')]);
    expect(messages.map(({ content }) => content)).toEqual(['One', [marked('Two')], 'Three']);
  });

  test.each([GPT, AZURE, MISTRAL])('$vendor gets one key for each shared start', async (target) => {
    const { call, vendor } = await rig();
    for (const prompt of ['Rules 1', 'Rules 2', 'Other 1']) {
      await call(target, asking(prompt, { caching: { sharedCharacters: 6 } }));
    }
    const [first, second, other] = vendor.calls.map(({ body }) => body.prompt_cache_key);
    expect(second).toBe(first);
    expect(other).not.toBe(first);
  });

  test.each([GROQ, GEMINI, COMMAND, LLAMA])('$vendor gets the same request with it as without', async (target) => {
    const { call, vendor } = await rig();
    await call(target, asking('Hello', { caching: { sharedCharacters: 2 } }));
    await call(target);
    expect(vendor.calls[0].body).toEqual(vendor.calls[1].body);
  });
});

describe('custom', () => {
  const custom = (impl) => ({ vendor: 'custom', model: 'mine', impl });
  const usage = { input_tokens: 3, output_tokens: 4 };

  test.each([
    ['Hi', undefined, { text: 'Hi', finish: 'complete' }],
    [{ text: 'Hi' }, undefined, { text: 'Hi' }],
    [
      { text: 'Hi', usage, finish: 'truncated' },
      SCHEMA,
      { finish: 'truncated', usage: { inputTokens: 3, outputTokens: 4 } },
    ],
    [{ text: 'Hi' }, SCHEMA, { text: '{"text":"Hi"}' }],
    [{ text: 'Hi', topic: 'a' }, undefined, { text: '{"text":"Hi","topic":"a"}' }],
    [[1, 2], undefined, { text: '[1,2]' }],
    [null, undefined, { finish: 'empty' }],
  ])('a function that returns %j (%#)', async (returned, schema, expected) => {
    const { call } = await rig();
    const impl = vi.fn(async () => returned);
    const request = schema ? askingFor(schema) : asking('Hello');
    expect(await call(custom(impl), request, { maxAttempts: 1 })).toMatchObject(expected);
    expect(impl).toHaveBeenCalledExactlyOnceWith(request);
  });

  test.each([
    [() => Promise.reject(new Error('Out of memory')), 'retries', /threw: Out of memory/],
    [() => new Promise(() => {}), 'retries', /did not answer within/],
    [async () => ({ text: 'Hi', finish: 'stop' }), 'record', /"finish"/],
    [async () => ({ text: 'Hi', usage: { input_tokens: -1, output_tokens: 1 } }), 'record', /"usage"/],
    [undefined, 'run', /no function/],
  ])('a function that fails (%#)', async (impl, scope, message) => {
    const { call } = await rig();
    const error = await errorOf(call(custom(impl), undefined, { maxAttempts: 1, timeoutSeconds: 0.02 }));
    expect(error).toMatchObject({ scope, message: expect.stringMatching(message) });
  });

  test('two functions under one model name each get their own calls', async () => {
    const { call } = await rig();
    const replies = await Promise.all(['One', 'Two'].map((text) => call(custom(async () => text))));
    expect(replies.map(({ text }) => text)).toEqual(['One', 'Two']);
  });
});
