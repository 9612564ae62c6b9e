import { expect, test } from 'vitest';
import { olderLlamaCpp, withLimits } from '../support/fake-vendor/windows.js';
import { createProject, STAGING, WORKFLOW } from '../support/project.js';
import { prose, runToEnd, sizedProject } from '../support/sized.js';

const estimate = async (project) => JSON.parse((await project.command('estimate', '--json')).stdout);

test('a document that cannot fit is named before the run, and is neither priced nor sent', async () => {
  const project = await createProject({
    [WORKFLOW]: 'actions: [{ name: say, prompt: "Say {{ source.content }}", schema: { said: string } }]',
    [`${STAGING}/long.txt`]: prose(309_000),
    [`${STAGING}/short.txt`]: 'Short',
  });
  const message = expect.stringMatching(/cannot fit.*3\d\d,\d+ tokens.*takes 128,000/);
  const failures = [{ message, hint: expect.stringContaining('Split the document'), examples: ['long.txt'] }];
  expect(await estimate(project)).toMatchObject({ total: { calls_to_make: 1 }, failures });
  const warned = [];
  const run = await project.run({ onWarnings: (warnings) => warned.push(...warnings) });
  expect(warned).toMatchObject([{ message: expect.stringMatching(/cannot fit.*see long.txt/) }]);
  expect(run).toMatchObject({ calls: [{}], failures });
});

const ROWS = { [`${STAGING}/rows.json`]: [1, 2, 3].map((id) => ({ id, text: prose(400, `${id} `) })) };
const SEED = { 'agent_workflow/main/seed_data/rules.json': { all: prose(2000) } };

test.each([
  ['a column', 'prompt: Say, context_window: 300', /field: text/],
  ['a group', 'prompt: Say, granularity: file, in_parts: false', /reduce_key/],
  [
    'a seed',
    'prompt: "{{ seed.rules }} {{ source.id }}", context_scope: { seed_path: { rules: $file:rules.json } }',
    /holds this seed/,
  ],
  ['the prompt', `prompt: "${prose(2000)} {{ source.id }}"`, /Shorten the prompt/],
  ['max_tokens', 'prompt: Say, max_tokens: 900', /Lower "max_tokens"/],
])('the advice suits %s', async (_, settings, advice) => {
  const workflow = `defaults: { context_window: 1000 }\nactions: [{ name: say, schema: { said: string }, ${settings} }]`;
  const project = await createProject({ [WORKFLOW]: workflow, ...ROWS, ...SEED });
  expect((await project.command('estimate')).stdout).toMatch(advice);
  expect((await project.command('validate')).stderr).toMatch(advice);
});

test('a request that might fit is sent', async () => {
  const namesake = await sizedProject([prose(30_000)], { settings: `model_name: gpt-4, base_url: "\${OWN}"` });
  namesake.env.OWN = `${namesake.vendor.url}/v1`;
  const otherTokenizer = await sizedProject([prose(1300)], { settings: 'model_name: local, context_window: 1000' });
  for (const project of [namesake, otherTokenizer]) {
    const warnings = [{ message: expect.stringContaining('may not fit') }];
    expect(await estimate(project)).toMatchObject({ total: { calls_to_make: 1 }, failures: [], warnings });
    expect(await project.run()).toMatchObject({ status: 'completed', calls: [{}] });
  }
});

test('a stored answer wins', async () => {
  const project = await sizedProject([prose(2000)]);
  await project.run();
  project.edit(WORKFLOW, 'name: say,', 'name: say, context_window: 100,');
  expect(await estimate(project)).toMatchObject({ failures: [], warnings: [] });
  expect((await project.command('validate')).stderr).not.toContain('window');
  expect(await project.run({ limit: 1 })).toMatchObject({ status: 'completed', calls: [] });
});

test('the window that a refusal reveals is remembered for the run', async () => {
  const texts = [prose(3000, 'a '), 'short', prose(3000, 'b ')];
  const project = await sizedProject(texts, { settings: 'model_name: local', respond: withLimits({ window: 1000 }) });
  const { calls, failures } = await project.run({ sequential: true });
  expect(calls).toHaveLength(2);
  expect(failures.map(({ hint }) => hint)).toEqual(Array(2).fill(expect.stringContaining('field: text')));
  expect(failures[1].message).toContain('takes 1,000, as its server has said');
});

test.each([
  ['vLLM', withLimits({ window: 1000 })],
  ['an older llama.cpp', olderLlamaCpp(1000)],
  ['the oldest llama.cpp', olderLlamaCpp(1000, 500)],
])('records that are queued are not sent once %s has revealed its window', async (_, respond) => {
  const texts = [...['a ', 'b ', 'c '].map((start) => prose(3000, start)), 'short'];
  const project = await sizedProject(texts, { settings: 'model_name: local, concurrency: 1', respond });
  const { status, calls, failures } = await project.run();
  expect([status, calls.length]).toEqual(['completed_with_failures', 2]);
  expect(failures).toContainEqual(
    expect.objectContaining({ count: 2, message: expect.stringContaining('takes 1,000, as its server has said') }),
  );
});

test('a batch that refuses a request for its max_tokens says so', async () => {
  const project = await sizedProject(['one'], {
    settings: 'max_tokens: 99000',
    respond: withLimits({ outputCap: 16_384 }),
  });
  const failures = [{ hint: 'Lower "max_tokens", or leave it out.' }];
  expect(await runToEnd(project, 'batch')).toMatchObject({ calls: [{}], failures });
});

test('attachments are named, and are sent since their size is a guess', async () => {
  const project = await createProject({
    [WORKFLOW]: 'actions: [{ name: say, prompt: Look, attach: true, context_window: 1000, schema: { said: string } }]',
    [`${STAGING}/scan.png`]: Buffer.from('89504e470d0a1a0a', 'hex'),
  });
  expect((await estimate(project)).warnings).toMatchObject([
    { message: expect.stringContaining('mostly attachments') },
  ]);
  expect((await project.run()).calls).toHaveLength(1);
});
