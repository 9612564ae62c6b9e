import { expect, test } from 'vitest';
import { loadPrices, worstCaseUsage } from '../../../src/models/index.js';
import { asking } from '../../models/rig.js';
import { openai } from '../../support/fake-vendor/openai.js';
import { WORKFLOW } from '../../support/project.js';
import { runToEnd } from '../../support/sized.js';
import { ROWS, withWorkflow } from '../../support/workflow.js';
import { agentProject, calling, foundBy } from '../tool-use/rig.js';

const prices = await loadPrices();

function sorting(settings: string, respond?, count = 2) {
  const rows = Array.from({ length: count }, (_, index) => ({ title: `Row ${index}` }));
  const workflow = `actions:\n  - { name: sort, prompt: "{{ source.title }}", schema: { topic: string }, ${settings} }`;
  return withWorkflow(workflow, { [ROWS]: rows }, respond);
}

test('gpt-6-astra calls tools, and gets its reasoning back with each turn', async () => {
  const settings = 'model_name: gpt-6-astra\ntools: [file.read]\nsandbox: { file: { allow_paths: [data] } }';
  const read: [string, object] = ['file_read', { path: 'data/a.txt' }];
  const project = await agentProject(settings, calling([read, read], read), { 'data/a.txt': 'A' });
  const { calls, failures } = await project.run();
  expect([failures, foundBy(project)]).toEqual([[], ['A', 'A', 'A']]);
  expect(calls[2].body.input.filter(({ type }) => type === 'reasoning')).toHaveLength(2);
  expect(calls[2].body.tools).toMatchObject([{ strict: false }]);
});

test('answers are shared between the two APIs', async () => {
  const project = await sorting('model_api: responses');
  expect((await project.run()).calls.map(({ dialect }) => dialect)).toEqual(['responses', 'responses']);
  project.edit(WORKFLOW, 'model_api: responses', 'model_api: chat, max_tokens: 500');
  expect((await project.run()).calls).toEqual([]);
});

test.each([
  ['gpt-5-pro', ['responses', 'responses']],
  ['gpt-7-new', ['openai', 'openai', 'responses', 'responses']],
])('a batch for %s goes to %j, at no attempt', async (model, dialects) => {
  const refusal = { status: 404, body: { error: { message: 'This model is only supported in v1/responses.' } } };
  const respond = ({ dialect }) => (dialect === 'responses' ? { json: { topic: 'x' } } : refusal);
  const project = await sorting(`model_name: ${model}, run_mode: batch, retry: false`, respond);
  for (let runs = 0; runs <= dialects.length / 2; runs++) await project.run();
  expect(project.vendor.calls.map(({ dialect, isBatch }) => isBatch && dialect)).toEqual(dialects);
  expect(project.contents('sort')).toEqual([{ topic: 'x' }, { topic: 'x' }]);
});

test.each([
  ['This model is only supported in v1/responses.', '', 1, 'completed'],
  ["The provided model 'gpt-7-new' is not supported by the Batch API.", '', 1, 'completed'],
  ["The provided model 'gpt-7-new' is not supported by the Batch API.", '', 2, 'completed_with_failures'],
  ['This model is only supported in v1/responses.', 'model_api: chat', 1, 'completed_with_failures'],
])(
  'a whole batch that fails with "%s" goes to the Responses API once: %s %i',
  async (reason, setting, refused, end) => {
    const project = await sorting(`model_name: gpt-7-new, run_mode: batch, retry: false, ${setting}`);
    const { batches } = project.vendor;
    batches.failValidation = () => (batches.list.length < refused ? reason : undefined);
    const { status } = await runToEnd(project, 'batch');
    const endpoints = ['/v1/chat/completions', ...(setting ? [] : ['/v1/responses'])];
    expect([status, batches.list.map(({ kept }) => kept.endpoint)]).toEqual([end, endpoints]);
  },
);

test('a batch that is refused its API as it is created names the setting', async () => {
  const project = await sorting('model_name: gpt-7-new, run_mode: batch');
  const error = { message: 'This model is only supported in v1/responses.' };
  project.vendor.batches.refuseCreate = { status: 400, body: { error } };
  expect((await project.run()).error.hint).toBe('Set "model_api: responses".');
});

test.each([
  ['is asked for', 'extra_body: { service_tier: priority }', 'priority'],
  ['is asked for, and not reported', 'extra_body: { service_tier: fast }', undefined],
  ["is the project's default", '', 'priority'],
])('the cap holds where the dear tier %s', async (_, setting, service_tier) => {
  const answer = { text: '{"topic":"x"}', finish: 'complete', inputTokens: 10, outputTokens: 1000 } as const;
  const respond = (call) => ({ status: 200, body: { ...(openai.reply(call, answer) as object), service_tier } });
  const project = await sorting(`model_name: gpt-5.5, max_tokens: 1000, ${setting}`, respond, 10);
  const { status, calls, budget } = await project.run({ maxCost: 0.28 });
  expect([status, calls.length]).toEqual(['paused', 3]);
  expect(budget.used.usd).toBeCloseTo((3 * (10 * 12.5 + 1000 * 75)) / 1e6, 6);
});

test.each([
  ['openai', 'gpt-5.5', 'flex', 0.5],
  ['openai', 'gpt-5.5', 'default', 1],
  ['openai', 'gpt-5.5', 'not-yet-listed', 2.5],
  ['openai', 'gpt-4o', 'flex', 1],
  ['azure', 'gpt-5.5', 'priority', 2.5],
  ['groq', 'llama-3.3-70b-versatile', 'on_demand', 1],
])('%s %s on the tier %s costs %f times the standard price, and a batch no more', (vendor, model, tier, share) => {
  const costAt = (serviceTier?: string, isBatch = false) =>
    prices.costOf({ vendor, model, usage: { inputTokens: 1000, outputTokens: 100, serviceTier } }, undefined, isBatch);
  expect(costAt(tier)).toBeCloseTo(share * Number(costAt()), 9);
  expect(costAt(tier, true)).toBe(costAt(undefined, true));
});

test('from GPT-5.6 on, the worst case writes its input to the cache at 1.25 times the price, under pricing too', () => {
  const pricing = { inputPerMillion: 1_000_000, outputPerMillion: 0 };
  const shareOf = (model: string) => {
    const usage = worstCaseUsage({ vendor: 'openai', model }, asking('Hello'));
    return Number(prices.costOf({ vendor: 'openai', model, usage }, pricing)) / usage.inputTokens;
  };
  expect([shareOf('gpt-5.6-sol'), shareOf('gpt-5.5')]).toEqual([1.25, 1]);
});

test("Google's models/ names have a price", () => {
  const costOf = (model: string) =>
    prices.costOf({ vendor: 'gemini', model, usage: { inputTokens: 1000, outputTokens: 100 } });
  expect(costOf('models/gemini-2.5-flash')).toBe(Number(costOf('gemini-2.5-flash')));
});
