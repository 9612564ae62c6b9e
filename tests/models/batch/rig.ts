import type { TestContext } from 'vitest';
import { type BatchResult, ModelClient, type ModelRequest, type ModelTarget } from '../../../src/models/index.js';
import { startFakeVendor } from '../../support/fake-vendor/index.js';
import { asking, CLAUDE, GEMINI, GPT, GROQ, MISTRAL } from '../rig.js';

/** With the limits that each vendor publishes. */
export const VENDORS = [
  { target: GPT, requests: 50_000, bytes: 200_000_000 },
  { target: CLAUDE, requests: 100_000, bytes: 256_000_000 },
  { target: GEMINI, requests: Infinity, bytes: 2_000_000_000 },
  { target: GROQ, requests: 50_000, bytes: 100_000_000 },
  { target: MISTRAL, requests: 100_000, bytes: 512_000_000 },
].map((row) => ({ ...row, name: row.target.vendor }));

/** One vendor's Batch API at a fake that repeats each prompt. It takes the context, so that tests can run together. */
export async function batchRig({ onTestFinished }: TestContext, target: ModelTarget, env = {}) {
  const vendor = await startFakeVendor({ respond: ({ prompt }) => ({ text: `Re: ${prompt}` }) });
  const client = new ModelClient({ ...vendor.env, ...env });
  onTestFinished(async () => {
    await client.close();
    await vendor.close();
  });
  const api = await client.batchApi(target);

  async function submit(requests: number | ModelRequest[], tag = 'tag', plainness = 0): Promise<string> {
    const all = Array.isArray(requests) ? requests : Array.from({ length: requests }, (_, at) => asking(`Café ${at}`));
    return api.create(tag, await Promise.all(all.map((request, at) => api.encode(`${tag}-${at}`, request, plainness))));
  }

  /** In the order of their ids. */
  async function collect(id: string): Promise<BatchResult[]> {
    await api.status(id);
    const results: BatchResult[] = [];
    for await (const result of api.results(id)) results.push(result);
    return results.sort((one, other) => one.id.localeCompare(other.id));
  }

  function online(request: ModelRequest) {
    const options = { maxAttempts: 1, stop: new AbortController().signal, onRetry() {}, async commit() {} };
    return client.call(target, request, options);
  }

  return { vendor, batches: vendor.batches, client, api, submit, collect, online };
}

export function outline(results: BatchResult[]): Record<string, string> {
  return Object.fromEntries(results.map((each) => [each.id, 'reply' in each ? each.reply.text : each.fault]));
}

export function answers(from: number, to: number): Record<string, string> {
  const numbers = Array.from({ length: to - from }, (_, at) => from + at);
  return Object.fromEntries(numbers.map((at) => [`tag-${at}`, `Re: Café ${at}`]));
}

export const isDownload = ({ url }: { url: URL }) => /(?:\/content|\/results|:download)$/.test(url.pathname);

/** Gives `value` the first time that `when` holds, and never again. */
export function once<Value>(value: Value, when: (visit) => boolean = () => true) {
  let isSpent = false;
  return (visit?): Value | undefined => {
    if (isSpent || !when(visit)) return undefined;
    isSpent = true;
    return value;
  };
}
