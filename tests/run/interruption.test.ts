import { expect, test, vi } from 'vitest';
import { CHAIN, chainProject, csv, gate, PATIENTLY, ROWS_FILE, rows } from '../support/chain.js';
import { createProject, IO, TestProject, temporaryFolder, WORKFLOW } from '../support/project.js';

const ACTIONS = ['first', 'second', 'third'];

/** Answers so many calls, and holds those after them until the gate opens. */
function holdingAfter(answered: number) {
  const hold = gate();
  let count = 0;
  return { ...hold, respond: () => (++count > answered ? hold.opened : undefined) };
}

test.each([5, 70])('after kill -9 at call %i, only the calls in flight are repeated', async (answered) => {
  const hold = holdingAfter(answered);
  const project = await chainProject(30, hold.respond);
  const killed = project.start(['run', '--concurrency', '4']);
  await vi.waitFor(() => expect(project.vendor.calls).toHaveLength(answered + 4), PATIENTLY);
  killed.child.kill('SIGKILL');
  const before = (await killed.done).calls.map(({ prompt }) => prompt);
  hold.open();

  const status = JSON.parse((await project.command('status', '--json')).stdout);
  expect(status.last_run.status).toBe('interrupted');
  expect(status.actions.map((action) => action.status)).not.toContain('running');

  const resumed = await project.agac('run');
  expect(resumed.status).toBe(0);
  expect(resumed.calls.filter(({ prompt }) => before.includes(prompt))).toHaveLength(4);
  expect(before.length + resumed.calls.length).toBe(90 + 4);

  const undisturbed = new TestProject(temporaryFolder(), project.vendor);
  undisturbed.write({
    'agent_actions.yml': project.read('agent_actions.yml'),
    [WORKFLOW]: CHAIN,
    [ROWS_FILE]: csv(rows(30)),
  });
  await undisturbed.run();
  for (const action of ACTIONS) {
    const file = `${IO}/target/${action}/rows.json`;
    expect(project.records(action)).toEqual(undisturbed.records(action));
    expect(project.read(file)).toBe(undisturbed.read(file));
  }
  expect(project.query('PRAGMA integrity_check')).toEqual([{ integrity_check: 'ok' }]);
});

test('a kill while answers are pouring in repeats no more than the calls in flight', async () => {
  const project = await chainProject(200);
  const killed = project.start(['run', '--concurrency', '16']);
  project.vendor.respond = () => void (project.vendor.calls.length === 250 && killed.child.kill('SIGKILL'));
  await killed.done;
  expect((await project.run()).status).toBe('completed');
  expect(new Set(project.vendor.calls.map(({ prompt }) => prompt)).size).toBe(600);
  expect(project.vendor.calls.length).toBeLessThanOrEqual(600 + 16);
});

test('the attempts of a killed run still count in the run that continues it', async () => {
  const hold = gate();
  const project = await createProject(
    {
      [WORKFLOW]: 'actions: [{ name: ask, prompt: Count, schema: { n: integer }, reprompt: { max_attempts: 3 } }]',
      [ROWS_FILE]: csv(rows(1)),
    },
    async () => (project.vendor.calls.length === 3 && (await hold.opened)) || { json: { n: 'many' } },
  );
  const killed = project.start(['run']);
  await vi.waitFor(() => expect(project.vendor.calls).toHaveLength(3), PATIENTLY);
  killed.child.kill('SIGKILL');
  await killed.done;
  hold.open();
  expect((await project.run()).calls).toHaveLength(1);
  expect((await project.run()).calls).toHaveLength(3);
});

test('a record reaches the third action while others are still in the first', async () => {
  const project = await chainProject(40);
  const steps = (await project.run({ concurrency: 2 })).calls.map(({ prompt }) => prompt.split(':')[0]);
  expect(steps.slice(steps.indexOf('Third')).filter((step) => step === 'First').length).toBeGreaterThan(30);
});

test('one slow record holds up no other, and keeps its place in the output', async () => {
  const hold = gate();
  const project = await chainProject(700, ({ prompt }) => (prompt === 'First: text 1' ? hold.opened : undefined));
  const running = project.run();
  await vi.waitFor(() => expect(project.records('third')).toHaveLength(699), { ...PATIENTLY, interval: 200 });
  hold.open();
  await running;
  const roots = project.query('SELECT target_id, data FROM source_data');
  expect(roots[0].data).toContain('"text 1"');
  expect(project.records('third').map((record) => record.root_target_id)).toEqual(roots.map((root) => root.target_id));
});

test('during a run its files are true, readers work, and a second run is told so', async () => {
  const hold = gate();
  const project = await chainProject(3, ({ prompt }) => (prompt.startsWith('Third') ? hold.opened : undefined));
  const running = project.start(['run']);
  await vi.waitFor(() => expect(project.json(`${IO}/.agent_status.json`).second.status).toBe('completed'), PATIENTLY);
  await vi.waitFor(
    () => expect(project.json(`${IO}/target/.manifest.json`).actions.second.status).toBe('completed'),
    PATIENTLY,
  );
  expect(project.json(`${IO}/target/.manifest.json`)).toMatchObject({
    status: 'running',
    completed_at: null,
    actions: { first: { status: 'completed', record_count: 3 }, third: { status: 'running', record_count: 0 } },
  });
  expect(project.json(`${IO}/target/second/rows.json`)).toHaveLength(3);
  expect(JSON.parse((await project.command('preview', '-a', 'second', '--json')).stdout)).toHaveLength(3);
  expect((await project.command('status')).stdout).toContain('a run is in progress');

  for (const command of ['run', 'clean']) {
    const second = await project.agac(command);
    expect([second.status, second.calls]).toEqual([1, []]);
    expect(second.stderr).toContain('Another run of "main" is in progress');
  }
  hold.open();
  expect((await running.done).status).toBe(0);
});

test.each(['SIGINT', 'SIGTERM'] as const)('%s lets the calls in flight finish, and saves them', async (signal) => {
  const hold = holdingAfter(6);
  const project = await chainProject(10, hold.respond);
  const running = project.start(['run', '--fresh', '--concurrency', '3']);
  await vi.waitFor(() => expect(project.vendor.calls).toHaveLength(9), PATIENTLY);
  running.child.kill(signal);
  await vi.waitFor(() => expect(running.output.stderr).toContain('Stopping'), PATIENTLY);
  hold.open();

  const { status, stderr, calls } = await running.done;
  expect([status, calls.length]).toEqual([130, 9]);
  expect(stderr).toContain('To go on: agac run --concurrency 3\n');
  expect(project.json(`${IO}/target/.manifest.json`).status).toBe('interrupted');
  expect((await project.run()).calls).toHaveLength(21);
});

test('a second Ctrl-C exits at once', async () => {
  const project = await chainProject(2, () => gate().opened);
  const running = project.start(['run']);
  await vi.waitFor(() => expect(project.vendor.inFlight).toBe(2), PATIENTLY);
  const pressing = setInterval(() => running.child.kill('SIGINT'), 100);
  expect((await running.done).status).toBe(130);
  clearInterval(pressing);
});

test('a bad key stops the run in one message, and nothing is marked as failed', async () => {
  const project = await chainProject(100);
  const { status, stderr, calls } = await project.start(['run'], {
    env: { OPENAI_API_KEY: 'sk-wrong-0123456789abcdef' },
  }).done;
  expect(status).toBe(1);
  expect(calls.length).toBeLessThanOrEqual(8);
  expect(stderr.match(/^error: /gm)).toHaveLength(1);
  expect(stderr + project.read(`${IO}/target/errors.json`)).not.toContain('sk-wrong');
  expect(project.query("SELECT * FROM record_disposition WHERE disposition <> 'unprocessed'")).toEqual([]);
  expect((await project.run()).status).toBe('completed');
});
