import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { onTestFinished } from 'vitest';
import {
  type Attachment,
  type CallOptions,
  ModelClient,
  type ModelRequest,
  type ModelTarget,
} from '../../src/models/index.js';
import { startFakeVendor } from '../support/fake-vendor/index.js';

export const GPT = { vendor: 'openai', model: 'gpt-4o-mini' };
export const CLAUDE = { vendor: 'anthropic', model: 'claude-haiku-4-5' };
export const LLAMA = { vendor: 'ollama', model: 'llama3' };
export const GEMINI = { vendor: 'google', model: 'gemini-2.5-flash' };
export const COMMAND = { vendor: 'cohere', model: 'command-a-03-2025' };
export const GROQ = { vendor: 'groq', model: 'openai/gpt-oss-20b' };
export const MISTRAL = { vendor: 'mistral', model: 'mistral-large-latest' };
export const AZURE = { vendor: 'azure', model: 'my-deployment' };
/** One for each way of sending. */
export const TARGETS = [GPT, CLAUDE, LLAMA];
export const ALL_TARGETS = [...TARGETS, GEMINI, COMMAND, GROQ, MISTRAL, AZURE];

export function asking(prompt: string, rest: Partial<ModelRequest> = {}): ModelRequest {
  return { messages: [{ role: 'user', content: prompt }], format: { kind: 'text' }, parameters: {}, ...rest };
}

export function askingFor(json, prompt = 'A document.'): ModelRequest {
  return asking(prompt, { format: { kind: 'json', schema: { name: 'my facts.v2', json } } });
}

export function attachment(filename: string, mediaType: string, rest: Partial<Attachment> = {}): Attachment {
  const bytes = Buffer.from(`bytes of ${filename}`);
  return { filename, mediaType, digest: filename, size: bytes.length, read: async () => bytes, ...rest };
}

export function askingAbout(...attachments: Attachment[]): ModelRequest {
  return asking('', { messages: [{ role: 'user', content: 'Describe it.', attachments }] });
}

/** A client whose vendors all point at a fake. Both are closed when the test ends. */
export async function rig(options: Parameters<typeof startFakeVendor>[0] = {}, env = {}) {
  const vendor = await startFakeVendor(options);
  const client = new ModelClient({ ...vendor.env, ...env });
  const stop = new AbortController();
  const retries: Parameters<CallOptions['onRetry']>[0][] = [];
  onTestFinished(async () => {
    await client.close();
    await vendor.close();
  });

  function call(target: ModelTarget = GPT, request = asking('Hello'), rest: Partial<CallOptions> = {}) {
    const onRetry = (retry) => void retries.push(retry);
    return client.call(target, request, { maxAttempts: 3, stop: stop.signal, onRetry, async commit() {}, ...rest });
  }

  function callMany(count: number, rest: Partial<CallOptions> = {}, target: ModelTarget = GPT) {
    return Array.from({ length: count }, (_, index) => call(target, asking(`Record ${index}`), rest));
  }

  return { vendor, client, stop, retries, call, callMany };
}

export function errorOf(promise: Promise<unknown>) {
  return promise.then(
    () => Promise.reject(new Error('The call was expected to fail.')),
    (error) => error,
  );
}

/** A promise to hold calls on, and the way to let them go. */
export function gate() {
  let open = () => {};
  const opened = new Promise<undefined>((resolve) => {
    open = () => resolve(undefined);
  });
  return { opened, open };
}

const ajv = new Ajv2020({ strict: false, logger: false });
addFormats.default(ajv);

export function problemsWith(value: unknown, schema: object): string {
  return ajv.validate(schema, value) ? '' : `${ajv.errorsText()} in ${JSON.stringify(value)}`;
}
