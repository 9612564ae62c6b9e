import Database from 'better-sqlite3';
import { expect, test } from 'vitest';
import { refusalIn } from '../../../src/models/batch/refusals.js';
import { once } from '../../models/batch/rig.js';
import { csv, ROWS_FILE } from '../../support/chain.js';
import { createProject, IO, WORKFLOW } from '../../support/project.js';

const NO_FILE = 'Cannot find file file-1, or organization org-1 does not have access to it.';
const NO_QUOTA = 'You exceeded your current quota.';
const GEMINI = 'google:gemini-2.5-flash';
const MOST_RUNS = 30;

const text = (words: number, at: number) => `${'word '.repeat(words)}${at},x`;
const some = (count: number) => Array.from({ length: count }, (_, at) => text(95, at));

/** Each of `some` takes about 100 tokens. With one attempt, a refusal that used it would fail the record. */
async function queued(queue, lines = some(12), more = '') {
  const workflow = `
    defaults: { run_mode: batch, max_tokens: 10, retry: { max_attempts: 1 } }
    actions:
      - { name: ask, prompt: "Ask {{ source.text }}" }
      ${more}
  `;
  const project = await createProject({ [WORKFLOW]: workflow, [ROWS_FILE]: csv(lines) });
  const { batches } = project.vendor;
  batches.queue = queue;

  async function runToEnd(options = {}) {
    for (let run = 0; run < MOST_RUNS; run++) {
      const results = await project.run(options);
      if (results.status !== 'paused') return results;
    }
    throw new Error('The runs do not end.');
  }
  const sizes = (state: string) => batches.list.filter((each) => each.state === state).map(({ requests }) => requests);
  return { project, batches, runToEnd, sizes };
}

test('a batch that fails for the queue is sent in waves, and each says what waits', async () => {
  const { project, runToEnd, sizes } = await queued({ tokens: 500 });
  await project.run();
  expect((await project.command('batch', 'status')).stdout).toContain('refused');
  const { stdout, stderr } = await project.command('run');
  const waits = /ask: 8 requests held back .* may queue 500 tokens/;
  expect(stdout + stderr).toMatch(waits);
  expect((await project.command('batch', 'status')).stderr).toMatch(waits);
  expect(await runToEnd()).toMatchObject({ status: 'completed', warnings: [] });
  expect([sizes('failed'), sizes('completed')]).toEqual([[12], [4, 4, 4]]);
  expect(project.query('SELECT 1 FROM answers WHERE error IS NOT NULL')).toEqual([]);
});

test.each([
  ['openai:gpt-4o-mini', undefined, 4],
  [GEMINI, NO_QUOTA, 3],
  ['anthropic:claude-sonnet-4-5', 'Too many requests in the processing queue.', 3],
])('%s: a refused creation is cut down within the same run', async (model, message, requests) => {
  const { project, runToEnd } = await queued({ tokens: 500, refusesCreation: true, message });
  expect(await project.run({ model })).toMatchObject({
    open_batches: [{ requests }],
    held_requests: [{ requests: 12 - requests }],
  });
  expect((await runToEnd({ model })).status).toBe('completed');
  expect(project.vendor.calls).toHaveLength(12);
});

test('a vendor that counts more tokens than agac gets ever smaller batches', async () => {
  const { runToEnd, sizes } = await queued({ tokens: 1000, weight: 2 });
  expect((await runToEnd()).status).toBe('completed');
  expect(sizes('failed')).toEqual([12, 6]);
});

test('two actions share the queue, and no wave goes while it is full', async () => {
  const second = '- { name: tell, prompt: "Tell {{ source.text }}", dependencies: [] }';
  const { project, batches, runToEnd, sizes } = await queued({ tokens: 500 }, some(6), second);
  batches.holds = true;
  for (const _ of [1, 2, 3]) await project.run();
  expect(sizes('open').reduce((sum, each) => sum + each)).toBeLessThanOrEqual(4);
  batches.holds = false;
  expect((await runToEnd()).status).toBe('completed');
  expect([sizes('failed'), project.vendor.calls.length]).toEqual([[6, 6], 12]);
});

test('a queue that others fill holds no budget, and --wait goes on once it has room', async () => {
  const queue = { tokens: 50_000, others: 50_000, refusesCreation: true };
  const { project, batches } = await queued(queue, some(1));
  expect(await project.run({ maxCost: 1 })).toMatchObject({
    status: 'paused',
    open_batches: [],
    held_requests: [{ requests: 1, reason: expect.stringContaining('Other batches') }],
    budget: { used: { usd: 0 } },
  });
  const onEvent = ({ type }) => type === 'BatchStatusEvent' && Object.assign(batches, { queue: undefined });
  expect((await project.run({ wait: true, onEvent })).status).toBe('completed');
});

test('waves are whole again after other batches have left the queue', async () => {
  const { project, batches, runToEnd, sizes } = await queued({ tokens: 5000, others: 5000, message: 'Queue full.' });
  for (let run = 0; run < 8; run++) expect((await project.run()).status).toBe('paused');
  batches.queue.others = 0;
  expect((await runToEnd()).status).toBe('completed');
  expect(sizes('completed')).toEqual([1, 11]);
});

test.each([
  ['is stated', {}, undefined],
  ['is not stated', { refusesCreation: true, message: NO_QUOTA }, GEMINI],
])('a request over a limit that %s fails alone', async (_, queue, model) => {
  const { project, runToEnd } = await queued({ tokens: 500, ...queue }, [text(900, 0), ...some(3)]);
  expect(await runToEnd({ model })).toMatchObject({
    status: 'completed_with_failures',
    failures: [{ count: 1, message: expect.stringMatching(/about \d+ tokens, and the batch queue of/) }],
  });
  expect(project.vendor.calls).toHaveLength(3);
});

test('a request over the limit fails though the runs are a day apart', async () => {
  const { project, runToEnd } = await queued({ tokens: 500, refusesCreation: true }, [text(900, 0)]);
  expect((await project.run()).status).toBe('paused');
  const database = new Database(project.path(`${IO}/outputs.db`));
  database.exec(`UPDATE state SET value = json_set(value, '$.refusedAt', value ->> 'refusedAt' - 86400000)
    WHERE name LIKE 'batch queue %'`);
  database.close();
  expect((await runToEnd()).failures).toMatchObject([{ count: 1 }]);
  expect(project.query('SELECT state FROM batches')).toEqual([{ state: 'refused' }]);
});

test('a file that is not found at creation is waited for, and not uploaded again', async () => {
  const { project, batches } = await queued(undefined, some(2));
  batches.refuseCreate = once({ status: 400, body: { error: { message: NO_FILE } } });
  expect((await project.run({ wait: true })).status).toBe('completed');
  expect(batches.visits.filter(({ url }) => url.pathname.endsWith('/files'))).toHaveLength(1);
});

test('a batch that fails for want of its file is sent again at no attempt', async () => {
  const { batches, runToEnd, sizes } = await queued(undefined, some(2));
  batches.failValidation = once(NO_FILE);
  expect((await runToEnd()).status).toBe('completed');
  expect(sizes('completed')).toEqual([2]);
});

test.each([
  ['Enqueued token limit reached for gpt-4o in organization org-1. Limit: 90,000 enqueued tokens.', { tokens: 90_000 }],
  ["The enqueued tokens are over the limit of 30K for the deployment 'gpt-4.1'.", { tokens: 30_000 }],
  ['This would exceed the limit of 100,000 batch requests in the processing queue.', { requests: 100_000 }],
  ['There is a maximum of 100 concurrent batch jobs.', undefined],
])('the limit is read from: %s', (words, limit) => {
  expect(refusalIn(words)).toEqual({ cause: 'queue', limit });
});
