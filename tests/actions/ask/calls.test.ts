import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { estimate, foreseenRun } from '../../run/estimate/rig.js';
import { IO, WORKFLOW } from '../../support/project.js';
import { asked, ROWS, withWorkflow } from '../../support/workflow.js';
import { reviewProject, TICKETS } from '../review/rig.js';
import { agentProject, calling } from '../tool-use/rig.js';

const LOOK_UP = {
  'tools/look.js': `
    import { defineTool } from 'agac';
    export const look = defineTool({ description: 'Looks', run: () => 'Write to ann@example.org' });`,
};

const countsOf = ({ results: [{ calls_made, calls_reused }] }) => [calls_made, calls_reused];

test('each turn and each reprompt is a call, whether it is made, looked up or skipped with its file', async () => {
  const answering = calling(['look', {}], ['look', { again: true }]);
  const project = await agentProject(
    'tools: [look]',
    (call) => {
      const response = answering(call);
      return 'json' in response && call.messages.length === 1 ? { json: { found: 7 } } : response;
    },
    LOOK_UP,
  );
  expect(countsOf(await project.run())).toEqual([4, 0]);
  expect(countsOf(await project.run())).toEqual([0, 4]);
  await project.command('clean');
  expect((await estimate(project)).total).toMatchObject({ calls_to_make: 0, calls_reused: 4 });
  expect(countsOf(await project.run())).toEqual([0, 4]);

  project.write({
    [ROWS]: [
      { title: 'Twin', body: '1' },
      { title: 'Twin', body: '2' },
    ],
  });
  expect(countsOf(await project.run())).toEqual([4, 4]);
});

test('an estimate sees that a stored answer rests on a result which the contract has come to block', async () => {
  const project = await agentProject('tools: [look]', calling(['look', {}]), LOOK_UP);
  await project.run();
  project.edit(WORKFLOW, 'tools: [look]', 'tools: [look]\n    contract: { input: { pii: block } }');
  expect((await foreseenRun(project)).total).toMatchObject({ calls_to_make: 1, calls_reused: 1 });
});

async function withEmbeddedExamples(texts: string[]) {
  const workflow = `
    actions:
      - name: classify
        prompt: "Classify {{ source.text }}"
        schema: { team: string }
        retry: false
        memory: { embedding: "openai:text-embedding-3-small" }`;
  const project = await withWorkflow(workflow, { [ROWS]: texts.map((text, id) => ({ id, text })) });
  const examples = ['Give me my money back', 'The app hangs'].map((input) =>
    JSON.stringify({ input, output: { team: 'a' } }),
  );
  project.write({ 'examples.jsonl': examples.join('\n') });
  await project.command('memory', 'add', 'examples.jsonl', '--action', 'classify');
  return project;
}

test('embeddings are foreseen, and priced by their own model', async () => {
  const project = await withEmbeddedExamples(['Refund one', 'Refund two', 'Refund two']);
  const matchesRun = async (options = {}) => {
    const [foreseen] = (await estimate(project, options)).actions;
    expect([foreseen.calls_to_make, foreseen.calls_reused]).toEqual(countsOf(await project.run(options)));
    return foreseen;
  };
  const { models } = await matchesRun();
  expect(models).toMatchObject([{ calls_to_make: 2 }, { model: 'openai:text-embedding-3-small', calls_to_make: 1 }]);
  expect(models[1].cost).toBeGreaterThan(0);
  expect((await matchesRun({ fresh: true })).models[1].calls_to_make).toBe(0);
  expect(project.vendor.embedded).toHaveLength(4);
});

test.each([400, 500])(
  'an example whose embedding fails with %i fails no record, and is tried again',
  async (status) => {
    const project = await withEmbeddedExamples(['Refund one', 'Refund two', 'Refund three']);
    let failures = 1;
    project.vendor.refusesEmbedding = (text, call) =>
      text.includes('money') && (call.length > 1 || failures-- > 0) ? status : undefined;
    const run = await project.run();
    expect(run.status).toBe('completed');
    expect(asked(run).filter((request) => request.includes('Example input: Give me my money back'))).toHaveLength(2);
    expect(run.warnings).toMatchObject([
      { message: expect.stringContaining('Example 1 of "classify" could not be embedded') },
    ]);
  },
);

test('an example that can never be embedded is given up for the run', async () => {
  const project = await withEmbeddedExamples(['a', 'b', 'c', 'd', 'e']);
  project.vendor.refusesEmbedding = (text) => (text.includes('money') ? 400 : undefined);
  expect((await project.run()).status).toBe('completed');
  expect(project.vendor.embeddingCalls.filter((call) => call.join() === 'Give me my money back')).toHaveLength(3);
});

test('the embedding of a decision that no run has learnt from yet is foreseen, and the estimate learns nothing', async () => {
  const project = await reviewProject(['I want a refund']);
  project.edit(WORKFLOW, '    schema:\n', '    memory: { embedding: "openai:text-embedding-3-small" }\n    schema:\n');
  await project.run();
  await project.command('review', '--export', 'in.jsonl');
  project.write({ 'in.jsonl': { ...project.json('in.jsonl'), hitl_status: 'approved' } });
  await project.command('review', '--import', 'in.jsonl');
  project.write({ [TICKETS]: [{ text: 'Give me my money back' }] });

  const decisions = () => readFileSync(project.path(`${IO}/reviews.db`));
  const before = decisions();
  expect((await estimate(project)).of.classify.models[1].calls_to_make).toBe(1);
  expect(decisions().equals(before)).toBe(true);
  await project.run();
  expect(project.vendor.embedded).toHaveLength(2);
});

test("an earlier run's used-up attempts do not keep the next run from reprompting", async () => {
  const workflow =
    'actions: [{ name: a, prompt: A, schema: { n: integer! }, reprompt: { on_exhausted: return_last } }]';
  const project = await withWorkflow(workflow, {}, () => ({ text: 'no JSON' }));
  expect((await project.run()).calls).toHaveLength(2);
  project.vendor.respond = ({ messages }) => ({ json: { n: messages.length > 1 ? 1 : 'one' } });
  await project.run();
  expect(project.contents('a')).toEqual([{ n: 1 }]);
});

test('a model that calls too many tools is traced up to the turn that was refused', async () => {
  const project = await agentProject('tools: [look]\nmax_tool_calls: 1', calling(['look', {}], ['look', {}]), LOOK_UP);
  await project.run();
  expect(project.query('SELECT error, json_array_length(messages) AS messages FROM prompt_trace')).toEqual([
    { error: expect.stringContaining('beyond max_tool_calls'), messages: 4 },
  ]);
});
