import { describe, expect, test } from 'vitest';
import { createProject, dedent, IO, STAGING, WORKFLOW } from '../support/project.js';
import { fates, idsOf, parentsOf } from './rig.js';

const LIST = `${IO}/suppliers/list.json`;
const OUTPUT = 'output/known.jsonl';
const named = (...names: string[]) => names.map((name) => ({ name }));

/** The model gives each name back, and refuses "Bad". */
function echo({ prompt }) {
  const name = prompt.split(' ').at(-1);
  return name === 'Bad' ? { status: 400 } : { json: { name }, usage: { inputTokens: 1, outputTokens: 1 } };
}

/** `known` looks each vendor up in the records of `supplier`, which reads a folder of its own. */
function projectWith(suppliers: string[], vendors: string[], { ofList = 'data_source: suppliers', after = '' } = {}) {
  const workflow = dedent(`
    sinks: [{ action: known, type: file, path: ${OUTPUT}, mode: append }]
    defaults: { max_tokens: 1, pricing: { input_per_1m: 0, output_per_1m: 1000000 } }
    actions:
    - { name: supplier, prompt: "Name {{ source.name }}", schema: { name: string }, ${ofList} }
    - { name: known, kind: search, query: "{{ source.name }}", in: supplier, k: 1 }
  `);
  const files = {
    [WORKFLOW]: workflow + dedent(after),
    [LIST]: named(...suppliers),
    [`${STAGING}/rows.json`]: named(...vendors),
    'tools/steps.js': `
      export const see = ({ seed, ...namespaces }) => namespaces;
      export const count = (members) => ({ count: members.length });
    `,
  };
  return createProject(files, echo);
}

const hitsOf = (project) => project.contents('known').map(({ hits }) => hits[0]?.name);
const warningsOf = ({ warnings }) => warnings.map(({ message }) => message).join('\n');
const delivered = (project) => (project.has(OUTPUT) ? project.read(OUTPUT).split('\n').length - 1 : 0);

test('records are looked up again after an edit to the input of their list, or to its prompt', async () => {
  const project = await projectWith(['Acme'], ['Acme', 'Zulu']);
  await project.run();
  project.write({ [LIST]: named('Zulu') });
  await project.run();
  expect(hitsOf(project)).toEqual([undefined, 'Zulu']);

  project.edit(WORKFLOW, 'Name {{ source.name }}', 'Name {{ source.name }} Acme');
  await project.run();
  expect(hitsOf(project)).toEqual(['Acme', undefined]);
});

describe('a list that lacks records', () => {
  test('is searched without those that failed or were skipped, and says so on every run', async () => {
    const ofList = `data_source: suppliers, guard: { condition: 'source.name != "Old"', on_false: skip }`;
    const project = await projectWith(['Acme', 'Bad', 'Old'], ['Acme', 'Bad', 'Old'], { ofList });
    for (const run of [await project.run(), await project.run()]) {
      expect(warningsOf(run)).toContain('"known" looks in the records of "supplier", without 1 record that failed.');
      expect(warningsOf(run)).toContain('without 1 record that it skipped.');
    }
    expect(hitsOf(project)).toEqual(['Acme', undefined, undefined]);
    expect(project.records('known').map(({ metadata }) => metadata.missing_inputs)).toEqual([1, 1, 1]);

    project.vendor.respond = () => ({ json: { name: 'Bad' } });
    await project.run();
    expect(hitsOf(project)).toEqual(['Acme', 'Bad', undefined]);
    expect(project.records('known')[0].metadata).not.toHaveProperty('missing_inputs');
  });

  test('is waited for while one of them is pending', async () => {
    const project = await projectWith(['Acme', 'Zulu'], ['Acme', 'Zulu']);
    expect((await project.run({ maxCost: 1.5 })).status).toBe('paused');
    expect([hitsOf(project), fates(project, 'known'), delivered(project)]).toEqual([[], { unprocessed: 2 }, 0]);

    await project.run({ maxCost: 2.5 });
    expect([hitsOf(project), delivered(project)]).toEqual([['Acme', 'Zulu'], 2]);
  });
});

describe('--limit, with a list from another folder', () => {
  const NAMES = ['Acme', 'Zulu', 'Fjord'];

  test('counts the list apart, says that it is cut short, and delivers nothing', async () => {
    const project = await projectWith(NAMES, NAMES.toReversed());
    const { stderr, calls } = await project.command('run', '--limit', '2');
    expect([calls.length, hitsOf(project), delivered(project)]).toEqual([2, [undefined, 'Zulu'], 0]);
    expect(stderr).toContain('--limit has left some of them out. To have them all, first run with --select supplier');
    expect(project.records('known').map(({ metadata }) => metadata.partial)).toEqual([true, true]);

    await project.run();
    expect([hitsOf(project), delivered(project)]).toEqual([NAMES.toReversed(), 3]);
  });

  test('looks in all of a list that an earlier run has finished', async () => {
    const project = await projectWith(NAMES, NAMES.toReversed());
    await project.run({ select: ['supplier'] });
    const run = await project.run({ limit: 1 });
    expect([hitsOf(project), warningsOf(run), delivered(project)]).toEqual([['Fjord'], '', 1]);
  });

  test('does not take a list for whole once a file of it has been edited, though the limit leaves that unread', async () => {
    const project = await projectWith(NAMES, NAMES.toReversed());
    const writeMore = (name: string) => project.write({ [`${IO}/suppliers/more.json`]: named(name) });
    writeMore('Yew');
    await project.run({ select: ['supplier'] });
    writeMore('Yew');
    expect(warningsOf(await project.run({ limit: 1 }))).toBe('');
    writeMore('Zulu');
    expect(warningsOf(await project.run({ limit: 1 }))).toContain('--limit has left some of them out');
  });

  test('takes a finished list for whole, though it spans files and the limit leaves one unread', async () => {
    const after = '- { name: company, kind: dedupe, query: "{{ supplier.name }}", exact: true, keep: first }';
    const project = await projectWith(NAMES, NAMES.toReversed(), { after });
    project.write({ [`${IO}/suppliers/more.json`]: named('Acme'), [`${STAGING}/unread.json`]: named('Zulu') });
    project.edit(WORKFLOW, 'in: supplier', 'in: company, text: "{{ item.name }}"');
    await project.run({ select: ['company'] });
    project.write({ [`${STAGING}/rows.json`]: named('Zulu') });
    const run = await project.run({ limit: 1 });
    expect(warningsOf(run)).not.toContain('--limit has left');
    expect([hitsOf(project), delivered(project)]).toEqual([['Zulu'], 0]);
  });

  test('holds back what rests on a list that was cut short, though the list has been finished since', async () => {
    const after = '- { name: later, kind: tool, impl: see, dependencies: known }';
    const project = await projectWith(NAMES, ['Acme', 'Fjord'], { after });
    project.edit(WORKFLOW, 'action: known', 'action: later');
    await project.run({ limit: 2 });
    await project.run({ select: ['supplier'] });
    await project.run({ limit: 1 });
    expect([hitsOf(project), delivered(project)]).toEqual([['Acme', undefined], 1]);

    await project.run();
    expect([hitsOf(project), delivered(project)]).toEqual([['Acme', 'Fjord'], 2]);
  });
});

describe('the records of a list', () => {
  test('are parents once, even of a record that they also drive', async () => {
    const after = '- { name: own, kind: search, query: "{{ supplier.name }}", in: supplier, k: 1 }';
    const project = await projectWith(['Acme'], ['Acme'], { after });
    await project.run();
    for (const action of ['known', 'own']) {
      const [{ target_id, parent_target_id }] = project.records(action);
      const parents = new Set([parent_target_id, ...idsOf(project, 'supplier')]);
      expect(parentsOf(project, target_id)).toEqual([...parents].sort());
    }
  });

  test('are no namespace of later actions, and no columns of theirs', async () => {
    const after =
      '- { name: later, kind: tool, impl: see, dependencies: known, context_scope: { drop: supplier.name } }';
    const project = await projectWith([], ['Acme'], { ofList: '', after });
    await project.run();
    expect(project.contents('later')).toEqual([{ source: { name: 'Acme' }, known: { hits: [{}] } }]);
    await project.command('export', '-a', 'known', '--wide', '-o', 'wide.csv');
    expect(project.read('wide.csv').split('\n')[0]).not.toContain('supplier');
  });

  test('hold back a later action that names them, if they have failed, beyond a group too', async () => {
    const after = `
      - { name: total, kind: tool, impl: count, dependencies: known, granularity: all }
      - { name: later, kind: tool, impl: see, dependencies: total, context_scope: { observe: [supplier.name] } }
    `;
    const project = await projectWith([], ['Acme', 'Bad'], { ofList: '', after });
    await project.run();
    expect([project.contents('total'), fates(project, 'later')]).toEqual([[{ count: 2 }], { unprocessed: 1 }]);
  });
});
