import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { sharesOf } from '../../../src/actions/ask/embeddings/shared-calls.js';
import { estimate } from '../../run/estimate/rig.js';
import { IO, WORKFLOW } from '../../support/project.js';
import { errorsOf, ROWS, SEEDS, withWorkflow } from '../../support/workflow.js';

const LIST = `${SEEDS}/list.json`;
const MODEL = 'openai:text-embedding-3-small';
const TITLES = ['automobile', 'carpet', 'cart', 'my money back'];

const numbered = (count: number, start = 'item') => Array.from({ length: count }, (_, n) => `${start} ${n}`);
const rowsOf = (texts: string[]) => texts.map((text) => ({ text }));

function searching(titles: string[], queries: string[], { model = MODEL, more = '', top = '' } = {}) {
  const workflow = `
    ${top}
    actions:
      - name: find
        kind: search
        query: "{{ source.text }}"
        in: seed.list
        text: "{{ item.text }}"
        context_scope: { seed_path: { list: "$file:list.json" } }
        k: 1
        retry: false
        embedding: "${model}"
        ${more}`;
  return withWorkflow(workflow, { [LIST]: rowsOf(titles), [ROWS]: rowsOf(queries) });
}

const bestOf = (project) => project.contents('find').flatMap(({ hits = [] }) => hits.map(({ text }) => text));
const sizesOf = (project) => project.vendor.embeddingCalls.map(({ length }) => length);
const vectorsIn = (project) => project.query('SELECT details, request FROM answers WHERE response IS NOT NULL');

test('finds by meaning and by an exact text, and an edit embeds only the texts that are new', async () => {
  const project = await searching(TITLES, ['car', 'a refund', 'cart']);
  expect((await estimate(project)).total.cost).toBeGreaterThan(0);
  const run = await project.run();
  expect(bestOf(project)).toEqual(['automobile', 'my money back', 'cart']);
  expect(project.vendor.embeddingCalls).toEqual([TITLES, ['car', 'a refund']]);
  expect(run.results[0]).toMatchObject({ calls_made: 2, cost: 0.00004, tokens: { total_tokens: 2000 } });
  const tokens = vectorsIn(project).map(({ details }) => JSON.parse(details).usage.inputTokens);
  expect(tokens.reduce((sum, each) => sum + each)).toBe(2000);

  project.write({ [LIST]: rowsOf(['rug', ...TITLES.toReversed()]) });
  expect((await estimate(project)).total.calls_to_make).toBe(1);
  await project.run({ fresh: true });
  expect(project.vendor.embeddingCalls.slice(2)).toEqual([['rug']]);
});

test.each([
  [MODEL, numbered(130), [128, 2]],
  ['google:gemini-embedding-001', numbered(101), [100, 1]],
  ['cohere:embed-v4.0', numbered(97), [96, 1]],
  ['mistral:mistral-embed', numbered(3, '字'.repeat(2500)), [2, 1]],
  ['ollama:nomic-embed-text', numbered(3), [3]],
])('%s is sent as many texts as it takes, as the estimate says', async (model, titles, sizes) => {
  const project = await searching(titles, titles.slice(0, 1), { model });
  const { total } = await estimate(project);
  expect((await project.run()).results[0].calls_made).toBe(total.calls_to_make);
  expect(sizesOf(project).sort((one, other) => other - one)).toEqual(sizes);
});

test('a server that takes fewer texts is sent fewer from then on', async () => {
  const project = await searching(numbered(8), numbered(8, 'query'));
  project.vendor.refusesEmbedding = (_, { length }) =>
    length > 4 ? { status: 413, message: `batch size ${length} > maximum allowed batch size 4` } : undefined;
  expect(await project.run()).toMatchObject({ failures: [], warnings: [] });
  expect(sizesOf(project)).toEqual([8, 4, 4, 4, 4]);
});

test('a rate limit counts a call of many texts as one request', async () => {
  const project = await searching(numbered(20), numbered(20, 'query'), {
    more: 'rate_limit: { requests_per_minute: 2 }',
  });
  expect((await project.run()).status).toBe('completed');
  expect(sizesOf(project)).toEqual([20, 20]);
});

describe('faults', () => {
  test('a refused query fails alone, and a refused item is said in each run and found by its wording', async () => {
    const project = await searching([...TITLES, 'bad item'], ['car', 'bad query', 'bad item']);
    project.vendor.refusesEmbedding = (text) => (text.startsWith('bad') ? 400 : undefined);
    const outcome = {
      failures: [{ count: 1, message: expect.stringContaining('refused the request') }],
      warnings: [{ message: expect.stringMatching(/1 text could not be embedded.*"bad item"/) }],
    };
    expect(await project.run()).toMatchObject(outcome);
    expect(bestOf(project)).toEqual(['automobile', 'bad item']);

    expect((await project.command('clean', '--unused', '-f')).status).toBe(0);
    project.vendor.embeddingCalls.length = 0;
    expect(await project.run()).toMatchObject(outcome);
    expect(project.vendor.embeddingCalls).toEqual([['bad item'], ['bad query']]);
  });

  test('a model that refuses everything fails every record after few calls, and the next run mends that', async () => {
    const project = await searching([...numbered(124), ...TITLES], ['car', 'a refund']);
    project.vendor.refusesEmbedding = () => 400;
    const { failures } = await project.run();
    expect(failures).toMatchObject([{ count: 2, message: expect.stringContaining('The list could not be embedded') }]);
    expect(project.vendor.embeddingCalls).toHaveLength(31);
    project.vendor.refusesEmbedding = undefined;
    await project.run();
    expect(bestOf(project)).toEqual(['automobile', 'my money back']);
  });

  test.each([
    ['too few', (vectors) => vectors.slice(1)],
    ['of mixed sizes', (vectors) => vectors.with(0, [1])],
    ['not finite', (vectors) => vectors.with(0, [1e39, 0, 0, 0])],
    ['not numbers', (vectors) => vectors.with(0, [null, 0, 0, 1])],
  ])('a reply whose vectors are %s is not stored', async (_, garble) => {
    const project = await searching(TITLES, ['car']);
    project.vendor.garblesEmbeddings = (vectors) => (vectors.length === TITLES.length ? garble(vectors) : vectors);
    await project.run();
    expect(sizesOf(project)).toEqual([4, 2, 2, 1]);
    expect(bestOf(project)).toEqual(['automobile']);
  });

  test('a vector of another size than the stored ones fails its record, until the server is mended', async () => {
    const project = await searching(TITLES, ['cart']);
    await project.run();
    project.write({ [ROWS]: rowsOf(['car']) });
    project.vendor.garblesEmbeddings = (vectors) => vectors.map((vector) => [...vector, 1]);
    expect((await project.run()).failures).toMatchObject([{ message: expect.stringContaining('has 5 dimensions') }]);
    project.vendor.garblesEmbeddings = undefined;
    await project.run();
    expect(bestOf(project)).toEqual(['automobile']);
  });

  test('a text that is too long for the model is cut, which is said, and is not sent whole again', async () => {
    const long = `automobile ${'and so on '.repeat(300)}`;
    const project = await searching([long, 'cart'], ['car'], { model: 'ollama:all-minilm' });
    project.vendor.refusesEmbedding = ({ length }) =>
      length > 1200 ? { status: 400, message: 'the input length exceeds the context length' } : undefined;
    const outcome = { failures: [], warnings: [{ message: expect.stringContaining('first 1,000 characters') }] };
    expect(await project.run()).toMatchObject(outcome);
    expect(bestOf(project)).toEqual([long]);
    project.vendor.embeddingCalls.length = 0;
    expect(await project.run({ fresh: true })).toMatchObject(outcome);
    expect(project.vendor.embeddingCalls).toEqual([]);
  });
});

test('a budget that has no room for a full call is spent on smaller ones, and the next run goes on', async () => {
  const project = await searching([...numbered(124), ...TITLES], ['car', 'a refund'], {
    top: 'budget: { tokens: 2500 }',
  });
  const paused = await project.run();
  expect(paused.status).toBe('paused');
  expect(paused.results[0].tokens.total_tokens).toBeGreaterThan(0);
  expect(paused.results[0].tokens.total_tokens).toBeLessThanOrEqual(2500);
  project.edit(WORKFLOW, '2500', '90000');
  await project.run();
  expect(bestOf(project)).toEqual(['automobile', 'my money back']);
  expect(project.vendor.embedded).toHaveLength(130);
});

test('under run_mode: batch the embeddings are made at once, and all the verdicts go in one batch', async () => {
  const project = await searching(TITLES, ['car', 'a refund'], { more: 'run_mode: batch' });
  project.edit(WORKFLOW, 'kind: search', 'kind: match');
  const { models } = (await estimate(project)).of.find;
  expect(models).toMatchObject([
    { run_mode: 'batch', calls_to_make: 2 },
    { run_mode: 'online', model: MODEL },
  ]);
  await project.run();
  expect(sizesOf(project)).toEqual([4, 2]);
  expect(project.query('SELECT count(*) AS count FROM batches')).toEqual([{ count: 1 }]);
});

test('a key and a price are checked before the run, and mock needs neither', async () => {
  const project = await searching(['red wool scarf', 'green cotton shirt'], ['shirt of cotton'], {
    model: 'mistral:unknown-embedder',
    top: 'budget: { usd: 1 }',
    more: 'api_key: EMBEDDING_KEY',
  });
  expect((await errorsOf(project)).map(({ message }) => message)).toEqual([
    expect.stringContaining('EMBEDDING_KEY is not set'),
    expect.stringContaining('The price of mistral:unknown-embedder is not known'),
  ]);
  await project.run({ model: 'mock' });
  expect(bestOf(project)).toEqual(['green cotton shirt']);
  expect(project.vendor.embedded).toEqual([]);

  project.edit(WORKFLOW, 'api_key: EMBEDDING_KEY', 'pricing: { embedding_per_1m: 5 }');
  const { results } = await project.run({ model: 'openai:gpt-4o-mini' });
  expect(results[0]).toMatchObject({ cost: 0.01, tokens: { total_tokens: 2000 } });
  expect(project.vendor.embedded).toHaveLength(3);
});

test('clean keeps the vectors that are used, and erases those of the items and records that have gone', async () => {
  const project = await searching([...TITLES, 'Zebulon'], ['car', 'Quintus']);
  await project.run();
  project.write({ [LIST]: rowsOf(TITLES), [ROWS]: rowsOf(['car']) });
  await project.run();
  expect((await project.command('clean', '--unused', '-f')).status).toBe(0);
  expect(readFileSync(project.path(`${IO}/outputs.db`), 'latin1')).not.toMatch(/Zebulon|Quintus/);
  expect(vectorsIn(project)).toHaveLength(5);
  await project.run({ fresh: true });
  expect(sizesOf(project)).toEqual([5, 2]);
});

test("the shares of a call's tokens are whole, and add up", () => {
  for (let seed = 1; seed <= 200; seed += 1) {
    const texts = Array.from({ length: 1 + (seed % 17) }, (_, n) => 'x'.repeat(1 + ((seed * 31 + n * n * 97) % 400)));
    const usage = { inputTokens: (seed * seed) % 501, outputTokens: 0 };
    const shares = sharesOf({ text: texts.join('\n'), finish: 'complete', vendor: '', model: '', usage }, texts);
    const tokens = shares.map((share) => share.usage.inputTokens);
    expect(shares.map(({ text }) => text)).toEqual(texts);
    expect(tokens.reduce((sum, each) => sum + each)).toBe(usage.inputTokens);
    expect(tokens.every((each) => Number.isInteger(each) && each >= 0)).toBe(true);
  }
});
