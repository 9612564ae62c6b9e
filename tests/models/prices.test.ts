import { calcPrice } from '@pydantic/genai-prices';
import { expect, test } from 'vitest';
import { costWithoutTable, loadPrices } from '../../src/models/index.js';
import { CLAUDE, GPT, LLAMA } from './rig.js';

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
])('%s %s costs what the whole table says', (vendor, model) => {
  const listed = calcPrice({ input_tokens: 1_000_000, output_tokens: 100_000 }, model, { providerId: vendor });
  expect(prices.costOf({ vendor, model, usage })).toBe(listed?.total_price ?? 'a price');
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
