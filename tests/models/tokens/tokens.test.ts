import fc from 'fast-check';
import { countTokens } from 'gpt-tokenizer/encoding/o200k_base';
import { describe, expect, test } from 'vitest';
import { likelyInputTokens, worstCaseUsage } from '../../../src/models/index.js';
import { arbitrarySchema } from '../arbitrary-schema.js';
import { asking, askingAbout, askingFor, attachment, CLAUDE, COMMAND, GEMINI, GPT, LLAMA, rig } from '../rig.js';

describe('the worst case', () => {
  test.each([GPT, COMMAND, LLAMA])('has a token for each byte that $vendor shows its model', async (target) => {
    const { call, vendor } = await rig();
    const prompts = fc.string({ unit: 'binary', minLength: 200, maxLength: 400 });
    const property = fc.asyncProperty(arbitrarySchema, prompts, async (part, prompt) => {
      const request = askingFor({ ...part, description: 'Long words. '.repeat(100) }, prompt);
      await call(target, request);
      const { body, prompt: sent } = vendor.calls[vendor.calls.length - 1];
      const bytes = Buffer.byteLength(sent + JSON.stringify(body.response_format ?? body.format ?? ''));
      expect(worstCaseUsage(target, request).inputTokens).toBeGreaterThan(bytes);
    });
    await fc.assert(property, { seed: 5, numRuns: 10 });
  });

  test.each([
    [GPT, {}, 4096],
    [CLAUDE, {}, 8192],
    [CLAUDE, { maxTokens: 50 }, 50],
    [GPT, { maxTokens: 50, parameters: { extra_body: { n: 3 } } }, 150],
    [GEMINI, { maxTokens: 50, parameters: { extra_body: { generationConfig: { maxOutputTokens: 900 } } } }, 900],
  ])('of the output of %j with %j', (target, rest, tokens) => {
    expect(worstCaseUsage(target, asking('Hello', rest)).outputTokens).toBe(tokens);
  });

  test('writes all the input to the cache, where that can happen', () => {
    const cached = worstCaseUsage(CLAUDE, asking('Hello', { caching: { sharedCharacters: 0 } }));
    expect(cached.cacheWriteTokens).toBe(cached.inputTokens);
    expect(worstCaseUsage(CLAUDE, asking('Hello')).cacheWriteTokens).toBeUndefined();
  });

  test('counts the largest picture, and a whole window for a PDF of unknown length', () => {
    const most = (target, ...file: Parameters<typeof attachment>) =>
      worstCaseUsage(target, askingAbout(attachment(...file))).inputTokens;
    expect(most(GPT, 'a.png', 'image/png')).toBeGreaterThan(2833 + 8 * 5667);
    expect(most(CLAUDE, 'a.pdf', 'application/pdf', { pages: 3 })).toBeLessThan(40_000);
    expect(most(CLAUDE, 'a.pdf', 'application/pdf')).toBeGreaterThan(1_000_000);
  });
});

describe('the likely input', () => {
  const lines = (line: (index: number) => string) => Array.from({ length: 300 }, (_, index) => line(index)).join('\n');

  test.each([
    ['prose', lines((index) => `Under clause ${index}, the supplier must deliver the goods before the quarter ends.`)],
    ['a table', lines((index) => `${index},2026-03-${index % 28},${(index * 7919) % 10_007}.50,EUR`)],
    ['Japanese', lines((index) => `第${index}条により、供給者は四半期の末までに商品を納入しなければならない。`)],
  ])('of %s is within a tenth of a full count', async (_, text) => {
    const ratio = (await likelyInputTokens(GPT, asking(text))) / countTokens(text);
    expect(Math.abs(ratio - 1)).toBeLessThan(0.1);
  });

  test('counts the schema and attachments, and takes a special token for text', async () => {
    const bare = await likelyInputTokens(CLAUDE, asking('<|endoftext|>'));
    const schema = { type: 'object', properties: { title: { type: 'string' } } };
    expect(await likelyInputTokens(CLAUDE, askingFor(schema, '<|endoftext|>'))).toBeGreaterThan(bare + 10);
    expect(await likelyInputTokens(CLAUDE, askingAbout(attachment('a.png', 'image/png')))).toBeGreaterThan(1000);
  });
});
