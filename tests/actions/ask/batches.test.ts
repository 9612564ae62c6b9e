import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { CHAIN, chainProject, csv, PATIENTLY, ROWS_FILE, rows } from '../../support/chain.js';
import { createProject, IO, WORKFLOW } from '../../support/project.js';

const MODELS = [
  'openai:gpt-4o-mini',
  'anthropic:claude-sonnet-4-5',
  'google:gemini-2.5-flash',
  'groq:llama-3.3-70b-versatile',
  'mistral:mistral-small-latest',
];

const oneAction = (settings = '') => `
  defaults: { run_mode: batch, ${settings} }
  actions:
    - { name: ask, prompt: "Ask: {{ source.text }}", schema: { topic: string } }
`;

/** Ten records in one batch, which stays open until the test ends it. */
async function submitted(model: string, settings?: string, respond?) {
  const project = await createProject({ [WORKFLOW]: oneAction(settings), [ROWS_FILE]: csv(rows(10)) }, respond);
  const { batches } = project.vendor;
  batches.holds = true;
  const run = (options = {}) => project.run({ model, ...options });
  expect(await run()).toMatchObject({ status: 'paused', calls: { length: 10 } });

  /** The dispositions that occur, after checking that they cover every record. */
  const fates = () => {
    const found = project.query('SELECT disposition, count(*) AS count FROM record_disposition GROUP BY 1');
    expect(found.reduce((sum, { count }) => sum + count, 0)).toBe(10);
    return Object.fromEntries(found.map(({ disposition, count }) => [disposition, count]));
  };
  return { project, batches, run, fates, finishLast: (how?) => batches.finish(batches.list.at(-1), how) };
}

describe.each(MODELS)('%s', (model) => {
  test('shuffled results with an unknown id and a missing id', async () => {
    const echo = ({ prompt }) => ({ json: { topic: /text \d+/.exec(prompt)[0] } });
    const { project, run, fates, finishLast } = await submitted(model, '', echo);
    await finishLast({ withoutIds: 1, unknownIds: 1 });
    const second = await run();
    expect(second).toMatchObject({ status: 'paused', calls: { length: 1 } });
    expect(second.warnings[0].message).toContain('1 result with an id that was never sent');
    expect(fates()).toEqual({ passthrough: 9, unprocessed: 1 });

    await finishLast();
    expect(await run()).toMatchObject({ status: 'completed', calls: [] });
    expect(project.contents('ask')).toEqual(rows(10).map((row) => ({ topic: row.split(',')[0] })));
    const recovered = project.records('ask').filter((record) => record._recovery);
    expect(recovered.map(({ content }) => second.calls[0].prompt.includes(content.topic))).toEqual([true]);
  });

  test('errors are sent again within `retry`, unless the request itself is at fault', async () => {
    const respond = ({ prompt }) =>
      ({ 'Ask: text 2': { status: 500 }, 'Ask: text 3': { status: 400 } })[/Ask: text \d+/.exec(prompt)[0]];
    const { project, run, fates, finishLast } = await submitted(model, 'retry: { max_attempts: 2 }', respond);
    await finishLast();
    expect((await run()).calls.map(({ prompt }) => prompt)).toEqual([expect.stringContaining('text 2')]);
    await finishLast();
    expect(await run()).toMatchObject({ status: 'completed_with_failures', calls: [] });
    expect(fates()).toEqual({ passthrough: 8, failed: 2 });

    project.vendor.respond = undefined;
    expect((await run()).calls).toHaveLength(2);
  });

  test('every request failed, so there is no output file', async () => {
    const { run, fates, finishLast } = await submitted(model, '', () => ({ status: 400 }));
    await finishLast();
    expect(await run()).toMatchObject({ status: 'completed_with_failures', calls: [], failures: [{ count: 10 }] });
    expect(fates()).toEqual({ failed: 10 });
  });

  test('expired with 7 of 10 done', async () => {
    const { run, fates, finishLast } = await submitted(model);
    await finishLast({ outcome: 'expired', done: 7 });
    // Google keeps no result of a batch that expires.
    expect((await run()).calls).toHaveLength(model.startsWith('google') ? 10 : 3);
    await finishLast();
    expect((await run()).status).toBe('completed');
    expect(fates()).toEqual({ passthrough: 10 });
  });

  // A batch of Anthropic's cannot fail as a whole.
  test.each(model.startsWith('anthropic') ? ['gone'] : ['failed', 'gone'])(
    'a batch that is %s is reported, and can be sent again',
    async (outcome) => {
      const { project, batches, run, fates, finishLast } = await submitted(model);
      await finishLast({ outcome });
      const reported = await run();
      expect(reported).toMatchObject({ status: 'completed_with_failures', calls: [] });
      expect(reported.failures).toMatchObject([{ count: 10, message: expect.stringContaining(batches.list[0].id) }]);
      expect(project.events('errors.json')[0].type).toBe('BatchFailedEvent');
      expect(fates()).toEqual({ failed: 10 });

      expect((await run()).calls).toHaveLength(10);
      await finishLast();
      expect((await run()).status).toBe('completed');
    },
  );

  test('a reply that is lost leads to no second batch', async () => {
    const project = await createProject({ [WORKFLOW]: oneAction(), [ROWS_FILE]: csv(rows(4)) });
    Object.assign(project.vendor.batches, { holds: true, onCreate: async () => 'reset' });
    for (const _ of [1, 2]) expect((await project.run({ model })).status).toBe('paused');
    await project.vendor.batches.finish(project.vendor.batches.list[0]);
    expect((await project.run({ model })).status).toBe('completed');
    expect([project.vendor.batches.list.length, project.vendor.calls.length]).toEqual([1, 4]);
  });
});

test.each(MODELS.slice(0, 2))(
  '%s: a kill between making a batch and storing its id leads to no second batch',
  async (model) => {
    const project = await createProject({ [WORKFLOW]: oneAction(), [ROWS_FILE]: csv(rows(4)) });
    const killed = project.start(['run', '--model', model]);
    project.vendor.batches.onCreate = async () => {
      killed.child.kill('SIGKILL');
      await killed.done;
    };
    await killed.done;
    expect(project.query('SELECT state, vendor_id FROM batches')).toEqual([{ state: 'creating', vendor_id: null }]);
    expect(await project.run({ model })).toMatchObject({ status: 'completed', calls: [] });
    expect(project.vendor.batches.list).toHaveLength(1);
  },
);

test('a batch that was never made is sent by the next run', async () => {
  const project = await createProject({ [WORKFLOW]: oneAction(), [ROWS_FILE]: csv(rows(4)) });
  project.vendor.batches.refuseCreate = 400;
  expect(await project.run()).toMatchObject({
    status: 'failed',
    error: { message: expect.stringContaining('was refused') },
  });
  project.vendor.batches.refuseCreate = undefined;
  expect(await project.run({ wait: true })).toMatchObject({ status: 'completed', calls: { length: 4 } });
});

test('a chain with a guard, a reprompt and a file tool gives the same contents in batches and online', async () => {
  const files = {
    [WORKFLOW]: `
      actions:
        - { name: rate, prompt: "Rate: {{ source.text }}", schema: { score: integer } }
        - { name: explain, prompt: "Explain {{ rate.score }}", schema: { why: string }, guard: score > 2 }
        - { name: merge, kind: tool, impl: merge, dependencies: explain, granularity: file }
    `,
    'tools/merge.js': 'export const merge = (records) => ({ all: records.map(({ explain }) => explain.why) });',
    [ROWS_FILE]: csv(rows(6)),
  };
  const respond = ({ prompt, messages }) => {
    const score = Number(/^Rate: text (\d)/.exec(prompt)?.[1]);
    return score ? { json: { score: score === 4 && messages.length === 1 ? 'four' : score } } : undefined;
  };
  const [online, batched] = [await createProject(files, respond), await createProject(files, respond)];
  const direct = await online.run();
  const { status, stdout, stderr, calls } = await batched.agac('run', '--run-mode', 'batch', '--wait', '--json');
  expect(status).toBe(0);
  expect(stderr).toMatch(/rate: sent the batch \S+ \(6 requests\)[\s\S]*WAIT rate[\s\S]*rate: collected the batch/);
  expect(calls.map(({ isBatch }) => isBatch)).toEqual(Array(direct.calls.length).fill(true));
  for (const action of ['rate', 'explain', 'merge']) expect(batched.contents(action)).toEqual(online.contents(action));
  expect(batched.records('merge')).toEqual(online.records('merge'));
  expect(batched.query('SELECT DISTINCT run_mode FROM prompt_trace')).toEqual([{ run_mode: 'batch' }]);
  expect(batched.records('rate').map((record) => record._recovery ?? false)).toEqual([
    false,
    false,
    false,
    true,
    false,
    false,
  ]);

  const results = JSON.parse(stdout);
  expect(results.results.map(({ calls_made, calls_reused }) => [calls_made, calls_reused])).toEqual([
    [7, 0],
    [4, 0],
    [1, 0],
  ]);
  expect(results.cost).toBeCloseTo(direct.cost / 2, 10);
  expect((await batched.run({ limit: 6 })).calls).toEqual([]);
  expect((await online.run({ limit: 6, runMode: 'batch' })).calls).toEqual([]);
});

test('`run` exits 3 and goes stage by stage, and an open batch is not asked again online', async () => {
  const project = await chainProject(3);
  const { batches } = project.vendor;
  batches.holds = true;
  const first = await project.agac('run', '--run-mode', 'batch');
  expect(first.status).toBe(3);
  expect(first.stderr).toContain(`Open batch of first: ${batches.list[0].id}, 3 requests.`);
  expect(first.stderr).toContain('Or wait for the end: agac run --run-mode batch --wait');
  expect(project.json(`${IO}/.agent_status.json`)).toEqual({
    first: { status: 'batch_submitted' },
    second: { status: 'pending' },
    third: { status: 'pending' },
  });
  expect(project.json(`${IO}/target/.manifest.json`).status).toBe('paused');

  project.write({ [ROWS_FILE]: csv(rows(4)) });
  const meanwhile = await project.run();
  expect([meanwhile.status, meanwhile.calls.length, meanwhile.calls[0].prompt]).toEqual(['paused', 3, 'First: text 4']);
  await batches.finish(batches.list[0]);
  expect((await project.run({ runMode: 'batch' })).results.map(({ status }) => status)).toEqual([
    'completed',
    'batch_submitted',
    'pending',
  ]);
});

test('identical rows share one request, and a batch outlives an edit and a clean', async () => {
  const project = await createProject({ [WORKFLOW]: oneAction(), [ROWS_FILE]: csv(['same,a', 'same,b', 'other,c']) });
  expect((await project.run()).calls).toHaveLength(2);
  await project.command('clean');
  project.edit(WORKFLOW, 'Ask:', 'Tell:');
  await project.run({ runMode: 'online' });
  project.edit(WORKFLOW, 'Tell:', 'Ask:');
  expect(await project.run()).toMatchObject({ status: 'completed', calls: [] });
});

test('when the retries in batches run out, the fallback is called', async () => {
  const project = await createProject(
    { [WORKFLOW]: oneAction('retry: false, fallback: anthropic:claude-sonnet-4-5'), [ROWS_FILE]: csv(rows(1)) },
    ({ isBatch }) => (isBatch ? { status: 500 } : undefined),
  );
  expect((await project.run({ wait: true })).status).toBe('completed');
  expect(project.records('ask')).toMatchObject([{ metadata: { provider: 'anthropic' }, _recovery: true }]);
});

test('a request whose fallback failed, and was then removed, goes into a batch again', async () => {
  const { project, finishLast } = await submitted(
    MODELS[0],
    'retry: false, fallback: anthropic:claude-sonnet-4-5',
    () => ({ status: 500 }),
  );
  await finishLast();
  project.write({ [ROWS_FILE]: csv(['text 1,a', 'new,b']) });
  expect((await project.run()).calls).toHaveLength(2);
  project.write({ [WORKFLOW]: oneAction('retry: false') });
  expect(await project.run()).toMatchObject({ status: 'paused', calls: [{ isBatch: true }] });
});

test('a batch that another key cannot see is kept for the earlier key, unless the user insists', async () => {
  const { project, batches, run, finishLast } = await submitted(MODELS[0]);
  await finishLast();
  const env = { ...project.env, OPENAI_API_KEY: 'key-of-another-project' };
  batches.intercept = ({ headers }) => (headers.authorization.includes('another') ? { status: 404 } : undefined);
  expect(await run({ env })).toMatchObject({ calls: [], error: { message: expect.stringContaining('another key') } });
  expect(await run()).toMatchObject({ status: 'completed', calls: [] });

  await run({ fresh: true });
  expect((await run({ env })).status).toBe('failed');
  expect(await run({ env })).toMatchObject({ status: 'completed_with_failures', calls: [] });
});

test('results that the vendor has deleted count against the budget', async () => {
  const { batches, run, finishLast } = await submitted(MODELS[0]);
  const { budget } = await run({ maxCost: 100 });
  await finishLast();
  batches.intercept = ({ url }) => (url.pathname.endsWith('/content') ? { status: 404 } : undefined);
  expect(await run({ maxCost: budget.used.usd })).toMatchObject({ calls: [], budget: { exhausted: true } });
});

test('--wait does not wait for a batch that can never be checked', async () => {
  const { batches, run } = await submitted(MODELS[0]);
  batches.intercept = () => ({ status: 400 });
  await expect(run({ wait: true })).rejects.toThrow('cannot be checked');
});

test('a batch at an address that has changed is kept until it is given up', async () => {
  const { project, run } = await submitted(MODELS[0]);
  const env = { ...project.env, OPENAI_BASE_URL: project.env.OPENAI_BASE_URL.replace('127.0.0.1', 'localhost') };
  const moved = await run({ env, runMode: 'online' });
  expect(moved.warnings[0].message).toContain('agac batch cancel --forget');
  expect(moved.open_batches).toHaveLength(1);

  const forgotten = await project.agac('batch', 'cancel', '--forget');
  expect([forgotten.status, forgotten.stderr]).toEqual([0, expect.stringContaining('may still bill it')]);
  expect(await run({ runMode: 'online' })).toMatchObject({
    status: 'completed',
    open_batches: [],
    calls: { length: 10 },
  });
  expect((await project.command('batch', 'cancel', '--forget')).stderr).toContain('over already');
});

test.each([
  ['before its host', (address) => address.replace('//', '//me:open-sesame@')],
  ['in its query', (address) => `${address}?token=open-sesame`],
])('no batch is sent to an address with a password %s, which is never stored', async (_, withPassword) => {
  const project = await createProject({ [ROWS_FILE]: csv(rows(1)) });
  const address = withPassword(project.env.ANTHROPIC_BASE_URL);
  project.write({
    [WORKFLOW]: oneAction(`model_vendor: anthropic, model_name: claude-sonnet-4-5, base_url: "${address}"`),
  });
  expect(await project.run()).toMatchObject({ calls: [], error: { message: expect.stringContaining('password') } });
  const written = readdirSync(project.root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.parentPath.endsWith('agent_config'))
    .map((entry) => readFileSync(join(entry.parentPath, entry.name), 'latin1'));
  expect(written.join()).not.toContain('open-sesame');
});

test('a vendor with no Batch API runs online, with a notice', async () => {
  const project = await createProject({ [WORKFLOW]: oneAction(), [ROWS_FILE]: csv(rows(2)) });
  const { status, stderr, calls } = await project.agac('run', '--model', 'ollama:llama3');
  expect([status, calls.length]).toEqual([0, 2]);
  expect(stderr).toContain('There is no Batch API for ollama');
});

test('Ctrl-C ends a wait, and leaves the batch open', async () => {
  const project = await createProject({ [WORKFLOW]: CHAIN, [ROWS_FILE]: csv(rows(2)) });
  project.vendor.batches.holds = true;
  const waiting = project.start(['run', '--run-mode', 'batch', '--wait']);
  await vi.waitFor(() => expect(waiting.output.stderr).toContain('first: waiting for the batch'), PATIENTLY);
  waiting.child.kill('SIGINT');
  expect((await waiting.done).status).toBe(130);
  expect(project.query('SELECT state FROM batches')).toEqual([{ state: 'open' }]);
});

test('agac batch lists, asks after, cancels and retrieves', async () => {
  const { project, batches, run, finishLast } = await submitted(MODELS[0]);
  const batch = async (...args) => {
    const { status, stdout } = await project.command('batch', ...args, '--json');
    return { exit: status, report: stdout && JSON.parse(stdout) };
  };
  const [{ id }] = batches.list;
  expect((await batch('list')).report).toMatchObject([{ batch_id: id, action: 'ask', requests: 10, state: 'open' }]);
  expect(await batch('retrieve')).toMatchObject({ exit: 3, report: { answers: 0 } });
  expect((await batch('status', '--batch-id', 'nothing')).exit).toBe(2);

  await finishLast({ outcome: 'expired', done: 7 });
  expect((await batch('status', '--batch-id', id)).report).toMatchObject({ state: 'ready', status: 'expired' });
  expect(await batch('retrieve')).toMatchObject({ exit: 0, report: { state: 'collected', answers: 7 } });
  expect((await run()).calls).toHaveLength(3);

  expect((await batch('cancel')).report.status).toMatch(/^cancel/);
  expect(batches.list[1].state).toMatch(/^cancel/);
});
