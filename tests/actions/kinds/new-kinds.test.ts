import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { copyOf, startRedis, startWorker } from '../../run/workers/rig.js';
import { gate, PATIENTLY } from '../../support/chain.js';
import { createProject, WORKFLOW } from '../../support/project.js';
import { ROWS } from '../../support/workflow.js';
import { buildExtendedCommand } from './extended-command.js';

const [FIRST, SECOND] = ['gpt-4o-mini', 'claude-haiku-4-5'];

let command: Awaited<ReturnType<typeof buildExtendedCommand>>;
beforeAll(async () => {
  command = await buildExtendedCommand();
});
afterAll(() => command.remove());

const echo = ({ prompt }) => ({ text: `<${prompt}>`, usage: { inputTokens: 10, outputTokens: 100 } });

async function panelProject(settings = '', top = '') {
  const workflow = `${top}
actions:
  - name: panel
    kind: panel
    question: "{{ source.text }}"
    checker: anthropic:${SECOND}
    max_tokens: 100
    ${settings}
`;
  const project = await createProject(
    { [WORKFLOW]: workflow.trimStart(), [ROWS]: [{ text: 'a' }, { text: 'b' }] },
    echo,
  );
  project.entryPoint = command.path;
  project.execute = command.execute;
  return project;
}

async function json(project, ...args: string[]) {
  const { status, stdout, stderr, calls } = await project.command(...args, '--json');
  expect(stdout, stderr).not.toBe('');
  return { report: JSON.parse(stdout), status, calls };
}

function verdictsOn(text: string, separator = ' ') {
  return { verdicts: Array.from({ length: 25 }, (_, n) => `<Check: <Opinion ${n}: ${text}>>`).join(separator) };
}

const stored = (project) => project.query('SELECT content FROM records').map(({ content }) => JSON.parse(content));
const EXPECTED = [verdictsOn('a'), verdictsOn('b')];

test("the second model's key and price are checked before anything is sent", async () => {
  const project = await panelProject();
  const keyless = await project.start(['run'], { env: { ANTHROPIC_API_KEY: undefined, ANTHROPIC_BASE_URL: undefined } })
    .done;
  expect(keyless).toMatchObject({ status: 2, calls: [] });
  expect(keyless.stderr).toMatch(/ANTHROPIC_API_KEY is not set, and "panel" needs it.*main\.yml:5/s);

  project.edit(WORKFLOW, `anthropic:${SECOND}`, 'openai:home-made');
  const unpriced = await project.command('run', '--max-cost', '1');
  expect(unpriced).toMatchObject({ status: 2, calls: [] });
  expect(unpriced.stderr).toContain('The price of openai:home-made is not known');
});

test('every call is foreseen, made once, counted and traced', async () => {
  const project = await panelProject();
  project.write({
    [WORKFLOW]: `${project.read(WORKFLOW)}  - { name: sum, prompt: "Sum {{ panel.verdicts }}", json_mode: false }`,
  });
  const foreseen = await json(project, 'estimate');
  expect(foreseen.calls).toEqual([]);
  expect(foreseen.report.total.calls_to_make).toBe(102);
  const { models, cost } = foreseen.report.actions[0];
  expect(models).toMatchObject([
    { model: `openai:${FIRST}`, calls_to_make: 50 },
    { model: `anthropic:${SECOND}`, calls_to_make: 50 },
  ]);
  expect(models[1].cost).toBeGreaterThan(models[0].cost);
  expect(cost).toBeCloseTo(models[0].cost + models[1].cost, 9);

  const run = await json(project, 'run');
  expect(run.calls.filter(({ model }) => model === SECOND)).toHaveLength(50);
  expect(run.report.results[0]).toMatchObject({
    calls_made: 100,
    calls_reused: 0,
    other_models: [`anthropic:${SECOND}`],
  });
  expect(stored(project).filter(({ verdicts }) => verdicts)).toEqual(EXPECTED);

  const [{ target_id }] = project.query("SELECT target_id FROM records WHERE action_name = 'panel'");
  const [{ attempts }] = (await json(project, 'lineage', target_id)).report;
  expect(attempts.map(({ model }) => model)).toEqual([
    ...Array(25).fill(`openai:${FIRST}`),
    ...Array(25).fill(`anthropic:${SECOND}`),
  ]);
  expect((await project.command('lineage', target_id)).stdout).toContain('Check: <Opinion 24: a>');
  expect((await project.command('render', '--prompt', 'panel')).stdout).toContain('Opinion 0: a');

  // The first of these skips the file, and the second looks up each call.
  expect((await json(project, 'run')).report.results[0]).toMatchObject({ calls_made: 0, calls_reused: 100 });
  project.write({ [ROWS]: [{ text: 'a' }, { text: 'b' }, { text: 'c' }] });
  const again = { calls_reused: 100 };
  expect((await json(project, 'estimate')).report.actions[0]).toMatchObject({
    ...again,
    calls_to_make: 50,
    reasons: { 'new input': 50 },
  });
  expect((await json(project, 'run')).report.results[0]).toMatchObject({ ...again, calls_made: 50 });

  project.edit(WORKFLOW, SECOND, 'claude-sonnet-4-5');
  expect((await json(project, 'estimate')).report.actions[0]).toMatchObject({
    calls_reused: 75,
    reasons: { 'model changed': 75 },
  });
});

test('a budget pauses it within a step, and a higher one lets it go on', async () => {
  const project = await panelProject('', 'budget: { tokens: 4000 }');
  const paused = await json(project, 'run');
  expect(paused).toMatchObject({ status: 3, report: { status: 'paused' } });
  expect(paused.calls.length).toBeGreaterThan(20);
  expect(paused.calls.length * 110).toBeLessThanOrEqual(4000);

  project.edit(WORKFLOW, '4000', '400000');
  expect((await project.command('run')).status).toBe(0);
  expect(project.vendor.calls).toHaveLength(100);
  expect(stored(project)).toEqual(EXPECTED);
});

test('each model gets one batch with all its requests', async () => {
  const project = await panelProject('run_mode: batch');
  project.vendor.batches.holds = true;
  expect((await json(project, 'run')).report.open_batches).toMatchObject([{ action: 'panel', requests: 50 }]);
  expect((await json(project, 'estimate')).report.total).toMatchObject({ calls_in_batch: 50, calls_to_make: 50 });

  project.vendor.batches.holds = false;
  project.vendor.batches.finish(project.vendor.batches.list[0]);
  expect((await json(project, 'run', '--wait')).report.results[0]).toMatchObject({
    status: 'completed',
    calls_made: 100,
  });
  expect(project.vendor.batches.list.map(({ requests }) => requests)).toEqual([50, 50]);
  expect(project.vendor.calls.filter(({ isBatch }) => !isBatch)).toEqual([]);
  expect(stored(project)).toEqual(EXPECTED);
});

test('the misses of two models in one pass go into a batch for each', async () => {
  const project = await panelProject();
  await project.command('run', '--limit', '1');
  project.edit(WORKFLOW, SECOND, 'claude-sonnet-4-5');
  await project.command('run', '--run-mode', 'batch');
  const batches = (await json(project, 'batch', 'list')).report.map(({ model, requests }) => `${model} ${requests}`);
  expect(batches.sort()).toEqual(['anthropic:claude-sonnet-4-5 25', `openai:${FIRST} 25`]);
});

test('workers make its calls, with keys that the coordinator lacks', async (context) => {
  const redis = await startRedis(context);
  const project = await panelProject();
  const copy = copyOf(project);
  copy.entryPoint = command.path;
  await startWorker(copy, redis, 8);
  const env = { OPENAI_API_KEY: undefined, ANTHROPIC_API_KEY: undefined };
  const run = await project.start(['run', '--queue', redis.url], { env }).done;
  expect([run.status, run.calls.length], run.stderr).toEqual([0, 100]);
  expect(stored(project)).toEqual(EXPECTED);
});

test('after kill -9 within a step, only the calls in flight are made again', async () => {
  const project = await panelProject('concurrency: 2');
  const held = gate();
  const isHeld = ({ model }) =>
    model === SECOND && project.vendor.calls.filter((call) => call.model === SECOND).length > 10;
  project.vendor.respond = (call) => (isHeld(call) ? held.opened.then(() => echo(call)) : echo(call));
  const killed = project.start(['run']);
  await vi.waitFor(
    () => expect(project.vendor.calls.filter(({ model }) => model === SECOND)).toHaveLength(12),
    PATIENTLY,
  );
  killed.child.kill('SIGKILL');
  await killed.done;
  held.open();

  expect((await project.command('run')).status).toBe(0);
  expect(project.vendor.calls.filter(({ model }) => model === SECOND)).toHaveLength(50 + 2);
  expect(project.vendor.calls.length).toBeLessThanOrEqual(100 + 4);
  expect(stored(project)).toEqual(EXPECTED);
});

test('one failed request fails its record, and only that request is sent again', async () => {
  const project = await panelProject();
  project.vendor.respond = (call) => (call.prompt === 'Opinion 7: a' ? { status: 400 } : echo(call));
  expect((await json(project, 'run')).report.results[0]).toMatchObject({ dispositions: { failed: 1, passthrough: 1 } });
  project.vendor.respond = echo;
  const { calls } = await project.command('run');
  expect(calls.filter(({ model }) => model === FIRST).map(({ prompt }) => prompt)).toEqual(['Opinion 7: a']);
  expect(stored(project)).toEqual(EXPECTED);
});

test('a key counts in the signature unless its definition says that it changes no record', async () => {
  const project = await panelProject('style: { separator: "+", note: one }');
  const isOutOfDate = async () => (await json(project, 'status')).report.actions[0].out_of_date;
  await project.command('run');
  project.edit(WORKFLOW, 'note: one', 'note: two');
  expect(await isOutOfDate()).toBe(false);

  project.edit(WORKFLOW, '"+"', '"/"');
  expect(await isOutOfDate()).toBe(true);
  expect((await project.command('run')).calls).toEqual([]);
  expect(stored(project)).toEqual([verdictsOn('a', '/'), verdictsOn('b', '/')]);

  // Neither of these edits changes the text of the workflow.
  project.edit(WORKFLOW, '"{{ source.text }}"', '$main.Question');
  project.write({ 'prompt_store/main.md': '{prompt Question}\n{{ source.text }}\n{end_prompt}\n' });
  await project.command('run');
  project.edit('prompt_store/main.md', '}}', '}}?');
  expect((await project.command('run')).calls).toHaveLength(100);
  expect((await project.command('run', '--model', 'openai:gpt-4o')).calls.map(({ model }) => model)).toEqual(
    Array(100).fill('gpt-4o'),
  );
});

test('its keys are refused on other kinds, and theirs on it', async () => {
  const project = await panelProject('prompt: Hello');
  project.write({ [WORKFLOW]: `${project.read(WORKFLOW)}  - { name: other, prompt: Hi, checker: mock }` });
  const { stderr } = await project.command('validate');
  expect(stderr).toContain('"prompt" has no effect on a panel action.');
  expect(stderr).toContain('"checker" has no effect on an llm action.');
});

test('a kind of source is listed in one place, and its keys count in the signature', async () => {
  const project = await panelProject('data_source: { type: counter, up_to: 1 }');
  expect((await project.command('run')).calls).toHaveLength(50);
  project.edit(WORKFLOW, 'up_to: 1', 'up_to: 2');
  expect((await project.command('run')).calls).toHaveLength(50);
  expect(stored(project)).toEqual([verdictsOn('1'), verdictsOn('2')]);
  expect((await project.command('inspect', 'graph')).stdout).toContain('a counter');
});
