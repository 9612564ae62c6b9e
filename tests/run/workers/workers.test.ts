import Database from 'better-sqlite3';
import { expect, onTestFinished, test, vi } from 'vitest';
import { CHAIN, chainProject, gate, PATIENTLY, said } from '../../support/chain.js';
import { createProject, dedent, IO, STAGING, WORKFLOW } from '../../support/project.js';
import { ROWS } from '../../support/workflow.js';
import { copyOf, startRedis, startWorker } from './rig.js';

const callsReach = (project, count: number) =>
  vi.waitFor(() => expect(project.vendor.calls.length).toBeGreaterThanOrEqual(count), PATIENTLY);

/** What a run with no queue makes of the same input, in a copy of the project. */
async function localRecords(project, action: string) {
  const local = copyOf(project);
  await local.run({ input: project.path(STAGING) });
  return local.records(action);
}

const MIXED = {
  [WORKFLOW]: `
    actions:
      - { name: ask, prompt: "Ask {{ source.text }} {{ mood }} {{ env.HOUSE_TOKEN }}", schema: { n: integer } }
      - { name: double, kind: tool, impl: double, dependencies: ask }
      - name: echo
        kind: script
        dependencies: double
        command: [sh, -c, 'echo "$0 $PASSED"', "{{ double.n }}"]
        env: { PASSED: '\${HOUSE_TOKEN}' }
        output_field: line
      - { name: house, model_vendor: custom, model_name: own, impl: house, dependencies: echo, prompt: "{{ echo.line }}" }
      - { name: count, kind: tool, impl: count, dependencies: house, granularity: file }`,
  'tools/all.js': `
    export function double({ ask }, { log }) {
      log('doubled on', process.env.MACHINE);
      if (ask.n === 3) throw new Error('not three');
      return { n: ask.n * 2, big: 2n ** 70n };
    }
    export const house = ({ messages }) => ({ heard: messages.at(-1).content });
    export const count = (all) => ({ heard: all.map(({ house }) => house.heard) });`,
  [ROWS]: ['1', '2', '3', 'reprompt', 'retry', 'refused'].map((text) => ({ text })),
};

test('two workers give the records of a local run, no secret goes through Redis, and no job is left there', async (context) => {
  const redis = await startRedis(context);
  const tried = new Set();
  const project = await createProject(MIXED, ({ messages }) => {
    const [, text] = messages[0].content.split(' ');
    if (text === 'refused') return { status: 400 };
    if (text === 'retry' && !tried.has(text) && tried.add(text)) return { status: 500 };
    return { json: { n: text === 'reprompt' && messages.length === 1 ? 'x' : Number(text) || 9 } };
  });
  project.write({ 'agent_actions.yml': `${project.read('agent_actions.yml')}secrets: [HOUSE_TOKEN]\n` });
  const secrets = { HOUSE_TOKEN: 'house-token-1234', OPENAI_API_KEY: project.env.OPENAI_API_KEY };
  const copies = [copyOf(project), copyOf(project), copyOf(project)];
  for (const copy of copies) Object.assign(copy.env, secrets, { MACHINE: 'a worker' });
  Object.assign(project.env, secrets, { OPENAI_API_KEY: undefined });

  const commands = [];
  const monitor = await redis.client.monitor();
  onTestFinished(() => monitor.disconnect());
  monitor.on('monitor', (_, words) => commands.push(words.join(' ')));
  const run = project.start(['run', '--queue', redis.url, '--var', 'mood=calm']);
  await said(run, 'Waiting for a worker');
  const workers = await Promise.all(copies.slice(1).map((copy) => startWorker(copy, redis)));
  const { status, stderr, calls } = await run.done;
  expect(status, stderr).toBe(1);
  expect(stderr).toContain('doubled on a worker');
  expect(calls.map(({ prompt }) => prompt)).toContain('Ask 1 calm house-token-1234');
  expect(calls).toHaveLength(8);

  await copies[0].run({ input: project.path(STAGING), vars: { mood: 'calm' } });
  for (const action of ['ask', 'double', 'echo', 'house', 'count'])
    expect(project.records(action)).toEqual(copies[0].records(action));
  expect(project.contents('count')[0].heard).toHaveLength(4);
  expect(commands.join()).toContain('Ask 1 calm');
  for (const secret of Object.values(secrets)) expect(commands.join()).not.toContain(secret);
  expect(await redis.client.keys(`agac:main:${'?'.repeat(32)}`)).toEqual([]);
  for (const { child, done } of workers) expect(child.kill('SIGTERM') && (await done).status).toBe(0);
});

test("a killed worker's jobs return, and a restart of Redis loses no record", async (context) => {
  const redis = await startRedis(context);
  let held = gate();
  const project = await chainProject(6, () => held.opened);
  const doomed = await startWorker(copyOf(project), redis);
  const run = project.start(['run', '--queue', redis.url]);
  await callsReach(project, 2);
  const survivor = await startWorker(copyOf(project), redis);
  doomed.child.kill('SIGKILL');
  await doomed.done;
  held.open();
  await callsReach(project, 14);
  held = gate();
  await callsReach(project, 16);
  expect(run.output.stderr).toContain('connected');
  expect(
    project.vendor.calls
      .slice(14)
      .map(({ prompt }) => prompt)
      .sort(),
  ).toEqual(['First: text 1', 'First: text 2']);

  await redis.kill();
  await Promise.all([run, survivor].map((each) => said(each, 'Waiting for Redis')));
  await redis.restart();
  await said(survivor, 'Redis is back');
  held.open();
  const { status, calls } = await run.done;
  expect(status).toBe(0);
  expect(calls).toHaveLength(18 + 2 + 2);
  expect(project.records('third')).toEqual(await localRecords(project, 'third'));
});

test('a restarted coordinator collects finished jobs, and Ctrl-C takes back those that wait', async (context) => {
  const redis = await startRedis(context);
  let held = gate();
  const project = await chainProject(20, () => held.opened);
  await startWorker(copyOf(project), redis);
  const killed = project.start(['run', '--queue', redis.url]);
  await callsReach(project, 2);
  killed.child.kill('SIGKILL');
  await killed.done;
  held.open();
  // The queue is bounded: it never held all twenty.
  await vi.waitFor(async () => expect(await redis.client.zcard('agac:main:completed')).toBe(8), PATIENTLY);
  expect(project.vendor.calls).toHaveLength(8);
  const jobIds = await redis.client.zrange('agac:main:completed', 0, -1);

  held = gate();
  const interrupted = project.start(['run', '--queue', redis.url]);
  await callsReach(project, 10);
  interrupted.child.kill('SIGINT');
  await said(interrupted, 'Stopping');
  await vi.waitFor(async () => expect(await redis.client.llen('agac:main:wait')).toBe(0), PATIENTLY);
  held.open();
  expect(await interrupted.done).toMatchObject({ status: 130, calls: [{}, {}] });

  expect((await project.run({ queue: redis.url })).status).toBe('completed');
  expect(project.vendor.calls).toHaveLength(60);
  const store = new Database(project.path(`${IO}/outputs.db`), { readonly: true });
  onTestFinished(() => void store.close());
  const fingerprints = store.prepare('SELECT lower(hex(fingerprint)) FROM answers').pluck().all();
  expect(fingerprints).toEqual(expect.arrayContaining(jobIds));
  expect(project.records('third')).toEqual(await localRecords(project, 'third'));
});

test('three workers keep to one rate limit and one budget', async (context) => {
  const redis = await startRedis(context);
  const project = await chainProject(20, () => ({ usage: { inputTokens: 1, outputTokens: 100 } }));
  await Promise.all([1, 2, 3].map(() => startWorker(copyOf(project), redis, 4)));
  const withDefaults = (settings: string) =>
    project.write({ [WORKFLOW]: `defaults: { ${settings} }\n${dedent(CHAIN)}` });

  withDefaults('max_tokens: 100, pricing: { input_per_1m: 0, output_per_1m: 10000 }');
  const capped = await project.run({ queue: redis.url, maxCost: 7.5 });
  expect(capped).toMatchObject({ status: 'paused', cost: 7, calls: { length: 7 } });

  // The seven calls of the run before count too.
  withDefaults('rate_limit: { requests_per_minute: 12 }');
  const stop = new AbortController();
  let answers = 0;
  const onEvent = ({ type }) => (answers += Number(type === 'LLMCallEvent'));
  const limited = project.run({ queue: redis.url, signal: stop.signal, onEvent });
  // Twenty records are ready at once, so a call beyond the limit would be queued before the fifth answer is back.
  await vi.waitFor(() => expect(answers).toBeGreaterThanOrEqual(5), PATIENTLY);
  // Stopping takes back the jobs that wait, which would hide such a call.
  await vi.waitFor(async () => expect(await redis.client.llen('agac:main:wait')).toBe(0), PATIENTLY);
  stop.abort();
  expect((await limited).calls).toHaveLength(5);
});

test('a worker with other tool code says so and refuses, until its copy is updated', async (context) => {
  const redis = await startRedis(context);
  const project = await createProject({
    [WORKFLOW]: 'actions: [{ name: form, kind: tool, impl: form, data_source: staging }]',
    'tools/form.js': 'export const form = () => ({ form: 1 });',
    [ROWS]: [{ text: 'a' }],
  });
  const copy = copyOf(project);
  project.edit('tools/form.js', '1', '2');
  const worker = await startWorker(copy, redis);
  const run = project.start(['run', '--queue', redis.url]);
  await said(worker, /Refusing a job of "main": Its code.* for "form" differ/);
  await said(run, /The worker \S+ refuses "form"/);
  copy.edit('tools/form.js', '1', '2');
  expect((await run.done).status).toBe(0);
  expect(project.contents('form')).toEqual([{ form: 2 }]);
});

test('a Redis that cannot be reached is named, without its password, and a daemon waits for it', async (context) => {
  const redis = await startRedis(context);
  await redis.kill();
  const project = await chainProject(1);
  const error = await project.run({ queue: redis.url.replace('//', '//:hunter2@') }).catch((thrown) => thrown);
  expect(error.message).toBe(`Redis at ${new URL(redis.url).host} cannot be used: ECONNREFUSED.`);

  project.write({
    [WORKFLOW]: `triggers: [{ type: file_watch, process_existing: true, debounce_seconds: 0 }]\n${dedent(CHAIN)}`,
  });
  const daemon = project.start(['daemon', '--queue', `${redis.url}/2`]);
  await said(daemon, 'Trying again');
  await redis.restart();
  await said(daemon, `agac worker --queue ${redis.url}/2`);
});
