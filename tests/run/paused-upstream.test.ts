import { expect, test, vi } from 'vitest';
import { PATIENTLY } from '../support/chain.js';
import { STAGING, WORKFLOW } from '../support/project.js';
import { AFTER, approve, reviewedChain, sent } from '../support/reviewed-chain.js';
import { ROWS } from '../support/workflow.js';

test.each([{ downstream: true }, { workflow: 'after', upstream: true }])(
  'approved records go on while another is undecided, with %o',
  async (options) => {
    const project = await reviewedChain();
    expect((await project.run(options)).status).toBe('paused');
    await approve(project, 'a');
    expect((await project.run(options)).status).toBe('paused');
    expect(sent(project)).toEqual(['Send a']);
    await approve(project, 'b');
    expect((await project.run(options)).status).toBe('completed');
    expect(sent(project)).toEqual(['Send a', 'Send b']);
  },
);

test('a chain that waits hands on each decision, and is one run of each workflow', async () => {
  const project = await reviewedChain();
  const running = project.run({ downstream: true, wait: true, maxCost: 1 });
  await approve(project, 'a');
  await vi.waitFor(() => expect(sent(project)).toEqual(['Send a']), PATIENTLY);
  await approve(project, 'b');
  const { status, results, earlier, cost, budget } = await running;
  expect([status, earlier.map((run) => run.status), results[0].calls_made]).toEqual(['completed', ['completed'], 2]);
  expect(budget.used.usd).toBeCloseTo(cost + earlier[0].cost, 10);
});

test('a cache: false action is run again while records wait upstream, and a group waits for them', async () => {
  const project = await reviewedChain();
  project.edit(AFTER, 'name: send,', 'name: send, cache: false,');
  project.edit(
    AFTER,
    'actions: [',
    'actions: [{ name: sum, dependencies: { workflow: main }, granularity: all, prompt: "Sum {{ records | length }}" }, ',
  );
  await project.run();
  await approve(project, 'a');
  for (const _ of [1, 2])
    expect((await project.run({ downstream: true })).calls).toMatchObject([
      { prompt: expect.stringMatching(/Send a/) },
    ]);
});

test('an open batch and a failed record upstream hold up only themselves', async () => {
  const project = await reviewedChain();
  project.edit(WORKFLOW, '  - { name: check, kind: hitl, dependencies: say }', '');
  await project.run();
  project.write({ 'agent_workflow/main/agent_io/staging/more.json': [{ text: 'c' }] });
  project.edit(WORKFLOW, 'name: say,', 'name: say, run_mode: batch,');
  expect((await project.run({ downstream: true })).status).toBe('paused');
  expect(sent(project)).toEqual(['Send a', 'Send b']);
  expect((await project.run({ downstream: true, wait: true })).status).toBe('completed');
  expect(sent(project)).toEqual(['Send a', 'Send b', 'Send c']);

  const { respond } = project.vendor;
  project.vendor.respond = (call) => (call.prompt === 'Say d' ? { status: 400 } : respond(call));
  project.write({ 'agent_workflow/main/agent_io/staging/more.json': [{ text: 'd' }, { text: 'e' }] });
  await project.run({ downstream: true, runMode: 'online' });
  expect(sent(project)).toEqual(['Send a', 'Send b', 'Send c', 'Send e']);
});

test('a group downstream waits for a file whose records all wait', async () => {
  const project = await reviewedChain();
  project.write({ [ROWS]: [{ text: 'a' }], [`${STAGING}/more.json`]: [{ text: 'b' }] });
  project.edit(AFTER, '"Send {{ source.said }}"', '"Send {{ records | length }}", granularity: all');
  await project.run();
  await approve(project, 'a');
  expect((await project.run({ downstream: true })).metadata).toMatchObject({
    workflow_name: 'after',
    status: 'paused',
  });
  expect(sent(project)).toEqual([]);
});

test('a group that waits upstream keeps the chain paused', async () => {
  const project = await reviewedChain();
  project.edit(
    WORKFLOW,
    'dependencies: say }',
    'dependencies: say }\n  - { name: all, dependencies: check, granularity: all, prompt: "Say {{ records | length }}", schema: { said: string } }',
  );
  const paused = await project.run({ downstream: true });
  expect([paused, ...paused.earlier].map(({ status }) => status)).not.toContain('completed');
  await approve(project, 'a');
  await approve(project, 'b');
  expect((await project.run({ downstream: true })).status).toBe('completed');
  expect(sent(project)).toHaveLength(1);
});
