import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { canonicalVendor, endpointOf, keyVariablesOf, missingKey } from '../../src/models/index.js';
import { startFakeVendor } from '../support/fake-vendor/index.js';
import { AZURE, CLAUDE, errorOf, GEMINI, GPT, GROQ, LLAMA, rig, TARGETS } from './rig.js';

const OWN = 'http://models.example/v1';

test('vendor names ignore case and have aliases', () => {
  expect(['OpenAI', 'Claude', 'constructor'].map(canonicalVendor)).toEqual(['openai', 'anthropic', undefined]);
});

describe('endpointOf', () => {
  test.each([
    [GPT, {}, 'https://api.openai.com/v1'],
    [GPT, { OPENAI_BASE_URL: `${OWN}/` }, OWN],
    [{ ...GPT, baseUrl: 'http://me:pass@MODELS.example/v1/chat/completions?key=1' }, {}, OWN],
    [
      { ...GPT, baseUrl: '${SERVER}/v1' },
      { SERVER: 'http://models.example', OPENAI_BASE_URL: 'http://b.example' },
      OWN,
    ],
    [{ ...CLAUDE, baseUrl: OWN }, {}, 'http://models.example'],
    [LLAMA, { OLLAMA_HOST: '0.0.0.0' }, 'http://127.0.0.1:11434'],
    [LLAMA, { OLLAMA_HOST: ':9000' }, 'http://127.0.0.1:9000'],
    [LLAMA, { OLLAMA_HOST: 'https://gpu.example/v1' }, 'https://gpu.example'],
    [GROQ, { GROQ_BASE_URL: 'https://api.groq.com' }, 'https://api.groq.com/openai/v1'],
    [AZURE, { AZURE_OPENAI_ENDPOINT: 'https://mine.example/' }, 'https://mine.example/openai/v1'],
    [{ ...GEMINI, baseUrl: 'https://gateway.example/v1beta' }, {}, 'https://gateway.example'],
    [{ vendor: 'mock', model: 'm', baseUrl: OWN }, {}, 'mock'],
  ])('%j with %j', (target, env, endpoint) => {
    expect(endpointOf(target, env)).toBe(endpoint);
  });

  test('hides a path, follows a change of deployment and ignores a change of token', () => {
    const target = { ...GPT, baseUrl: 'https://gateway.example/${GATEWAY_TOKEN}/${DEPLOYMENT}' };
    const of = (GATEWAY_TOKEN, DEPLOYMENT) => endpointOf(target, { GATEWAY_TOKEN, DEPLOYMENT });
    expect(of('first-token', 'blue')).toMatch(/^https:\/\/gateway.example\/#[\da-f]{16}$/);
    expect(of('first-token', 'blue')).toBe(of('second-token', 'blue'));
    expect(of('first-token', 'blue')).not.toBe(of('first-token', 'green'));
  });
});

test.each([
  [GPT, {}, 'OPENAI_API_KEY'],
  [GPT, { OPENAI_API_KEY: ' ' }, 'OPENAI_API_KEY'],
  [GPT, { OPENAI_API_KEY: 'k' }, undefined],
  [GPT, { OPENAI_BASE_URL: OWN }, undefined],
  [{ ...GPT, baseUrl: 'https://api.openai.com/v1' }, {}, 'OPENAI_API_KEY'],
  [{ ...GPT, baseUrl: OWN, keyVariable: 'OPENAI_API_KEY' }, {}, undefined],
  [{ ...GPT, baseUrl: OWN, keyVariable: 'MINE' }, { OPENAI_API_KEY: 'k' }, 'MINE'],
  [{ ...GPT, baseUrl: 'http://${HOST}/v1' }, {}, 'HOST'],
  [{ vendor: 'huggingface', model: 'm' }, { HF_TOKEN: 'k' }, undefined],
  [{ vendor: 'bedrock', model: 'm' }, { AWS_BEARER_TOKEN_BEDROCK: 'k' }, 'AWS_REGION'],
  [{ vendor: 'llamafile', model: 'm' }, {}, undefined],
  [{ vendor: 'mock', model: 'm', keyVariable: 'MINE' }, {}, undefined],
  [LLAMA, {}, undefined],
  [GEMINI, { GEMINI_API_KEY: 'k' }, undefined],
  [AZURE, { AZURE_OPENAI_API_KEY: 'k' }, 'AZURE_OPENAI_ENDPOINT'],
  [AZURE, { AZURE_OPENAI_ENDPOINT: OWN }, 'AZURE_OPENAI_API_KEY'],
])('missingKey of %j with %j', (target, env, missing) => {
  expect(missingKey(target, env)).toBe(missing);
});

test('keyVariablesOf lists every place that a key may come from', () => {
  const target = { ...GPT, keyVariable: 'MINE', baseUrl: 'http://${HOST}/v1?key=${URL_KEY}' };
  expect(keyVariablesOf(target)).toEqual(['MINE', 'OPENAI_API_KEY', 'URL_KEY']);
});

async function ownServer() {
  const own = await startFakeVendor({ needsKey: false });
  onTestFinished(own.close);
  return own;
}

describe('what is sent', () => {
  test.each([GPT, CLAUDE])("$vendor's usual key reaches another server only where it is named", async (target) => {
    const own = await ownServer();
    const { call, vendor } = await rig({}, { OPENAI_ORG_ID: 'org-1' });
    const [keyVariable] = keyVariablesOf(target);
    await call({ ...target, baseUrl: `${own.url}/v1` });
    await call({ ...target, baseUrl: `${own.url}/v1`, keyVariable });
    expect(JSON.stringify(own.calls[0].headers)).not.toMatch(/authorization|key|org-1/i);
    expect(own.calls[1].headers.authorization).toBe(`Bearer ${vendor.env[keyVariable]}`);
  });

  test('the login and query of a base URL', async () => {
    const own = await ownServer();
    const { call } = await rig({}, { PASSWORD: 'p%40ss' });
    await call({ ...GPT, baseUrl: `${own.url.replace('//', '//me:${PASSWORD}@')}/v1?api-version=1` });
    expect(own.calls[0].url).toBe('/v1/chat/completions?api-version=1');
    expect(own.calls[0].headers.authorization).toBe(`Basic ${btoa('me:p@ss')}`);
  });

  test('the account of the environment that was given, and nothing of process.env', async () => {
    onTestFinished(() => void vi.unstubAllEnvs());
    for (const name of ['OPENAI_API_KEY', 'OPENAI_ORG_ID', 'ANTHROPIC_AUTH_TOKEN']) vi.stubEnv(name, 'stray');
    for (const name of ['OPENAI_CUSTOM_HEADERS', 'ANTHROPIC_CUSTOM_HEADERS']) vi.stubEnv(name, 'x-token: stray');
    const { call, vendor } = await rig({}, { OPENAI_PROJECT_ID: 'proj-1' });
    await call(GPT);
    await call(CLAUDE);
    expect(vendor.calls[0].headers['openai-project']).toBe('proj-1');
    expect(JSON.stringify(vendor.calls)).not.toContain('stray');
  });

  test.each([
    [{ keyVariable: 'MINE' }, {}, 'MINE is not set, and openai needs it.'],
    [{ keyVariable: 'MINE' }, { MINE: 'one\ntwo' }, 'MINE holds a character that cannot be sent in a header.'],
    [{ baseUrl: 'not a url' }, {}, 'base_url is not a valid URL for openai.'],
    [{ vendor: 'nobody' }, {}, 'There is no model vendor named "nobody".'],
  ])('nothing, for %j', async (change, env, message) => {
    const { call, vendor } = await rig({}, env);
    expect(await errorOf(call({ ...GPT, ...change }))).toMatchObject({ scope: 'run', message });
    expect(vendor.calls).toEqual([]);
  });
});

describe('a proxy', () => {
  test('carries calls to other machines', async () => {
    // A request to a proxy names the whole URL, which the fake answers itself.
    const proxy = await ownServer();
    const { call } = await rig({}, { HTTP_PROXY: proxy.url });
    await call({ ...GPT, baseUrl: 'http://models.invalid/v1' });
    expect(proxy.calls[0].url).toBe('http://models.invalid/v1/chat/completions');
  });

  test('is never used for loopback', async () => {
    const proxy = await ownServer();
    const { call, vendor } = await rig({}, { http_proxy: proxy.url, HTTPS_PROXY: proxy.url });
    for (const target of TARGETS) await call(target);
    expect([proxy.calls.length, vendor.calls.length]).toEqual([0, 3]);
  });
});
