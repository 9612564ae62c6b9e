import { calcPrice } from '@pydantic/genai-prices';
import { expect, test } from 'vitest';
import { costWithoutTable, hasPrice, loadPrices } from '../../src/models/index.js';
import { CLAUDE, GEMINI, GPT, LLAMA } from './rig.js';

const prices = await loadPrices();
const usage = { inputTokens: 1_000_000, outputTokens: 100_000 };

test('prices a reply from the table, with cached tokens at their own rates', () => {
  expect(prices.costOf({ ...GPT, usage })).toBeCloseTo(0.15 + 0.06);
  const cached = { ...usage, cacheReadTokens: 500_000, cacheWriteTokens: 100_000 };
  expect(prices.costOf({ ...CLAUDE, usage: cached })).toBeCloseTo(0.4 + 0.05 + 0.125 + 0.5);
});

test.each([
  ['xai', 'grok-3'],
  ['openrouter', 'openai/gpt-4o-mini'],
  ['anthropic', 'claude-sonnet-4-5'],
  ['openai', 'gpt-5.6'],
  ['google', 'gemini-2.5-pro'],
  ['groq', 'llama-3.3-70b-versatile'],
  ['mistral', 'mistral-large-latest'],
  ['cohere', 'command-r-plus'],
  ['azure', 'gpt-4o-mini'],
  ['perplexity', 'sonar'],
])('%s %s costs what the whole table says', (vendor, model) => {
  for (const inputTokens of [1000, 200_000, 200_001, 272_000, 1_000_000]) {
    const counts = { input_tokens: inputTokens, output_tokens: 500, cache_read_tokens: 300, cache_write_tokens: 200 };
    const listed = calcPrice(counts, model, { providerId: vendor })?.total_price ?? Number.NaN;
    const usage = { inputTokens, outputTokens: 500, cacheReadTokens: 300, cacheWriteTokens: 200 };
    expect(prices.costOf({ vendor, model, usage })).toBeCloseTo(listed, 10);
  }
});

test('a batch costs half, where the vendor has batches', () => {
  const pricing = { inputPerMillion: 2, outputPerMillion: 10 };
  expect(prices.costOf({ ...GPT, usage }, undefined, true)).toBeCloseTo(0.105);
  expect(costWithoutTable({ ...GPT, usage }, pricing, true)).toBe(1.5);
  expect(costWithoutTable({ ...LLAMA, usage }, pricing, true)).toBe(3);
});

test("cached tokens get both discounts at anthropic, also on the user's pricing, and one at google", () => {
  const cached = { inputTokens: 1_000_000, outputTokens: 0, cacheReadTokens: 1_000_000 };
  const pricing = { inputPerMillion: 2, outputPerMillion: 10 };
  expect(prices.costOf({ ...CLAUDE, usage: cached }, undefined, true)).toBeCloseTo(0.05, 6);
  expect(prices.costOf({ ...CLAUDE, usage: cached }, pricing, true)).toBeCloseTo(0.1, 6);
  expect(prices.costOf({ ...GEMINI, usage: cached }, undefined, true)).toBeCloseTo(0.03, 6);
});

test('hasPrice says whether a cap in dollars can be kept', async () => {
  const custom = { vendor: 'custom', model: GPT.model };
  const targets = [GPT, { ...GEMINI, vendor: 'gemini' }, LLAMA, { ...GPT, model: 'home-made' }, custom];
  expect(await Promise.all(targets.map((target) => hasPrice(target)))).toEqual([true, true, true, false, false]);
  expect(await hasPrice(custom, { inputPerMillion: 1, outputPerMillion: 1 })).toBe(true);
});

test('an unknown model, vendor or usage has no cost, rather than a cost of zero', () => {
  const uncounted = { ...GPT, usage: { inputTokens: 0, outputTokens: 0 } };
  expect(prices.costOf({ vendor: 'openai', model: 'home-made', usage })).toBeUndefined();
  expect(prices.costOf({ vendor: 'mira', model: GPT.model, usage })).toBeUndefined();
  expect(prices.costOf(uncounted)).toBeUndefined();
  expect(prices.costOf(uncounted, { inputPerMillion: 2, outputPerMillion: 10 })).toBeUndefined();
});

test("the user's pricing comes first, and neither it nor a free vendor needs the table", () => {
  const pricing = { inputPerMillion: 2, outputPerMillion: 10 };
  expect(prices.costOf({ ...GPT, usage }, pricing)).toBe(3);
  expect(costWithoutTable({ ...LLAMA, usage }, pricing)).toBe(3);
  expect(costWithoutTable({ ...LLAMA, usage })).toBe(0);
  expect(costWithoutTable({ vendor: 'mock', model: GPT.model, usage })).toBe(0);
  expect(costWithoutTable({ ...GPT, usage })).toBeUndefined();
});
