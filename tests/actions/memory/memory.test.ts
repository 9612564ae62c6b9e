import { expect, test } from 'vitest';
import { WORKFLOW } from '../../support/project.js';
import { asked, errorsOf, ROWS, withWorkflow } from '../../support/workflow.js';
import { reviewProject, TICKETS } from '../review/rig.js';

const lines = (rows: object[]) => rows.map((row) => JSON.stringify(row)).join('\n');
const examplesIn = (request: string) => [...request.matchAll(/Example input: (.*)/g)].map(([, input]) => input);

test('a correction is an example for a similar later record, not for an unrelated one, and never for itself', async () => {
  const first = 'I was charged twice for my subscription';
  const project = await reviewProject([first]);
  project.edit(WORKFLOW, '    schema:\n', '    memory: { k: 2 }\n    schema:\n');
  const { respond } = project.vendor;
  project.vendor.respond = (call) => respond({ prompt: call.prompt.split('\n')[0] });
  await project.run();
  await project.command('review', '--export', 'in.jsonl');
  const row = project.json('in.jsonl');
  project.write({ 'in.jsonl': { ...row, hitl_status: 'approved', 'output.team': 'sales' } });
  await project.command('review', '--import', 'in.jsonl');

  const texts = [first, 'The subscription was charged two times', 'The app crashes when I open it for the day'];
  project.write({ [TICKETS]: texts.map((text) => ({ text })) });
  expect((await project.command('render', '--prompt', 'classify', '--record', '2')).stdout).not.toContain('Example');
  const [unrelated, similar, ...others] = asked(await project.run()).filter((request) =>
    request.startsWith('Classify'),
  );
  expect(others).toEqual([]);
  expect(unrelated).toBe(`Classify ${texts[2]}`);
  expect(similar).toContain(
    `Example input: {"source":{"text":"${first}"}}\nExample answer: {"summary":"About ${first}","team":"sales","hours":2}`,
  );
  expect(project.records('classify').map(({ metadata }) => metadata.examples)).toEqual([undefined, [1], undefined]);
  expect(project.query('SELECT example_ids FROM prompt_trace WHERE example_ids IS NOT NULL')).toEqual([
    { example_ids: '[1]' },
  ]);

  expect(asked(await project.run({ fresh: ['classify'] }))).toContain(`Classify ${first}`);
  project.write({ 'in.jsonl': { ...row, hitl_status: 'rejected' } });
  await project.command('review', '--import', 'in.jsonl');
  expect((await project.command('memory', 'list', '--json')).stdout).toBe('[]\n');
});

function remembering(memory: string, more = '') {
  const workflow = `
actions:
  - name: classify
    prompt: "Classify {{ source.text }}"
    schema: { team: { type: string, options: [billing, support] }, why: string }
    memory: ${memory}
${more}`;
  return withWorkflow(workflow, { [ROWS]: [{ text: 'I want a refund for the lamp' }] });
}

async function teach(project, rows: object[]) {
  project.write({ 'examples.jsonl': lines(rows) });
  return project.command('memory', 'add', 'examples.jsonl', '--action', 'classify');
}

const output = { team: 'billing', why: 'It is about money' };

test('only fit examples are added, which asks nothing again, and they can be listed and removed', async () => {
  const more =
    '    contract: { input: { pii: redact }, rules: [{ type: min_word_count, applies_to: why, value: 2 }] }\n    context_scope: { drop: [source.account] }';
  const project = await remembering('{ k: 2, max_tokens: 100 }', more);
  await project.run();
  const added = await teach(project, [
    { input: { text: 'Please refund my broken lamp, says desk@example.org', account: 'A-77' }, output },
    { input: { text: 'please REFUND my broken lamp says desk@example.org!', account: 'A-77' }, output },
    { input: 'Refund the kettle', output: { ...output, team: 'legal' } },
    { input: 'Refund the toaster', output: { ...output, why: 'Money' } },
    { input: `A refund for a lamp ${'that flickers '.repeat(40)}`, output },
    { input: { id: 9, text: 'I want a refund for the lamp' }, output },
    { text: 'no input' },
  ]);
  expect(added.status).toBe(1);
  expect(added.stderr.split('\n')).toEqual([
    'refused: examples.jsonl, line 2: It is a near-duplicate of example 1',
    'refused: examples.jsonl, line 3: "team" must be "billing" or "support", not "legal"',
    'refused: examples.jsonl, line 4: "why" must have at least 2 words, not 1',
    'refused: examples.jsonl, line 7: It needs an "input" and an "output"',
    'Added 3 examples to "classify", and refused 4.',
    '',
  ]);
  project.write({ [ROWS]: [{ text: 'I want a refund for the lamp', unread: true }] });
  project.edit(WORKFLOW, 'drop: [source.account]', 'drop: [source.account, source.unread]');
  expect((await project.run()).calls).toEqual([]);

  const [request] = asked(await project.run({ fresh: true }));
  expect(examplesIn(request)).toEqual(['{"text":"Please refund my broken lamp, says [EMAIL]"}']);
  expect((await project.command('render', '--prompt', 'classify')).stdout).toContain(request);

  expect((await project.agac('memory', 'remove', '1', '3')).status).toBe(0);
  expect((await project.command('memory', 'list')).stdout).toMatch(
    /^id +action +origin +input +output\n +2 +classify +added +A refund for a lamp.*\n$/,
  );
});

test('an embedding model finds examples with no word in common, in each dialect, and is paid once for each text', async () => {
  const project = await remembering('{ embedding: "openai:text-embedding-3-small" }');
  await teach(project, [
    { input: 'Give me my money back', output },
    { input: 'The lamp app froze and hangs', output },
  ]);
  const run = await project.run();
  expect(examplesIn(asked(run)[0])).toEqual(['Give me my money back']);
  expect(
    project
      .events()
      .filter(({ data }) => data.model === 'text-embedding-3-small')
      .map(({ data }) => data.cost),
  ).toEqual([0.00002]);
  await project.run({ fresh: true });
  expect(project.vendor.embedded).toHaveLength(3);

  for (const model of ['google:gemini-embedding-001', 'cohere:embed-v4.0', 'ollama:nomic-embed-text']) {
    project.edit(WORKFLOW, /embedding: ".*?"/.exec(project.read(WORKFLOW))[0], `embedding: "${model}"`);
    expect(examplesIn(asked(await project.run({ fresh: true }))[0]), model).toEqual(['Give me my money back']);
  }
  project.edit(WORKFLOW, 'ollama:', 'anthropic:');
  project.vendor.calls.length = 0;
  expect(await errorsOf(project)).toMatchObject([{ message: 'anthropic has no embedding models.' }]);
});

test('a memory that is added later has the earlier corrections at once, and the latest of two alike wins', async () => {
  const project = await reviewProject(['Charged twice for the subscription']);
  const { respond } = project.vendor;
  project.vendor.respond = (call) => respond({ prompt: call.prompt.split('\n')[0] });
  const correct = async (hours: number) => {
    await project.command('review', '--export', 'in.jsonl');
    project.write({ 'in.jsonl': { ...project.json('in.jsonl'), hitl_status: 'approved', 'output.hours': hours } });
    await project.command('review', '--import', 'in.jsonl');
  };
  const requestFor = async (text: string) => {
    project.write({ [TICKETS]: [{ text }] });
    return asked(await project.run()).find((request) => request.startsWith('Classify'));
  };
  await project.run();
  await correct(7);
  project.edit(WORKFLOW, '    schema:\n', '    memory: true\n    schema:\n');
  expect(await requestFor('Charged twice for the subscription!')).toContain('"hours":7');
  await correct(9);
  expect((await requestFor('My subscription got charged again')).match(/"hours":\d/g)).toEqual(['"hours":9']);
});

test('only the fields that the action reads are compared and shown, and common words make nothing alike', async () => {
  const project = await remembering('true');
  project.edit(WORKFLOW, '{{ source.text }}', '{{ source.product }} {{ source.text }}');
  const shared = { product: 'Lumen', notes: 'many words that these rows all have in common and that no prompt reads' };
  const texts = ['Refund now', 'It crashes', 'Ich habe die Rechnung nicht erhalten und brauche eine Kopie'];
  expect(
    (
      await teach(
        project,
        texts.map((text) => ({ input: { ...shared, text }, output })),
      )
    ).status,
  ).toBe(0);
  const records = ['Refund', 'Die App ist langsam und ich kann nicht arbeiten', 'Slow delivery'];
  project.write({ [ROWS]: records.map((text) => ({ product: 'Lumen', text })) });
  expect(asked(await project.run()).map(examplesIn)).toEqual([[], ['{"product":"Lumen","text":"Refund now"}'], []]);
});
