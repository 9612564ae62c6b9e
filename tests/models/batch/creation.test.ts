import { describe, expect, test } from 'vitest';
import { CreationInDoubt, hasBatchApi, ModelError } from '../../../src/models/index.js';
import { CLAUDE, errorOf, GPT, LLAMA } from '../rig.js';
import { batchRig, once, VENDORS } from './rig.js';

const HOUR_MS = 3_600_000;
const intentOf = (count: number) => ({ tag: 'tag', at: new Date(), count });

describe.concurrent.each(VENDORS)('$name', ({ name, target }) => {
  test.for(['reset', { status: 502 }, { status: 200, body: '' }])(
    'a batch whose reply was lost (%j) is found again among others, and is not made twice',
    async (loss, context) => {
      const { batches, api, submit } = await batchRig(context, target);
      batches.pageSize = 2;
      await submit(3, 'earlier');
      const intent = intentOf(3);
      batches.onCreate = once(loss);
      expect(await errorOf(submit(3))).toBeInstanceOf(CreationInDoubt);
      for (const tag of ['later', 'later-still', 'latest']) await submit(3, tag);
      expect(await api.findByIntent(intent)).toEqual({ id: batches.list[1].id });
      expect(batches.list).toHaveLength(5);
    },
  );

  test('a server error leaves the creation in doubt, until the list shows no such batch', async (context) => {
    const { batches, api, submit } = await batchRig(context, target);
    await submit(3, 'other');
    batches.refuseCreate = once(500);
    expect(await errorOf(submit(3))).toBeInstanceOf(CreationInDoubt);
    expect(await api.findByIntent(intentOf(3))).toBe('none');
    expect(batches.list).toHaveLength(1);
  });

  test.for([-3, 9])('a batch is found when the clocks are %i hours apart', async (hours, context) => {
    const { batches, api, submit } = await batchRig(context, target);
    batches.clockAheadMs = hours * HOUR_MS;
    const intent = intentOf(3);
    const id = await submit(3);
    expect(await api.findByIntent(intent)).toEqual({ id });
  });

  test('a rate limit made no batch, so the creation is tried again', async (context) => {
    const { batches, submit } = await batchRig(context, target);
    batches.refuseCreate = once(429);
    expect(await submit(2)).toBe(batches.list[0].id);
    expect(batches.list).toMatchObject([{ vendor: name, requests: 2 }]);
  });

  test.for([
    { status: 400, scope: 'record' },
    { status: 402, scope: 'run' },
    { status: 404, scope: 'run' },
    { status: 429, scope: 'run', body: { error: { code: 'insufficient_quota' } } },
    { status: 429, scope: 'retries', headers: { 'retry-after': '600' } },
  ])('a refusal is certain, and is not tried again: %j', async ({ scope, ...refusal }, context) => {
    const { batches, submit } = await batchRig(context, target);
    batches.refuseCreate = once(refusal);
    const error = await errorOf(submit(2));
    expect(error).toBeInstanceOf(ModelError);
    expect(error.scope).toBe(scope);
    expect(batches.list).toEqual([]);
  });

  test('a bad key is named by its variable, and never repeated', async (context) => {
    const { submit } = await batchRig(context, { ...target, keyVariable: 'MY_KEY' }, { MY_KEY: 'sk-wrong-1234' });
    const error = await errorOf(submit(2));
    expect(error).toMatchObject({ scope: 'run', hint: expect.stringContaining('MY_KEY') });
    expect(error.message).not.toContain('sk-wrong-1234');
  });

  test('a repeated id is refused, at once or just after', async (context) => {
    const { vendor, api } = await batchRig(context, target);
    const request = await api.encode('same', { messages: [], format: { kind: 'text' }, parameters: {} }, 0);
    const reason = await api.create('tag', [request, request]).then(
      async (id) => (await api.status(id)).detail,
      (error) => error.message,
    );
    expect(reason).toContain('used twice');
    expect(vendor.calls).toEqual([]);
  });
});

const UPLOADING = VENDORS.filter(({ name }) => name !== 'anthropic');

test.concurrent.for(UPLOADING)('$name: an upload that breaks is sent again', async ({ target }, context) => {
  const { batches, submit } = await batchRig(context, target);
  batches.intercept = once('reset', ({ body }) => body.includes('Café'));
  await submit(2);
  expect(batches.list).toMatchObject([{ requests: 2 }]);
});

test('at Anthropic an open batch of the same size and time leaves the search undecided', async (context) => {
  const { batches, api, submit } = await batchRig(context, CLAUDE);
  batches.holds = true;
  const id = await submit(3);
  expect(await api.findByIntent(intentOf(3))).toBe('undecided');
  expect(await api.findByIntent(intentOf(4))).toBe('none');
  expect(await api.findByIntent({ ...intentOf(3), at: new Date(Date.now() + HOUR_MS) })).toBe('none');
  await submit(3, 'other');
  batches.finish(batches.list[0], { outcome: 'expired' });
  expect(await api.findByIntent(intentOf(3))).toEqual({ id });
});

test('a server that cannot be reached has certainly made no batch', async (context) => {
  const { vendor, submit } = await batchRig(context, CLAUDE);
  await vendor.close();
  expect(await errorOf(submit(1))).toBeInstanceOf(ModelError);
});

test("a base URL's query goes on every route, beside the route's own", async (context) => {
  const { vendor, batches, client } = await batchRig(context, GPT);
  const api = await client.batchApi({ ...GPT, baseUrl: `${vendor.url}/v1?team=data` });
  await api.findByIntent(intentOf(1));
  expect(batches.visits[0].url.search).toBe('?limit=100&team=data');
});

test('only some vendors have a Batch API', async (context) => {
  const own = 'http://127.0.0.1:8000/v1';
  for (const { target } of VENDORS) expect(hasBatchApi(target, {})).toBe(true);
  expect(hasBatchApi({ ...CLAUDE, vendor: 'Claude', baseUrl: own }, {})).toBe(true);
  expect(hasBatchApi(GPT, { OPENAI_BASE_URL: own })).toBe(true);
  expect(hasBatchApi({ ...GPT, baseUrl: 'https://api.openai.com/v1/' }, {})).toBe(true);
  expect(hasBatchApi({ ...GPT, baseUrl: own }, {})).toBe(false);
  for (const vendor of ['ollama', 'mock', 'xai', 'unheard-of']) expect(hasBatchApi({ ...GPT, vendor }, {})).toBe(false);
  const { client } = await batchRig(context, GPT);
  expect(await errorOf(client.batchApi(LLAMA))).toMatchObject({ message: 'ollama has no Batch API.' });
});
