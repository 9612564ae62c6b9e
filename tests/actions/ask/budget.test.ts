import { expect, test, vi } from 'vitest';
import { chainProject, csv, gate, PATIENTLY, ROWS_FILE, rows } from '../../support/chain.js';
import { WORKFLOW } from '../../support/project.js';

/** A cent for each thousand tokens in, and two dollars for each thousand out. */
const PRICED = 'pricing: { input_per_1m: 10, output_per_1m: 2000 }';
const ANSWER = { json: { topic: 'x', angle: 'x', title: 'x' } };

async function pricedChain(count: number, top: string, respond?) {
  const project = await chainProject(count, respond);
  project.edit(WORKFLOW, 'actions:', `${top}\nactions:`);
  return project;
}

/** What the fake vendor would bill, worked out without agac. */
function billOf(project): number {
  const answers = project.query('SELECT compiled_prompt, response_text FROM prompt_trace');
  expect(answers).toHaveLength(project.vendor.calls.length);
  const tokens = (text: string) => Math.ceil(text.length / 4);
  return answers.reduce(
    (sum, row) => sum + (0.01 * tokens(row.compiled_prompt) + 2 * tokens(row.response_text)) / 1000,
    0,
  );
}

test('at concurrency 64 a cap is never passed, and the paused run finishes later with no call repeated', async () => {
  const slowly = () => new Promise((resolve) => setTimeout(resolve, 30));
  const project = await pricedChain(150, `defaults: { ${PRICED}, max_tokens: 30 }`, slowly);
  const paused = await project.agac('run', '--concurrency', '64', '--max-cost', '3');
  expect(paused.status).toBe(3);
  expect(paused.stderr).toMatch(/Budget: \$2\.\d\d of \$3\.00 spent\.[\s\S]*agac run --concurrency 64 --max-cost USD/);
  expect(project.vendor.mostInFlight).toBeGreaterThan(8);
  expect(billOf(project)).toBeLessThanOrEqual(3);
  expect(billOf(project)).toBeGreaterThan(2.8);
  expect(project.query("SELECT count(*) AS count FROM record_disposition WHERE action_name = 'third'")).toEqual([
    { count: 150 },
  ]);

  await project.run({ maxCost: 3, concurrency: 64 });
  expect(billOf(project)).toBeLessThanOrEqual(3);
  const finished = await project.run({ maxCost: 100, concurrency: 64 });
  expect(finished.status).toBe('completed');
  expect(finished.budget.used.usd).toBeCloseTo(billOf(project), 6);
  expect(project.vendor.calls).toHaveLength(450);

  expect((await project.run({ maxCost: 5 })).budget.used).toEqual({ usd: 0, tokens: 0 });
});

test('a run that failed does not start the cap afresh', async () => {
  const project = await pricedChain(20, `defaults: { ${PRICED}, max_tokens: 30 }`);
  const { status, budget } = await project.run({ maxCost: 0.3 });
  expect(status).toBe('paused');
  const { respond } = project.vendor;
  project.vendor.respond = () => ({ status: 401 });
  for (const _ of [1, 2]) expect((await project.run({ maxCost: 100 })).status).toBe('failed');
  project.vendor.respond = respond;
  const again = await project.run({ maxCost: 0.3 });
  expect([again.calls, again.budget.used.usd]).toEqual([[], expect.closeTo(budget.used.usd, 6)]);
});

test('one cap holds for a chain of workflows, however often it is run and wherever it paused', async () => {
  const project = await pricedChain(4, `defaults: { ${PRICED}, max_tokens: 30 }`);
  project.write({
    'agent_workflow/after/agent_config/after.yml': `
      defaults: { ${PRICED}, max_tokens: 30, schema: { topic: string } }
      actions:
        - { name: more, dependencies: { workflow: main }, versions: { range: [1, 9] }, prompt: "{{ third.title }} {{ i }}" }
    `,
  });
  let paid = 0;
  const run = (maxCost: number) =>
    project.run({
      workflow: 'after',
      upstream: true,
      maxCost,
      onEvent: ({ type, data }) => {
        if (type === 'LLMCallEvent') paid += data.cost;
      },
    });
  for (const _ of [1, 2])
    expect(await run(0.5)).toMatchObject({ status: 'paused', earlier: [{ status: 'completed' }] });
  project.write({ [ROWS_FILE]: csv(rows(12)) });
  expect(await run(0.5)).toMatchObject({ status: 'paused', metadata: { workflow_name: 'main' } });
  expect(paid).toBeGreaterThan(0.4);
  expect(paid).toBeLessThanOrEqual(0.5);

  const finished = await run(100);
  expect([finished.status, finished.budget.used.usd]).toEqual(['completed', expect.closeTo(paid, 6)]);
  expect((await run(100)).budget.used.usd).toBe(0);
});

test('under a budget, 4,096 is sent where max_tokens is unset, and stored answers still hit', async () => {
  const project = await pricedChain(1, 'budget: { tokens: 100000 }');
  expect((await project.run()).calls.map(({ body }) => body.max_completion_tokens)).toEqual([4096, 4096, 4096]);
  project.edit(WORKFLOW, 'tokens: 100000', 'tokens: 0');
  expect(await project.run({ limit: 1 })).toMatchObject({ status: 'completed', calls: [] });
  expect(await project.run({ fresh: true })).toMatchObject({
    status: 'paused',
    calls: [],
    budget: { exhausted: true },
  });
});

test('calls that a crash left unanswered count at their worst case', async () => {
  const project = await pricedChain(
    20,
    `defaults: { ${PRICED}, max_tokens: 500 }\nbudget: { usd: 5 }`,
    () => gate().opened,
  );
  const killed = project.start(['run']);
  await vi.waitFor(() => expect(project.vendor.inFlight).toBe(4), PATIENTLY);
  killed.child.kill('SIGKILL');
  await killed.done;
  project.vendor.respond = () => ANSWER;
  expect(await project.run()).toMatchObject({ status: 'paused', calls: [] });
});

test('batches reserve their worst case, and give back what they did not use', async () => {
  const project = await pricedChain(
    12,
    `defaults: { ${PRICED}, max_tokens: 500, run_mode: batch }\nbudget: { usd: 5 }`,
  );
  const first = await project.run({ select: ['first'] });
  expect(first.calls.length).toBeGreaterThan(3);
  expect(first.calls.length).toBeLessThanOrEqual(10);
  expect(first.budget.used.usd).toBeGreaterThan(4);

  const rest = await project.run({ select: ['first'], wait: true });
  expect([rest.status, project.vendor.calls.length]).toEqual(['completed', 12]);
  expect(rest.budget.used.usd).toBeCloseTo(billOf(project) / 2, 6);
});

test('a cap in dollars on a model with no known price is an error, and free models need no room', async () => {
  const project = await chainProject(2);
  const refused = await project.agac('run', '--max-cost', '1', '--model', 'openai:a-model-of-no-known-price');
  expect(refused).toMatchObject({ status: 2, calls: [], stderr: expect.stringContaining('pricing') });
  expect((await project.run({ maxCost: 0, model: 'ollama:llama3' })).status).toBe('completed');
});

test('cached tokens are priced as such', async () => {
  const usage = { prompt_tokens: 10_000, completion_tokens: 100, prompt_tokens_details: { cached_tokens: 8000 } };
  const body = { choices: [{ message: { content: '{"topic":"x"}' }, finish_reason: 'stop' }], usage };
  const project = await chainProject(1, () => ({ status: 200, body }));
  const { cost } = await project.run({ select: ['first'] });
  expect(cost).toBeCloseTo((2000 * 0.15 + 8000 * 0.075 + 100 * 0.6) / 1e6, 10);
});
