import { expect, test } from 'vitest';
import * as agac from '../src/index.js';
import { chainProject, refusing } from './support/chain.js';
import { WORKFLOW } from './support/project.js';

test('exports only what is promised', () => {
  expect(Object.keys(agac).sort()).toEqual([
    'AgacError',
    'ProjectError',
    'compileWorkflow',
    'defineTool',
    'openStore',
    'runWorkflow',
  ]);
});

test('two runs share a process, each with its own events', async () => {
  const projects = [await chainProject(3), await chainProject(5)];
  const events = [[], []];
  await Promise.all(projects.map((project, index) => project.run({ onEvent: (event) => events[index].push(event) })));
  for (const [index, project] of projects.entries())
    expect(JSON.parse(JSON.stringify(events[index]))).toEqual(project.events());
  expect(projects.map(({ vendor }) => vendor.calls.length)).toEqual([9, 15]);
});

test('an AbortSignal ends a run in good order, and the next run finishes it', async () => {
  const project = await chainProject(30);
  const controller = new AbortController();
  const onEvent = ({ type }) => type === 'LLMCallEvent' && controller.abort();
  const stopped = await project.run({ signal: controller.signal, onEvent, concurrency: 2 });
  expect(stopped.status).toBe('interrupted');
  expect(stopped.calls.length).toBeLessThan(6);
  expect(await project.run({ signal: controller.signal })).toMatchObject({ status: 'interrupted', calls: [] });
  expect((await project.run()).calls).toHaveLength(90 - stopped.calls.length);
});

test('a callback that throws stops the run, and frees the workflow', async () => {
  const project = await chainProject(3);
  const onEvent = () => {
    throw new Error('my own fault');
  };
  expect(await project.run({ onEvent })).toMatchObject({
    status: 'failed',
    error: { message: expect.stringContaining('my own fault') },
  });
  expect((await project.run()).status).toBe('completed');
});

test('compileWorkflow describes a workflow, or rejects with all its mistakes', async () => {
  const project = await chainProject(1);
  const options = { project: project.root, env: {} };
  const { actions } = await agac.compileWorkflow(options);
  expect(actions[1]).toMatchObject({ name: 'second', dependencies: ['first'], input_fields: ['first.topic'] });

  project.edit(WORKFLOW, 'first.topic', 'first.topik');
  const error = await agac.compileWorkflow(options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(agac.ProjectError);
  expect(error.diagnostics).toMatchObject([
    { hint: 'Did you mean "topic"?', location: { file: project.path(WORKFLOW), line: 7 } },
  ]);
});

test('openStore reads records and their lineage', async () => {
  const project = await chainProject(3, refusing('text 3'));
  await project.run();
  const store = agac.openStore({ project: project.root });
  expect(store.actions().map(({ record_count }) => record_count)).toEqual([3, 3, 3]);
  const [second] = store.records('third', { where: 'note == "note 2"' });
  expect([...store.records('third', { offset: 1, limit: 1 })]).toEqual([second]);
  const [failed] = store.records('first', { failed: true });
  expect(store.lineage(failed.target_id)[0].attempts).toMatchObject([
    { messages: [{ content: 'First: text 3' }], error: expect.stringContaining('400') },
  ]);
  store.close();
});
