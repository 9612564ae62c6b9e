import { describe, expect, test } from 'vitest';
import { Store } from '../../../src/store/store.js';
import { createProject, STAGING, WORKFLOW } from '../../support/project.js';
import { asked } from '../../support/workflow.js';

/** Each call costs a dollar, which is also its worst case. */
const DOLLAR =
  'defaults: { max_tokens: 100, pricing: { input_per_1m: 0, output_per_1m: 10000 }, schema: { said: string } }';
const ROWS = `${STAGING}/rows.json`;
const AFTER = 'agent_workflow/after/agent_config/after.yml';

const rowsOf = (count: number, word = 'row') =>
  Array.from({ length: count }, (_, index) => ({ text: `${word} ${index}` }));
const answer = ({ prompt }) => ({ json: { said: prompt }, usage: { inputTokens: 1, outputTokens: 100 } });

function capped(usd: number, actions = '') {
  const workflow = `
budget: { usd: ${usd} }
${DOLLAR}
actions:
  - { name: note, kind: tool, impl: note }
  - { name: say, dependencies: note, prompt: "Say {{ source.text }}", guard: "{{ wanted | default(1) }} == 1" }
${actions}`;
  const files = { 'tools/note.js': 'export const note = () => ({ said: "" });', 'other/rows.json': rowsOf(1) };
  return createProject({ [WORKFLOW]: workflow, [ROWS]: rowsOf(8), ...files }, answer);
}

async function withBadKey(project, options = {}) {
  const { respond } = project.vendor;
  project.vendor.respond = () => ({ status: 401 });
  expect((await project.run({ maxCost: 100, ...options })).status).toBe('failed');
  project.vendor.respond = respond;
}

async function completes(project, options) {
  expect((await project.run(options)).status).toBe('completed');
}

const BETWEEN = {
  '--limit': (project) => completes(project, { limit: 1 }),
  '--select': (project) => completes(project, { select: ['note'] }),
  'the mock': (project) => completes(project, { model: 'mock', maxCost: 1000 }),
  'another --input': (project) => completes(project, { input: project.path('other') }),
  'another --var': (project) => completes(project, { vars: { wanted: 0 } }),
  'a failed run': (project) => withBadKey(project),
};

test.each(Object.entries(BETWEEN))('the cap holds after %s, and estimate agrees', async (_, between) => {
  const project = await capped(3.2);
  expect((await project.run({ sequential: true })).calls).toHaveLength(3);
  await between(project);
  await project.command('clean', '-f');
  const { budget } = JSON.parse((await project.command('estimate', '--json')).stdout);
  const again = await project.run();
  expect(again).toMatchObject({ status: 'paused', calls: [], budget: { used: budget.used } });
  expect(budget.used.usd).toBeGreaterThanOrEqual(3);

  await completes(project, { maxCost: 1000 });
  expect((await project.run()).budget.used.usd).toBe(0);
});

test('runs with --limit add up, and a run in which an action only fails completes nothing', async () => {
  const project = await capped(3.2);
  await completes(project, { limit: 2 });
  project.edit('tools/note.js', '({ said: "" })', '{ throw new Error("no"); }');
  expect((await project.run()).status).toBe('completed_with_failures');
  project.edit('tools/note.js', '{ throw new Error("no"); }', '({ said: "" })');
  expect(await project.run()).toMatchObject({ status: 'paused', calls: [{}] });
});

test('work that is given up does not count against other work for ever', async () => {
  const project = await capped(3.2);
  await project.run({ sequential: true });
  await completes(project, { input: project.path('other') });
  project.write({ 'other/rows.json': rowsOf(3, 'new') });
  await completes(project, { input: project.path('other') });
  expect(await project.run()).toMatchObject({ calls: [], budget: { used: { usd: 3 } } });
});

describe('what a paused run has paid for', () => {
  async function paused(actions = '') {
    const project = await capped(4.2, actions);
    project.edit(
      WORKFLOW,
      'name: say,',
      'name: say, cache: false, reprompt: { max_attempts: 2, on_exhausted: return_last },',
    );
    project.write({ [ROWS]: rowsOf(5) });
    project.vendor.respond = (call) =>
      call.messages[0].content.startsWith('Say row 1') ? { ...answer(call), json: { said: {} } } : answer(call);
    expect(await project.run({ sequential: true })).toMatchObject({ status: 'paused', calls: { length: 4 } });
    return project;
  }
  const rest = async (project) => asked(await project.run({ maxCost: 1000 })).map((text) => text.slice(0, 9));

  test.each(Object.entries(BETWEEN))('is kept after %s', async (_, between) => {
    const project = await paused();
    await between(project);
    expect(await rest(project)).toEqual(['Say row 3', 'Say row 4']);
    expect(await rest(project)).toHaveLength(6);
  });

  test('is kept after a run with --limit that waits for a review', async () => {
    const project = await paused('  - { name: check, kind: hitl, dependencies: note }');
    expect(await project.run({ limit: 1 })).toMatchObject({ status: 'paused', calls: [] });
    expect(await rest(project)).toEqual(['Say row 3', 'Say row 4']);
  });

  test('does not keep a later run with --limit from asking again', async () => {
    const project = await paused();
    await rest(project);
    for (const _ of [1, 2]) expect((await project.run({ limit: 1 })).calls).toHaveLength(1);
  });
});

describe("a chain's cap", () => {
  async function stoppedBetween() {
    const project = await capped(100);
    project.write({
      [ROWS]: rowsOf(3),
      [AFTER]: `${DOLLAR}\nactions: [{ name: more, dependencies: { workflow: main }, prompt: "More {{ say.said }}" }]`,
    });
    const held = Store.forWriting(project.path('agent_workflow/after/agent_io/outputs.db'), 'after');
    await expect(project.run({ downstream: true, maxCost: 4.2 })).rejects.toThrow();
    expect(project.vendor.calls).toHaveLength(3);
    held.close();
    return project;
  }

  test.each([{ downstream: true }, { workflow: 'after', upstream: true }, { workflow: 'after' }])(
    'survives an end between two workflows, for %o',
    async (options) => {
      const project = await stoppedBetween();
      for (const _ of [1, 2]) expect((await project.run({ ...options, maxCost: 4.2 })).status).toBe('paused');
      expect(project.vendor.calls).toHaveLength(4);
      expect((await project.run({ ...options, maxCost: 100 })).budget.used.usd).toBe(6);
      expect((await project.run({ downstream: true, maxCost: 100 })).budget.used.usd).toBe(0);
    },
  );

  test('survives runs of one workflow, of a part, of the mock and of another input', async () => {
    const project = await stoppedBetween();
    await completes(project, {});
    const chain = { downstream: true, maxCost: 4.2 };
    await completes(project, { ...chain, limit: 1 });
    await completes(project, { ...chain, input: project.path('other') });
    await completes(project, { downstream: true, model: 'mock', maxCost: 1000 });
    expect(await project.run(chain)).toMatchObject({ status: 'paused', calls: [] });
    expect(project.vendor.calls).toHaveLength(4);
  });
});
