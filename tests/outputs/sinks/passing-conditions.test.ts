import { describe, expect, test, vi } from 'vitest';
import { digestOf } from '../../../src/base/digest.js';
import { cleanUnused } from '../../run/clean/rig.js';
import { change, STORE } from '../../store/rig.js';
import { gate, PATIENTLY } from '../../support/chain.js';
import { STAGING, WORKFLOW } from '../../support/project.js';
import { startReceiver } from '../../support/receiver.js';
import { ROWS, withWorkflow } from '../../support/workflow.js';

const rowsOf = (...texts: string[]) => texts.map((text) => ({ text }));
const linesOf = (project, file) => project.read(file).trimEnd().split('\n').map(JSON.parse);
const SAY = '{ name: say, prompt: "Say {{ source.text }}", schema: { said: string } }';
const TOOLS = `
  export const halves = ({ source }) => [1, 2, 3].map((part) => ({ part: source.text + part }));
  export const reversed = (members) => members.toReversed();
  export const count = (members) => ({ count: members.length });
  export const mark = () => ({ isMarked: true });`;

/** The vendor refuses the prompts that `outage.pattern` matches. */
async function projectOf(sinks: string, actions: string[], ...texts: string[]) {
  const outage = { pattern: /bad$/ };
  const respond = ({ prompt }) => (outage.pattern.test(prompt) ? { status: 400 } : { json: { said: prompt } });
  const workflow = `sinks: [${sinks}]\nactions:\n${actions.map((action) => `  - ${action}\n`).join('')}`;
  const project = await withWorkflow(workflow, { [ROWS]: rowsOf(...texts), 'tools/all.js': TOOLS }, respond);
  return { project, outage };
}

function rename(project, from: string, to: string, file = WORKFLOW) {
  project.write({ [file]: project.read(file).replace(new RegExp(`\\b${from}\\b`, 'g'), to) });
}

test('a file that is empty, shorter or gone for one run delivers nothing again', async () => {
  const { project } = await projectOf('{ type: file, path: out.jsonl }', [SAY], 'a', 'b');
  project.write({ [`${STAGING}/z.json`]: rowsOf('z') });
  await project.run();
  for (const content of ['', [], rowsOf('a'), undefined]) {
    project.write({ [ROWS]: content });
    await project.run();
    project.write({ [ROWS]: rowsOf('a', 'b') });
    await project.run();
  }
  expect(linesOf(project, 'out.jsonl')).toHaveLength(3);
});

test('a sink whose address the first store format took for a secret is not sent everything again', async () => {
  const { project } = await projectOf('{ type: file, path: out/customer_names.jsonl }', [SAY], 'a', 'b');
  project.env.SORT_KEY = 'customer_names';
  await project.run();
  const formerId = digestOf(['file', 'say', 'out/${SORT_KEY}.jsonl']).slice(0, 16);
  change(project.path(STORE), `UPDATE offered SET sink = '${formerId}'; UPDATE outputs SET offered_to = NULL`);
  project.write({ [ROWS]: rowsOf('a', 'b', 'c') });
  await project.run();
  expect(linesOf(project, 'out/customer_names.jsonl')).toHaveLength(3);
});

test('what follows a group that --limit cut short reaches no sink', async () => {
  const total = '{ name: total, kind: tool, impl: count, granularity: all }';
  const say = '{ name: say, dependencies: total, prompt: "Say {{ total.count }}", schema: { said: string } }';
  const { project } = await projectOf('{ type: file, path: out.jsonl }', [total, say], 'a', 'b');
  await project.run({ limit: 1 });
  await project.run();
  expect(linesOf(project, 'out.jsonl').map(({ said }) => said)).toEqual(['Say 2']);

  project.write({ [ROWS]: rowsOf('a', 'b', 'c') });
  project.edit(WORKFLOW, 'Say', 'Shout');
  await project.run({ limit: 1 });
  await project.run();
  expect(linesOf(project, 'out.jsonl').map(({ said }) => said)).toEqual(['Say 2', 'Shout 3']);
});

describe('a file that is overwritten', () => {
  const SINK = '{ type: file, path: out.json }';
  const saidIn = (project) => project.json('out.json').map(({ said }) => said);

  test('stays whole through a pause, a limit, a selection and an outage', async () => {
    const { project, outage } = await projectOf(SINK, [SAY], 'a', 'b', 'c');
    await project.run();
    const whole = project.read('out.json');
    project.edit(WORKFLOW, 'Say', 'Shout');
    const expectKept = async (options) => {
      const { warnings } = await project.run(options);
      expect(project.read('out.json')).toBe(whole);
      expect(warnings).toMatchObject([{ message: expect.stringContaining('left as it was'), examples: ['out.json'] }]);
    };
    await expectKept({ limit: 1 });
    await expectKept({ maxCost: 0 });
    outage.pattern = /b$/;
    // As many rows come as fail, so that a count would not show the loss.
    project.write({ [ROWS]: rowsOf('a', 'b', 'c', 'd') });
    await expectKept({});
    await project.command('clean');
    await expectKept({ limit: 2 });

    outage.pattern = /bad$/;
    await project.run();
    expect(saidIn(project)).toEqual(['Shout a', 'Shout b', 'Shout c', 'Shout d']);
  });

  test('gets no stale rows beside new ones from --select', async () => {
    const other = '{ name: other, kind: tool, impl: mark }';
    const { project } = await projectOf(SINK, [other, SAY], 'a', 'b');
    await project.run();
    project.write({ [ROWS]: rowsOf('a', 'c') });
    await project.run({ select: ['say'] });
    expect(saidIn(project)).toEqual(['Say a', 'Say b']);
  });

  test('is not frozen by a record that always fails, and grows until it is first whole', async () => {
    const { project } = await projectOf(SINK, [SAY], 'a', 'b', 'c');
    await project.run({ limit: 1 });
    await project.run({ limit: 2 });
    expect(saidIn(project)).toEqual(['Say a', 'Say b']);
    await project.run();
    project.write({ [ROWS]: rowsOf('a', 'b', 'c', 'bad', 'd') });
    await project.run();
    expect(saidIn(project)).toHaveLength(4);
    project.write({ [ROWS]: rowsOf('bad', 'd') });
    await project.run();
    expect(saidIn(project)).toEqual(['Say d']);
  });

  test('waits for one run only for a row that now fails every time', async () => {
    const { project, outage } = await projectOf(SINK, [SAY], 'a', 'b');
    await project.run();
    project.edit(WORKFLOW, 'Say', 'Shout');
    outage.pattern = /b$/;
    await project.run();
    expect(saidIn(project)).toEqual(['Say a', 'Say b']);
    await project.run();
    expect(saidIn(project)).toEqual(['Shout a']);
  });

  test('keeps a whole group in place of one that lacks members', async () => {
    const total = '{ name: total, kind: tool, impl: count, dependencies: say, granularity: all }';
    const { project, outage } = await projectOf(SINK, [SAY, total], 'a', 'b', 'c');
    await project.run();
    project.edit(WORKFLOW, 'Say', 'Shout');
    outage.pattern = /b$/;
    await project.run();
    expect(project.json('out.json')).toMatchObject([{ count: 3 }]);
  });

  test('stays whole when a new last action takes over the sink', async () => {
    const { project } = await projectOf(SINK, [SAY], 'a', 'b');
    await project.run();
    project.write({
      [WORKFLOW]: `${project.read(WORKFLOW)}  - { name: end, kind: tool, impl: mark, dependencies: say }`,
    });
    await project.run({ limit: 1 });
    expect(saidIn(project)).toHaveLength(2);
    await project.run();
    expect(project.json('out.json')).toMatchObject([{ isMarked: true }, { isMarked: true }]);
  });
});

describe('after a rename', () => {
  const FILES = '{ type: file, path: out.jsonl }, { type: file, path: out.json, mode: append }';
  const CHAIN = [
    '{ name: parts, kind: tool, impl: halves }',
    '{ name: sorted, kind: tool, impl: reversed, dependencies: parts, granularity: all }',
    '{ name: say, dependencies: sorted, prompt: "Say {{ sorted.part }}", schema: { said: string } }',
  ];
  const deliveredBy = ({ sinks, error }) => error ?? sinks.map(({ delivered }) => delivered);

  test('nothing is delivered again, whichever action it was and however the runs end', async () => {
    const { project } = await projectOf(FILES, CHAIN, 'a', 'b');
    await project.run();
    const steps = [
      ['say', 'tell', {}],
      ['parts', 'pieces', { limit: 1 }],
      ['sorted', 'ordered', { select: ['pieces'] }],
      ['pieces', 'bits', { limit: 1 }],
      ['tell', 'say', { signal: AbortSignal.abort() }],
      ['bits', 'parts', { sinks: false }],
    ] as const;
    for (const [from, to, options] of steps) {
      rename(project, from, to);
      await project.run(options);
      expect(deliveredBy(await project.run()), `${from} to ${to}`).toEqual([0, 0]);
    }
    await project.command('clean');
    rename(project, 'say', 'speak');
    project.write({ [ROWS]: rowsOf('a', 'b', 'c') });
    expect(deliveredBy(await project.run())).toEqual([3, 3]);
    expect([linesOf(project, 'out.jsonl').length, project.json('out.json').length]).toEqual([9, 9]);
  });

  test('an action may take the name of one that was removed', async () => {
    const better = SAY.replace('name: say', 'name: better').replace('Say', 'Shout');
    const { project } = await projectOf('{ type: file, path: out.jsonl }', [SAY, better], 'a');
    await project.run();
    project.edit(WORKFLOW, `  - ${SAY}\n`, '');
    await project.run();
    rename(project, 'better', 'say');
    expect((await project.run()).calls).toEqual([]);
    expect(linesOf(project, 'out.jsonl')).toHaveLength(1);
  });

  test('clean --unused keeps the rows that a file has had, and drops those of a record that has gone', async () => {
    const { project } = await projectOf('{ type: file, path: out.json, mode: append }', [SAY], 'a', 'b');
    await project.run();
    rename(project, 'say', 'tell');
    await project.run();
    expect(await cleanUnused(project)).toMatchObject({ appended_rows: 0 });
    rename(project, 'tell', 'speak');
    project.write({ [ROWS]: rowsOf('a') });
    await project.run();
    expect((await cleanUnused(project)).appended_rows).toBe(1);
  });

  test('what waits is delivered under its key, also after a kill', async () => {
    const receiver = await startReceiver(() => 404);
    const { project } = await projectOf(`{ type: webhook, url: '${receiver.url}' }`, [SAY], 'a', 'b');
    await project.run();
    rename(project, 'say', 'tell');
    project.write({ [ROWS]: rowsOf('b') });
    receiver.respond = () => gate().opened;
    const killed = project.start(['run']);
    await vi.waitFor(() => expect(receiver.requests).toHaveLength(2), PATIENTLY);
    killed.child.kill('SIGKILL');
    await killed.done;

    receiver.respond = () => {};
    await project.run();
    const said = receiver.requests.map((request) => request.json().content.said);
    expect(said).toEqual(['Say a', 'Say a', 'Say a', 'Say b']);
    expect(new Set(receiver.requests.map(({ headers }) => headers['idempotency-key'])).size).toBe(2);
  });

  test('two actions may change names, and a new one may take a name that was given up', async () => {
    const receiver = await startReceiver();
    const sinkOn = (action) => `{ type: webhook, action: ${action}, url: '${receiver.url}' }`;
    const { project } = await projectOf(
      `${sinkOn('say')}, ${sinkOn('tell')}`,
      [SAY, SAY.replace(/say/gi, 'tell')],
      'a',
    );
    await project.run();
    project.write({
      [WORKFLOW]: project.read(WORKFLOW).replace(/(?<=name: )\w+/g, (name) => (name === 'say' ? 'tell' : 'say')),
    });
    expect(deliveredBy(await project.run())).toEqual([0, 0]);

    project.write({ [WORKFLOW]: project.read(WORKFLOW).replaceAll(': say', ': speak') });
    expect(deliveredBy(await project.run())).toEqual([0, 0]);
    project.edit(WORKFLOW, 'sinks: [', `sinks: [${sinkOn('say')}, `);
    project.write({ [WORKFLOW]: `${project.read(WORKFLOW)}  - { name: say, kind: tool, impl: mark }` });
    expect(deliveredBy(await project.run())).toEqual([1, 0, 0]);
    expect(deliveredBy(await project.run())).toEqual([0, 0, 0]);
  });

  test('a sink that was left out meanwhile, or lies in a later workflow, gets nothing again', async () => {
    const next = 'agent_workflow/next/agent_config/next.yml';
    const { project } = await projectOf(FILES, CHAIN, 'a');
    const action = '{ name: parts, kind: tool, impl: mark, dependencies: [{ workflow: main }] }';
    project.write({ [next]: `sinks: [{ type: file, path: next.jsonl }]\nactions: [${action}]` });
    await project.run({ downstream: true });
    project.edit(WORKFLOW, 'sinks:', '#sinks:');
    rename(project, 'say', 'tell');
    rename(project, 'parts', 'pieces');
    await project.run({ downstream: true });
    project.edit(WORKFLOW, '#sinks:', 'sinks:');
    rename(project, 'parts', 'marks', next);
    await project.run({ downstream: true });
    expect([linesOf(project, 'out.jsonl').length, linesOf(project, 'next.jsonl').length]).toEqual([3, 3]);
  });
});
