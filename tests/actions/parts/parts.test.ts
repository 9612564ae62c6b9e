import { expect, test } from 'vitest';
import { STAGING, WORKFLOW } from '../../support/project.js';
import { prose, runToEnd } from '../../support/sized.js';
import { errorsOf } from '../../support/workflow.js';
import {
  countIn,
  expectedMembers,
  groupProject,
  isCombining,
  membersIn,
  ROWS,
  refusal,
  rows,
  runAgain,
  tokensIn,
} from './support.js';

const KNOWN = 'context_window: 1000';
const NOTICE = { message: expect.stringContaining('answered in parts') };
const estimate = async (project) => JSON.parse((await project.command('estimate', '--json')).stdout);

test.each([
  ['is set', KNOWN, {}],
  ['is told by a refusal', '', {}],
  ['is never told', '', { whenOver: () => refusal('Please reduce the length of the messages.') }],
  ['is set too high', 'context_window: 2000', {}],
  ['holds fewer tokens than agac counts', KNOWN, { tokensOf: (call) => tokensIn(call) * 2 }],
  [
    'shows only in a cut prompt',
    '',
    { window: 1024, whenOver: (window) => ({ json: { count: 0 }, usage: { inputTokens: window, outputTokens: 5 } }) },
  ],
])('where the window %s, each member is in one part, and the next run makes no call', async (_, settings, server) => {
  const project = await groupProject(settings, 90, server);
  const run = await project.run();
  expect(run).toMatchObject({ status: 'completed', warnings: [NOTICE] });
  expect(project.contents('report')).toEqual([{ count: 90 }]);
  expect(project.answered.flatMap(membersIn).sort()).toEqual(expectedMembers(90));

  await project.command('clean', '--unused', '--force');
  expect(await runAgain(project)).toMatchObject({ calls: [], warnings: [{ ...NOTICE, count: 1 }] });
  expect(project.contents('report')).toEqual([{ count: 90 }]);
});

test('a prompt that leaves no room for its answer is divided', async () => {
  const answer = (call) =>
    membersIn(call).length === 30
      ? { text: '{"cou', finish: 'truncated', usage: { inputTokens: 1020, outputTokens: 4 } }
      : { json: { count: countIn(call) } };
  const project = await groupProject('', 30, { window: 1400, answer });
  await project.run();
  expect(project.contents('report')).toEqual([{ count: 30 }]);
  expect((await runAgain(project)).calls).toEqual([]);
});

test('a group that fits is sent whole, and its stored answer wins over any later setting', async () => {
  const project = await groupProject('in_parts: false', 90, { window: 9000 });
  expect(await project.run()).toMatchObject({ calls: [{}], warnings: [] });
  project.edit(
    WORKFLOW,
    'in_parts: false',
    `${KNOWN}\n    in_parts: { size: 300, combine: "{{ source.text }}{{ parts }}" }`,
  );
  expect(await project.run()).toMatchObject({ status: 'completed', calls: [], warnings: [] });
});

test('near the limit a group is sent whole, and a wider window is tried', async () => {
  const near = await groupProject('model_name: local\ncontext_window: 800', 30, { window: 2000 });
  expect((await near.run()).calls).toHaveLength(1);

  let scale = 1;
  const project = await groupProject('', 60, { tokensOf: (call) => tokensIn(call) * scale });
  await project.run();
  project.edit(WORKFLOW, 'granularity', `${KNOWN}\n    granularity`);
  expect((await runAgain(project)).calls).toEqual([]);
  scale = 0.1;
  project.edit(WORKFLOW, KNOWN, 'context_window: 10000');
  expect((await runAgain(project)).calls.map(membersIn)).toMatchObject([{ length: 60 }]);
});

test('in_parts: false fails the group', async () => {
  const run = await (await groupProject(`${KNOWN}\nin_parts: false`, 90)).run();
  expect(run).toMatchObject({ calls: [], failures: [{ hint: expect.stringContaining('Remove "in_parts: false"') }] });
});

test('the combining prompt has the task and the answers, and nothing of the members', async () => {
  const prompt = `prompt: |
  {% set texts = records | map(attribute='text') | list %}
  {% if records | length > 1 %}Count these {{ records | length }} notes of {{ source.shop }}.{% endif %}
  {{ texts | join('; ') }} Be exact.
system_prompt: "Be brief. {{ records[0].text }}"`;
  const members = rows(60).map((row) => ({ ...row, shop: 'Oslo' }));
  const project = await groupProject(`${KNOWN}\n${prompt}`, 0, {}, { [ROWS]: members });
  const [last] = (await project.run()).calls.filter(isCombining).slice(-1);
  expect(last.messages[0].content).toBe('Be brief. …');
  expect(last.prompt).toMatch(/Count these … notes of Oslo\.\s+… Be exact/);
  expect(membersIn(last)).toEqual([]);
});

test.each([
  [
    'a list',
    'schema: { type: array, items: { type: object, properties: { count: { type: integer } } } }',
    { count: 60 },
  ],
  ['plain text', 'json_mode: false\noutput_field: said', { said: 'count: 60' }],
  ['no schema', 'schema: null', { count: 60 }],
])('%s combines, and so do members that are sent beside the prompt', async (form, settings, content) => {
  const answer = (call) => {
    const count = countIn(call);
    if (form === 'plain text') return { text: `count: ${count}` };
    return { json: form === 'a list' ? [{ count }] : { count } };
  };
  const project = await groupProject(`${KNOWN}\nprompt: Count.\n${settings}`, 60, { answer });
  await project.run();
  expect(project.contents('report')).toEqual([content]);
});

test("size makes smaller parts, and one's own combine sees them", async () => {
  const combine = 'Add for {{ source.shop }}:{% for p in parts %} count {{ p.count }}{% endfor %}';
  const members = rows(40).map((row) => ({ ...row, shop: 'Oslo' }));
  const settings = `in_parts:\n  size: {{ 200 + 200 }}\n  combine: "${combine}"`;
  const project = await groupProject(settings, 0, { window: 9000 }, { [ROWS]: members });
  const { calls } = await project.run();
  expect(Math.max(...calls.map(tokensIn))).toBeLessThan(450);
  expect(calls.at(-1).prompt).toMatch(/^Add for Oslo:( count \d+)+$/);
  expect(project.contents('report')).toEqual([{ count: 40 }]);
});

test.each([
  ['granularity: record\nprompt: Say\nin_parts: { size: 500 }', /no effect on an action that runs on single records/],
  ['in_parts: { combine: Merge them }', /does not name "parts"/],
  ['in_parts: { combine: "{{ parts }} {{ records }}" }', /cannot see "records"/],
  ['in_parts: { combine: "{% for p in parts %}{{ p.cuont }}{% endfor %}" }', /has no field "cuont"/],
  ['in_parts: { combine: "{{ parts.count }}" }', /"parts" is a list/],
  ['in_parts: { combine: "{{ parts }} {{ sorce.text }}" }', /sorce/],
])('%s is a mistake', async (settings, message) => {
  expect(await errorsOf(await groupProject(settings, 2))).toMatchObject([{ message: expect.stringMatching(message) }]);
});

test('one more member asks at most two calls for each level, and estimate knows', async () => {
  const project = await groupProject(KNOWN, 300);
  const foreseen = (await estimate(project)).total.calls_to_make;
  const first = await project.run();
  expect(Math.abs(foreseen - first.calls.length)).toBeLessThanOrEqual(2);
  const [{ metadata }] = project.records('report');
  expect(metadata.usage.prompt_tokens).toBe(first.calls.reduce((sum, call) => sum + tokensIn(call), 0));

  project.write({ [ROWS]: [{ text: `m0 ${prose(25)}` }, ...rows(300)] });
  const again = (await estimate(project)).total.calls_to_make;
  const { calls } = await project.run();
  expect(Math.max(calls.length, again)).toBeLessThanOrEqual(2 * metadata.parts.at(-1).level);
  expect(project.contents('report')).toEqual([{ count: 301 }]);

  const walked = project.query('SELECT run FROM groups');
  const skipped = await project.run();
  expect(skipped).toMatchObject({ calls: [], warnings: [{ ...NOTICE, count: 1 }] });
  expect(project.query('SELECT run FROM groups')).toEqual(walked);
});

test('estimate says that it knows no window, and goes by the one that a run has been told', async () => {
  const project = await groupProject('model_name: local', 150);
  expect((await estimate(project)).assumptions).toContainEqual(expect.stringContaining('Set "context_window"'));
  await project.run();
  project.write({ [ROWS]: rows(151) });
  const { total, assumptions } = await estimate(project);
  const answeredBefore = project.answered.length;
  const { calls_reused } = (await project.run()).results[0];
  expect(total).toMatchObject({ calls_to_make: project.answered.length - answeredBefore, calls_reused });
  expect(assumptions.join()).not.toContain('context_window');
});

test('a quotation is corrected in its part, where the text is, and one that stays missing is filtered at the end', async () => {
  const [misquoted, invented] = [{ quote: 'm1 is made up' }, { quote: 'm2 is made up' }];
  const answer = ({ messages }) => {
    const prompt = messages.find(({ role }) => role === 'user').content;
    if (isCombining({ prompt })) return { json: prompt.match(/\{"quote":"[^"]*"\}/g).map((item) => JSON.parse(item)) };
    if (!membersIn({ prompt }).includes('m1')) return { json: [] };
    return { json: [messages.length > 1 ? { quote: rows(1)[0].text } : misquoted, invented] };
  };
  const project = await groupProject(`${KNOWN}\nschema: [{ quote: string }]\ncite: quote`, 60, { answer });
  expect(await project.run()).toMatchObject({ failures: [], results: [{ dispositions: { filtered: 1 } }] });
  expect(project.records('report')).toMatchObject([{ metadata: { citation: { start: 0, match: 'exact' } } }]);
  expect((await runAgain(project)).calls).toEqual([]);
});

test('equal members all count', async () => {
  const project = await groupProject(KNOWN, 0, {}, { [ROWS]: Array(150).fill(rows(1)[0]) });
  await project.run();
  expect(project.contents('report')).toEqual([{ count: 150 }]);
});

test('a part that fails fails the group, and only it is asked again', async () => {
  let isBroken = true;
  const answer = (call) =>
    isBroken && membersIn(call).includes('m40') ? { text: 'No.' } : { json: { count: countIn(call) } };
  const project = await groupProject(`${KNOWN}\nreprompt: { on_exhausted: return_last }`, 90, { answer });
  const { failures } = await project.run();
  expect(failures).toMatchObject([
    { message: expect.stringMatching(/^The part with members \d+ to \d+ of 90 failed/) },
  ]);
  isBroken = false;
  const { calls } = await project.run();
  expect(calls.filter((call) => !isCombining(call)).map(membersIn)).toEqual([expect.arrayContaining(['m40'])]);
  expect(project.contents('report')).toEqual([{ count: 90 }]);
});

test('a part that outgrows the window by what a tool returns is divided, once', async () => {
  const tools = {
    'tools/look.js': `import { defineTool } from 'agac';
      export const look = defineTool({ description: 'Looks', parameters: {}, run: () => 'word '.repeat(400) });`,
  };
  const tokensOf = (call) => tokensIn(call) + call.toolResults.join().length / 4;
  const answer = (call) =>
    call.toolResults.length === 0
      ? { toolCalls: [{ name: 'look', arguments: {} }] }
      : { json: { count: countIn(call) } };
  const project = await groupProject('tools: [look]', 24, { tokensOf, answer }, tools);
  await project.run();
  expect(project.records('report')).toMatchObject([{ metadata: { parts: expect.any(Array) } }]);
  expect([project.contents('report'), (await runAgain(project)).calls]).toEqual([[{ count: 24 }], []]);
});

test('a member that does not fit is named before anything is paid for', async () => {
  const members = rows(60).with(20, { text: prose(3000) });
  const project = await groupProject(KNOWN, 0, {}, { [ROWS]: members });
  const failures = [{ message: expect.stringMatching(/member 21 of 60 \(rows.json, .*21\).*cannot fit/) }];
  expect(await estimate(project)).toMatchObject({ failures });
  expect(await project.run()).toMatchObject({ calls: [], failures });
});

test.each([
  ['too long for any two', () => prose(600)],
  ['as long as their input', ({ prompt }) => prose(prompt.split(' ').length / (prompt.includes('<answer') ? 1 : 3))],
])('answers that are %s end in an error', async (_, text) => {
  const server = { answer: (call) => ({ text: text(call) }) };
  const { failures } = await (await groupProject(`${KNOWN}\njson_mode: false`, 150, server)).run();
  expect(failures).toMatchObject([{ message: expect.stringContaining('do not shrink') }]);
});

test('a validator and the rules judge the last answer, and a part is held only to its members', async () => {
  const settings = `${KNOWN}
schema: { count: integer, quote: string }
reprompt: { validation: isAll }
contract:
  rules:
    - { type: must_contain, applies_to: quote, value: rain, severity: high }
    - { type: grounded_in, applies_to: quote, value: source.text, severity: high }`;
  const answer = (call) => {
    const ofPart = call.messages.length === 1 && membersIn(call).includes('m1') ? 'invented' : 'the river';
    const count = countIn({ prompt: call.messages[0].content });
    return { json: { count, quote: isCombining(call) ? 'long rain' : ofPart } };
  };
  const tools = { 'tools/checks.js': 'export const isAll = ({ count }) => count === 60;' };
  const project = await groupProject(settings, 60, { answer }, tools);
  const { calls, status } = await project.run();
  expect(status).toBe('completed');
  expect(calls.filter(({ messages }) => messages.length > 1).map(membersIn)).toEqual([expect.arrayContaining(['m1'])]);
});

test('dispatch_task is given the members of each part', async () => {
  const tools = {
    'tools/texts.js': `
      export const listed = ({ records }) => records.map(({ source }) => source.text).join('\\n');
      export const task = () => 'Count the notes.';`,
  };
  const prompt = `prompt: "{{ dispatch_task('task') }} {{ dispatch_task('listed') }}{% for r in records %}{{ r.text[:0] }}{% endfor %}"`;
  const project = await groupProject(`${KNOWN}\n${prompt}`, 60, {}, tools);
  const { calls } = await project.run();
  expect(project.contents('report')).toEqual([{ count: 60 }]);
  expect(calls.at(-1).prompt).toContain('Count the notes. …');
});

test.each(['', 'budget: { tokens: 10000000 }\n'])('in batches, a level takes one round (%s)', async (top) => {
  const project = await groupProject('', 90);
  project.write({ [WORKFLOW]: top + project.read(WORKFLOW) });
  await runToEnd(project, 'batch');
  expect(project.contents('report')).toEqual([{ count: 90 }]);
  expect(project.query('SELECT id FROM batches')).toHaveLength(3);
  expect((await runAgain(project, { runMode: 'batch' })).calls).toEqual([]);
});

test('estimate counts the parts of members that are yet to be made, and later only the new ones', async () => {
  const project = await groupProject(`${KNOWN}\ndependencies: [note]\nprompt: Count.`, 80, {
    answer: (call) => ({ json: call.prompt.startsWith('Note') ? { text: call.prompt } : { count: countIn(call) } }),
  });
  project.edit(
    WORKFLOW,
    'actions:',
    'actions:\n  - { name: note, prompt: "Note {{ source.text }}", schema: { text: string } }',
  );
  const foreseen = (await estimate(project)).actions[1].calls_to_make;
  const made = (await project.run()).results[1].calls_made;
  expect(foreseen / made).toBeGreaterThan(0.5);
  expect(foreseen / made).toBeLessThan(2);

  project.write({ [ROWS]: rows(81) });
  expect((await estimate(project)).actions[1].calls_to_make).toBeLessThanOrEqual(4);
  project.write({ [ROWS]: rows(80) });
  project.write({ [WORKFLOW]: project.read(WORKFLOW).replace(/\bnote\b/g, 'remark') });
  expect((await project.run()).calls.filter((call) => !isCombining(call))).toEqual([]);
});

test('lineage shows the tree, and render the first part', async () => {
  const project = await groupProject('', 60);
  await project.run();
  const [{ target_id: id }] = project.records('report');
  const { stdout } = await project.command('lineage', id);
  expect(stdout).toMatch(/in parts +level 2, part 1: members 1-60\n +level 1, part 1: members? 1/);

  const [{ attempts }] = JSON.parse((await project.command('lineage', id, '--json')).stdout);
  for (const { part, messages } of attempts.filter(({ part }) => part?.level === 1)) {
    const members = membersIn({ prompt: messages[0].content });
    expect([members[0], members.at(-1)]).toEqual([`m${part.first}`, `m${part.last}`]);
  }
  expect(attempts.slice(-2)).toMatchObject([{ part: { level: 2 } }, { part: null, response: null }]);

  const rendered = await project.command('render', '--prompt', 'report');
  expect(rendered.stderr).toMatch(/members? 1.* of 60/);
  expect(rendered.stdout).not.toContain('m60');
});

test('groups that are refused side by side are cut alike by the next run, and mock answers them', async () => {
  const files = Object.fromEntries([1, 2, 3].map((n) => [`${STAGING}/more${n}.json`, rows(50 + n * 10)]));
  const project = await groupProject('concurrency: 1', 90, {}, files);
  expect(await project.run()).toMatchObject({ status: 'completed', warnings: [{ ...NOTICE, count: 4 }] });
  project.edit(WORKFLOW, 'concurrency: 1', 'in_parts: true');
  expect((await project.run()).calls).toEqual([]);

  project.edit(WORKFLOW, 'in_parts: true', 'in_parts: { size: 900 }');
  expect(await project.run({ model: 'mock' })).toMatchObject({
    status: 'completed',
    warnings: expect.arrayContaining([expect.objectContaining(NOTICE)]),
  });
});
