import { expect, onTestFinished, test } from 'vitest';
import { runSuites } from '../../../src/run/testing/run-suites.js';
import { findProject } from '../../../src/workflow/project/project.js';
import { estimate } from '../../run/estimate/rig.js';
import { startFakeVendor } from '../../support/fake-vendor/index.js';
import { WORKFLOW } from '../../support/project.js';
import { ROWS, resultOf, withWorkflow } from '../../support/workflow.js';
import { reviewProject } from '../review/rig.js';

const asking = (settings = '') =>
  `actions: [{ name: ask, prompt: "Ask {{ source.title }}", schema: { by: string }, ${settings} }]`;

test.each([
  ['removed', (project) => project.write({ [WORKFLOW]: asking('retry: false') }), {}],
  ['replaced', (project) => project.edit(WORKFLOW, 'gpt-4o"', 'gpt-4.1"'), {}],
  ['turned off by --model', () => {}, { model: 'openai:gpt-4o-mini' }],
])("a fallback's answers are not served once it is %s", async (_, change, options) => {
  const project = await withWorkflow(asking('retry: false, fallback: "openai:gpt-4o"'));
  const answering = ({ model }) => ({ json: { by: model } });
  project.vendor.respond = (call) => (call.model === 'gpt-4o-mini' ? { status: 500 } : answering(call));
  expect((await project.run()).results[0].other_models).toEqual(['openai:gpt-4o']);
  project.vendor.respond = answering;
  expect((await project.run()).calls).toEqual([]);

  change(project);
  expect((await estimate(project, options)).of.ask.reasons).toEqual({ 'model changed': 1 });
  expect((await project.run(options)).calls).toHaveLength(1);
  expect(project.contents('ask')).toEqual([{ by: 'gpt-4o-mini' }]);
});

test('test and run find the answers of each other, until --fresh', async () => {
  const cases = ['a', 'b'].map((title) => ({ name: title, input: { title }, expect: { 'ask.by': { min_length: 1 } } }));
  const project = await withWorkflow(asking(), {
    'agent_workflow/main/agent_config/main.test.yml': { cases },
    [ROWS]: [{ title: 'a' }],
  });
  const callsOfTest = async (fresh = false) => {
    const options = { files: [], models: [], fresh, onWarnings() {}, onSuite() {} };
    const [suite] = await runSuites(findProject(project.root, project.env), options);
    expect(suite.cases.flatMap(({ reasons }) => reasons)).toEqual([]);
    return suite.cases.map(({ callsMade }) => callsMade);
  };
  await project.run();
  expect(await callsOfTest()).toEqual([0, 1]);

  project.write({ [ROWS]: [{ title: 'a' }, { title: 'b' }] });
  expect((await estimate(project)).total).toMatchObject({ calls_to_make: 0, calls_reused: 2 });
  expect((await project.run()).calls).toEqual([]);
  expect(project.query('SELECT compiled_prompt FROM prompt_trace')).toHaveLength(2);

  expect((await project.run({ fresh: true, limit: 1 })).calls).toHaveLength(1);
  expect((await project.run()).calls).toHaveLength(1);
  expect(await callsOfTest(true)).toEqual([1, 1]);
});

async function ownServer() {
  const server = await startFakeVendor({ needsKey: false });
  onTestFinished(() => server.close());
  return server;
}

test('a server that has moved is named before anything is spent, and server_id keeps its answers', async () => {
  const [first, second, third] = [await ownServer(), await ownServer(), await ownServer()];
  const project = await withWorkflow('', { [ROWS]: [{ title: 'a' }, { title: 'b' }] });
  const runAt = async (server, settings = '', options = {}) => {
    project.write({ [WORKFLOW]: asking(`base_url: "${server.url}/v1", ${settings}`) });
    const [warnings, before] = [[], server.calls.length];
    const { reasons } = (await estimate(project, options)).of.ask;
    const onWarnings = (found) => warnings.push(...found.map(({ message }) => [message, server.calls.length - before]));
    await project.run({ ...options, onWarnings });
    return { calls: server.calls.length - before, reasons, warnings };
  };
  await runAt(first);
  expect(await runAt(second, '', { limit: 1 })).toEqual({
    calls: 1,
    reasons: { 'server address changed': 1 },
    warnings: [[expect.stringContaining(`was at ${first.url}/v1 and is now at ${second.url}/v1`), 0]],
  });
  const free = { calls: 0, reasons: {}, warnings: [] };
  expect(await runAt(second, 'server_id: ours', { limit: 1 })).toEqual(free);
  expect(await runAt(third, 'server_id: ours')).toEqual(free);
  expect(await runAt(third)).toEqual(free);
  expect(await runAt(third, 'server_id: ours')).toEqual(free);
  expect((await runAt(third, 'server_id: another')).calls).toBe(2);
  expect(await runAt(first, 'server_id: ours')).toEqual(free);
});

test('an open review freezes only the actions that its question comes from', async () => {
  const more =
    '  - { name: news, prompt: "News {{ source.text }}", cache: false, json_mode: false }\n  - { name: bad, prompt: Bad, schema: { n: integer! } }';
  const project = await reviewProject(['a'], '{}', more);
  project.edit(WORKFLOW, '    schema:\n', '    cache: false\n    schema:\n');
  const { respond } = project.vendor;
  project.vendor.respond = (call) => (call.prompt.startsWith('Bad') ? { text: 'no' } : respond(call));
  const made = (run) => ['classify', 'news', 'bad'].map((name) => resultOf(run, name).calls_made);
  expect(made(await project.run())).toEqual([1, 1, 2]);
  expect((await estimate(project)).of.news.reasons).toEqual({ 'cache: false': 1 });
  expect(made(await project.run())).toEqual([0, 1, 2]);
  expect(made(await project.run())).toEqual([0, 1, 2]);
});
