import { describe, expect, test } from 'vitest';
import { pdf } from '../sources/builders.js';
import { chainProject, csv, ROWS_FILE, rows } from '../support/chain.js';
import { createProject, STAGING, WORKFLOW } from '../support/project.js';

const asking = (settings: string, count = 1, respond?) =>
  createProject(
    {
      [WORKFLOW]: `actions:\n  - { name: ask, prompt: "Ask: {{ source.text }}", schema: { topic: string }, ${settings} }`,
      [ROWS_FILE]: csv(rows(count)),
    },
    respond,
  );

test.each([
  'google:gemini-2.5-flash',
  'groq:llama-3.3-70b-versatile',
  'mistral:mistral-small-latest',
  'cohere:command-r-plus',
  'azure:gpt-4o',
])('a chain runs on %s', async (model) => {
  const project = await chainProject(2);
  expect(await project.run({ model })).toMatchObject({ status: 'completed', calls: { length: 6 } });
  expect(project.records('third')[0].metadata.provider).toBe(model.split(':')[0]);
});

test('fallbacks are tried in order when retries run out, and the record names the model that answered', async () => {
  const settings = 'retry: false, fallback: [openai:gpt-4o, "anthropic:claude-sonnet-4-5"]';
  const project = await asking(settings, 1, ({ dialect }) => (dialect === 'openai' ? { status: 503 } : undefined));
  expect((await project.run()).calls.map(({ model }) => model)).toEqual(['gpt-4o-mini', 'gpt-4o', 'claude-sonnet-4-5']);
  expect(project.records('ask')[0].metadata).toMatchObject({ provider: 'anthropic', model: 'claude-sonnet-4-5' });
  expect((await project.run({ limit: 1 })).calls).toEqual([]);

  project.vendor.respond = () => ({ status: 400 });
  expect((await project.run({ fresh: true })).calls).toHaveLength(1);
  project.edit(WORKFLOW, 'anthropic:', 'antropic:');
  await expect(project.run()).rejects.toMatchObject({ diagnostics: [{ hint: 'Did you mean "anthropic"?' }] });
});

test('spent credit stops the run at once, and it can be resumed', async () => {
  const body = { error: { type: 'insufficient_quota', message: 'You exceeded your current quota.' } };
  const project = await asking('', 200, () => ({ status: 429, body }));
  const stopped = await project.run();
  expect(stopped).toMatchObject({
    status: 'failed',
    failures: [],
    error: { message: expect.stringContaining('quota') },
  });
  expect(stopped.calls.length).toBeLessThanOrEqual(8);
  project.vendor.respond = undefined;
  expect(await project.run()).toMatchObject({ status: 'completed', calls: { length: 200 } });
});

test('against a server that allows 5 calls in flight without saying so, 300 records succeed with under 20% extra', async () => {
  const project = await asking('', 300);
  let working = 0;
  project.vendor.respond = async () => {
    if (working >= 5) return { status: 429 };
    working += 1;
    await new Promise((resolve) => setTimeout(resolve, 15));
    working -= 1;
  };
  const { status, calls } = await project.run();
  expect(status).toBe('completed');
  expect(calls.length).toBeLessThan(360);
});

test('a rate_limit below one a minute lets one call through, and Ctrl-C does not wait for the next', async () => {
  const project = await asking('rate_limit: { requests_per_minute: 0.5 }', 3);
  const controller = new AbortController();
  const onEvent = ({ type }) => type === 'LLMCallEvent' && setTimeout(() => controller.abort(), 300);
  expect(await project.run({ signal: controller.signal, onEvent })).toMatchObject({
    status: 'interrupted',
    calls: { length: 1 },
  });
});

describe('20 new failures before the first success', () => {
  const refuse = () => ({ status: 400 });

  test('stop the run, unless --keep-going', async () => {
    const project = await asking('concurrency: 1', 60, refuse);
    const stopped = await project.command('run');
    expect(stopped.status).toBe(1);
    expect(stopped.calls.length).toBeLessThanOrEqual(21);
    expect(stopped.stderr).toMatch(/"ask" has failed 20 times and not yet succeeded.*400.*\n.*--keep-going/);
    expect((await project.command('run', '--keep-going')).calls).toHaveLength(60);
  });

  test('do not include records that failed before', async () => {
    const project = await asking('concurrency: 1', 25, refuse);
    await project.run({ keepGoing: true });
    expect(await project.run()).toMatchObject({ status: 'completed_with_failures', calls: { length: 25 } });
  });

  test('do not stop an action that has a stored success', async () => {
    const project = await asking('concurrency: 1', 1);
    await project.run();
    project.vendor.respond = refuse;
    project.write({ [`${STAGING}/a-first.csv`]: csv(rows(700).slice(1)) });
    expect(await project.run()).toMatchObject({ status: 'completed_with_failures', calls: { length: 699 } });
  });
});

test('a custom vendor is a function of the project, whose code is part of the fingerprint', async () => {
  const project = await asking('model_vendor: custom, impl: myModel', 2);
  project.write({
    'tools/model.js':
      'export const myModel = ({ messages, schema }) => ({ topic: `${schema.required} of ${messages[0].content}` });',
  });
  const calls = async () => (await project.run({ limit: 2 })).results[0].calls_made;
  expect([await calls(), await calls()]).toEqual([2, 0]);
  expect(project.records('ask')[1]).toMatchObject({
    content: { topic: 'topic of Ask: text 2' },
    metadata: { provider: 'custom' },
  });
  project.edit('tools/model.js', ' of ', ' for ');
  expect(await calls()).toBe(2);
});

test('attach sends the image itself, and a changed image is asked again', async () => {
  const png = (last: number) => Buffer.from([0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a, 0, 0, 0, last]);
  const project = await createProject({
    [WORKFLOW]: 'actions: [{ name: see, prompt: "Describe {{ source.filename }}", attach: true }]',
    [`${STAGING}/photo.png`]: png(1),
    [`${STAGING}/notes.txt`]: 'Plain text has nothing to attach.',
  });
  const sent = async () => (await project.run()).calls.map(({ body }) => JSON.stringify(body.messages));
  expect((await sent()).filter((text) => text.includes(png(1).toString('base64')))).toHaveLength(1);
  expect(JSON.stringify(project.query('SELECT * FROM prompt_trace'))).not.toContain(png(1).toString('base64'));
  project.write({ [`${STAGING}/photo.png`]: png(2) });
  expect(await sent()).toEqual([expect.stringContaining(png(2).toString('base64'))]);

  project.edit(WORKFLOW, 'attach: true', 'attach: true, context_scope: { drop: [source.content] }');
  await expect(project.run()).rejects.toThrow('"attach" would send the file');
});

test('a scanned PDF is a record where it is attached, fits a small budget, and is refused early by a model that cannot take it', async () => {
  const project = await createProject({
    [WORKFLOW]: 'actions: [{ name: see, prompt: Read it, attach: true }]',
    [`${STAGING}/scan.pdf`]: pdf(['', '']),
  });
  const { status, calls } = await project.run({ maxCost: 0.05 });
  expect([status, JSON.stringify(calls[0].body)]).toEqual([
    'completed',
    expect.stringContaining('data:application/pdf'),
  ]);
  await expect(project.run({ model: 'ollama:llava' })).rejects.toThrow('ollama does not take application/pdf');
});

test('enable_prompt_caching marks the start that all records share, seeds included, and asks nothing again', async () => {
  const project = await createProject({
    [WORKFLOW]: `
      defaults: { model_vendor: anthropic, model_name: claude-sonnet-4-5, enable_prompt_caching: true }
      actions:
        - name: ask
          prompt: "Rules: {{ seed.rules }} Text: {{ source.text }}"
          context_scope: { seed_path: { rules: $file:rules.txt } }
    `,
    'agent_workflow/main/seed_data/rules.txt': 'Be fair.',
    [ROWS_FILE]: csv(rows(2)),
  });
  for (const { body } of (await project.run()).calls) {
    expect(body.messages[0].content[0]).toMatchObject({
      text: 'Rules: Be fair. Text: ',
      cache_control: { type: 'ephemeral' },
    });
  }
  project.edit(WORKFLOW, 'caching: true', 'caching: false');
  expect((await project.run({ limit: 2 })).calls).toEqual([]);
});
