import { expect, test } from 'vitest';
import { refusedParameters } from '../../src/models/index.js';

test.each([
  ['openai', 'gpt-4o-mini', { temperature: 0, top_p: 0.9, seed: 1, stop: ['a'] }, []],
  ['openai', 'gpt-4o-mini', { stop: ['a', 'b', 'c', 'd', 'e'], reasoning_effort: 'low' }, ['stop', 'reasoning_effort']],
  ['OpenAI', 'o3', { temperature: 0, stop: ['a'] }, ['temperature', 'stop']],
  ['openai', 'gpt-5-mini', { temperature: 1, top_p: 0.9 }, ['top_p']],
  ['openai', 'gpt-5.1', { temperature: 0, reasoning_effort: 'none' }, []],
  ['openai', 'gpt-5.1', { temperature: 0, reasoning_effort: 'low' }, ['temperature']],
  ['openai', 'gpt-oss-20b', { temperature: 0, reasoning_effort: 'low' }, []],
  ['together', 'o3-like', { temperature: 0 }, []],
  ['anthropic', 'claude-sonnet-4-20250514', { temperature: 0, top_p: 0.9 }, []],
  ['anthropic', 'claude-haiku-4-5-20251001', { temperature: 0, top_p: 0.9, seed: 1 }, ['top_p', 'seed']],
  [
    'anthropic',
    'claude-haiku-4-5',
    { temperature: 1.5, reasoning_effort: 'none' },
    ['temperature', 'reasoning_effort'],
  ],
  ['anthropic', 'claude-opus-4-7', { temperature: 0 }, ['temperature']],
  ['anthropic', 'claude-sonnet-5', { top_p: 0.9 }, ['top_p']],
  ['gemini', 'gemini-2.5-flash', { temperature: 2, seed: 1, reasoning_effort: 'none' }, []],
  ['google', 'gemini-2.5-pro', { stop: [...'abcdef'], reasoning_effort: 'none' }, ['stop', 'reasoning_effort']],
  ['google', 'gemini-2.0-flash', { reasoning_effort: 'low' }, ['reasoning_effort']],
  ['groq', 'llama-3.3-70b-versatile', { stop: [...'abcde'], reasoning_effort: 'low' }, ['stop', 'reasoning_effort']],
  ['groq', 'openai/gpt-oss-20b', { reasoning_effort: 'none' }, ['reasoning_effort']],
  ['mistral', 'mistral-large-latest', { temperature: 1.6, seed: 1 }, ['temperature']],
  ['cohere', 'command-r-plus', { top_p: 1, reasoning_effort: 'low' }, ['top_p', 'reasoning_effort']],
  ['azure', 'o3', { temperature: 0 }, ['temperature']],
  ['azure', 'my-deployment', { temperature: 0 }, []],
  ['ollama', 'llama3', { seed: 1, extra_body: { stream: true } }, ['extra_body']],
  ['mock', 'any', { temperature: 2, seed: 1 }, []],
])('%s %s with %j', (vendor, model, parameters, refused) => {
  expect(refusedParameters({ vendor, model }, parameters).map(({ parameter }) => parameter)).toEqual(refused);
});
