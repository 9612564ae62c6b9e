import { describe, expect, test } from 'vitest';
import { STAGING, WORKFLOW } from '../../support/project.js';
import { asked, errorsOf, ROWS, resultOf, withWorkflow } from '../../support/workflow.js';

const NAMES = ['Acme Ltd', 'Bolt Ltd', 'ACME Limited', 'Acme  Ltd ', 'Bolt Limited', 'Corn Ltd'];
/** With `k: 3`, no text of one part is a candidate for a text of the other. */
const TWO_PARTS = ['north pole ice cream works', 'south bay sailing club shop'].flatMap((words) =>
  [1, 2, 3, 4].map((n) => `Acme ${words} ${n}`),
);
const rowsOf = (names: string[]) => names.map((name) => ({ name }));

/** Takes two texts to be the same if their first words are. */
function judge({ prompt }) {
  const [, list] = prompt.split('\nRecord: ');
  if (list === undefined) return undefined;
  const [record, ...candidates] = list.split(/\n\[\d+\] /).map((text) => text.split(' ')[0].toLowerCase());
  return { json: { same: candidates.flatMap((word, index) => (word === record ? [index + 1] : [])) } };
}

function deduping(keys = '', { files = {}, later = '', respond = judge, query = '{{ source.name }}' } = {}) {
  const workflow = `actions:\n  - { name: company, kind: dedupe, query: "${query}", ${keys} }\n${later}`;
  return withWorkflow(workflow, { [ROWS]: rowsOf(NAMES), ...files }, respond);
}

/** Names each record's cluster by the position of its first member. */
function clustersOf(project) {
  const ids = project.contents('company').map(({ cluster }) => cluster);
  return ids.map((id) => ids.indexOf(id));
}

const json = async (project, ...args) => JSON.parse((await project.command(...args, '--json')).stdout);

test('each record gets its cluster, equal texts share a call, and a later group merges each cluster', async () => {
  const later = `
  - { name: each, prompt: "Each {{ source.name }} {{ company.size }}", dependencies: company }
  - { name: merged, reduce_key: company.cluster, dependencies: company, prompt: "Merge {% for r in records %}{{ r.source.name }};{% endfor %}" }`;
  const project = await deduping('', { later });
  const run = await project.command('run');
  expect(run.status).toBe(0);
  expect(run.stderr).not.toMatch(/warning/i);
  expect(clustersOf(project)).toEqual([0, 1, 0, 0, 1, 5]);
  const cluster = expect.stringMatching(/^[a-p]{16}$/);
  const sizes = [3, 2, 3, 3, 2, 1];
  expect(project.contents('company')).toEqual(
    sizes.map((size, n) => ({ cluster, size, first: [0, 1, 5].includes(n) })),
  );
  expect(asked(run).filter((text) => /\nRecord: .+(\n\[\d\] .+)+$/.test(text))).toHaveLength(5);
  expect(asked(run)).toEqual(expect.arrayContaining(['Each Bolt Limited 2', 'Merge Bolt Ltd;Bolt Limited;']));
  expect(project.contents('merged')).toHaveLength(3);
});

test('the records of a split are compared, and later actions read those that each came from', async () => {
  const workflow = `
    actions:
      - name: facts
        prompt: "List {{ source.name }}"
        schema: { type: array, items: { type: object, properties: { duty: { type: string } } } }
      - { name: unique, kind: dedupe, query: "{{ facts.duty }}", exact: true, keep: first }
      - { name: next, prompt: "Next {{ source.name }} {{ facts.duty }} {{ unique.duty }} {{ unique.size }}" }`;
  const duties = (own) => ({ json: [{ duty: 'pay' }, { duty: own }] });
  const respond = ({ prompt }) =>
    prompt.includes('List ') ? duties(prompt.includes('List A') ? 'ship' : 'tell') : undefined;
  const project = await withWorkflow(workflow, { [ROWS]: rowsOf(['A', 'B']) }, respond);
  const run = await project.command('run');
  expect(run.stderr).not.toMatch(/warning/i);
  expect(asked(run).slice(2)).toEqual(['Next A pay pay 2', 'Next A ship ship 1', 'Next B tell tell 1']);
});

test('moving rows or renaming the action asks nothing, and an id changes only with the first member', async () => {
  const project = await deduping();
  await project.run();
  const [acme, bolt] = project.contents('company').map(({ cluster }) => cluster);
  project.write({ [ROWS]: rowsOf(['Corn Ltd', 'Bolt Limited', ...NAMES]) });
  expect((await project.run()).calls).toEqual([]);
  const [, boltNow, acmeNow] = project.contents('company').map(({ cluster }) => cluster);
  expect([acmeNow === acme, boltNow === bolt]).toEqual([true, false]);
  project.edit(WORKFLOW, 'company', 'firm');
  expect((await project.run()).calls).toEqual([]);
});

test.each([
  ['', [0, 0, 0]],
  ['granularity: file', [0, 0, 2]],
  ['reduce_key: source.city', [0, 0, 2]],
])('with "%s", equal texts share a cluster only within a group', async (keys, expected) => {
  const [oslo, rome] = ['Oslo', 'Rome'].map((city) => ({ name: 'Acme', city }));
  const defaults = 'default_agent_config: { granularity: record }';
  const files = { 'agent_actions.yml': defaults, [ROWS]: [oslo, rome], [`${STAGING}/second.json`]: [oslo] };
  const project = await deduping(`exact: true, ${keys}`, { files });
  project.env = {};
  await project.run();
  expect(clustersOf(project)).toEqual(expected);
});

test('exact ignores spacing and not case, and an empty query is a duplicate of nothing', async () => {
  const names = ['é b', 'e\u0301\n b ', 'É b', '', '', null, null];
  const project = await deduping('exact: true', { files: { [ROWS]: rowsOf(names) }, query: 'Name: {{ source.name }}' });
  expect((await project.run()).calls).toEqual([]);
  expect(clustersOf(project)).toEqual([0, 0, 2, 3, 4, 5, 6]);
});

test('renaming an earlier action changes the id of no cluster, even where the query is empty', async () => {
  const project = await deduping('exact: true, dependencies: tidy', {
    files: { [ROWS]: rowsOf(['', 'Acme', '']) },
    later: '  - { name: tidy, prompt: "Tidy {{ source.name }}" }',
  });
  await project.run();
  const before = project.contents('company');
  project.write({ [WORKFLOW]: project.read(WORKFLOW).replaceAll('tidy', 'clean') });
  await project.run();
  expect([project.contents('company'), clustersOf(project)]).toEqual([before, [0, 1, 2]]);
});

test('keep: first filters the others, and shows the fields of those that are kept', async () => {
  const rows = NAMES.map((name) => ({ name, size: 'large', secret: 'hush' }));
  const later = '  - { name: next, prompt: "Next {{ company }}", context_scope: { drop: [source.secret] } }';
  const project = await deduping('keep: first', { files: { [ROWS]: rows }, later });
  const run = await project.run();
  expect(resultOf(run, 'company').dispositions).toMatchObject({ passthrough: 3, filtered: 3 });
  const [kept] = project.records('company');
  expect(kept.content).toEqual({ cluster: expect.any(String), size: 3, first: true });
  const [{ reason }] = project.query("SELECT reason FROM record_disposition WHERE disposition = 'filtered'");
  expect(reason).toBe(`a duplicate of rows.json, item 1 (${kept.target_id.slice(0, 8)}), which was kept`);

  const next = asked(run).find((text) => text.startsWith('Next') && text.includes('Acme Ltd'));
  expect(next).toMatch(/size\W+3/);
  expect(next).not.toContain('hush');
  await project.command('export', '-a', 'company', '-o', 'out.csv');
  expect(project.read('out.csv')).toMatch(/cluster,size,first,name,passthrough.size,.*\r?\n\w+,3,true,Acme Ltd,large/);
  expect((await project.command('preview', '-a', 'company')).stdout).toMatch(/3 +true +Acme Ltd/);
  const { stdout } = await project.command('lineage', kept.target_id);
  expect(stdout).toMatch(/item 3\): the model judged so\n.*item 4\): the text is equal/);
});

test('lineage says why two records share a cluster', async () => {
  const project = await deduping();
  await project.run();
  const [first, , judged, repeated] = project.records('company').map(({ target_id }) => target_id);
  const [ofJudged] = await json(project, 'lineage', judged);
  expect(ofJudged.metadata.same_as).toEqual({ id: first, file: 'rows.json', place: 'item 1', by: 'model' });
  expect(ofJudged.attempts.map(({ messages }) => /Record: (.*)/.exec(messages.at(-1).content)[1])).toEqual([NAMES[2]]);
  const { stdout } = await project.command('lineage', repeated);
  expect(stdout).toContain(`same as   ${first.slice(0, 8)} (rows.json, item 1): the text is equal`);
  expect(stdout).not.toContain('asked');
});

test('a tie leaves two clusters apart, and the summary says so', async () => {
  const respond = ({ prompt }) => ({ json: { same: prompt.includes('Record: Acme') ? [1] : [] } });
  const project = await deduping('', { files: { [ROWS]: rowsOf(NAMES.slice(0, 2)) }, respond });
  expect((await project.command('run')).stderr).toContain('both yes and no about 1 pair of clusters');
  expect(clustersOf(project)).toEqual([0, 1]);
});

test('an embedding finds candidates that share no letters, and sees no more than the model', async () => {
  const respond = () => ({ json: { same: [1] } });
  const keys = 'embedding: "openai:text-embedding-3-small", contract: { input: { pii: redact } }';
  const project = await deduping(keys, { files: { [ROWS]: rowsOf(['car', 'automobile ann@example.com']) }, respond });
  await project.run();
  expect(clustersOf(project)).toEqual([0, 0]);
  expect(JSON.stringify(project.vendor.embedded)).toMatch(/automobile (?!ann)/);
});

describe('failures', () => {
  test('a check that fails leaves its clusters apart until the next run', async () => {
    let isMended = false;
    const isCheck = ({ prompt }) => prompt.includes('north') && prompt.includes('south');
    const respond = (call) => (!isMended && isCheck(call) ? { status: 400 } : judge(call));
    const project = await deduping('k: 3', { files: { [ROWS]: rowsOf(TWO_PARTS) }, respond });
    expect((await project.command('run')).stderr).toContain('4 checks between clusters failed');
    expect(clustersOf(project)).toEqual([0, 0, 0, 0, 4, 4, 4, 4]);
    isMended = true;
    expect((await project.run()).calls).toHaveLength(4);
    expect(clustersOf(project)).toEqual(TWO_PARTS.map(() => 0));
  });

  test('a query or a call that fails takes only its own records, and the summary says what is in doubt', async () => {
    let isMended = false;
    const respond = (call) => (!isMended && call.prompt.includes('Record: Acme Ltd') ? { status: 400 } : judge(call));
    const project = await deduping('', { files: { [ROWS]: [...rowsOf(NAMES), { other: 1 }] }, respond });
    const run = await project.command('run');
    expect(run.stderr).toContain('The clusters lack 3 records that failed');
    const sound = () => project.contents('company').filter(({ cluster }) => cluster);
    expect(sound().map(({ size, first }) => `${size} ${first}`)).toEqual(['2 true', '1 true', '2 false', '1 true']);

    isMended = true;
    expect((await project.run()).calls).toHaveLength(1);
    expect(sound().map(({ size }) => size)).toEqual([3, 2, 3, 3, 2, 1]);
  });

  test('a text that the vendor refuses does not fail those for which it is a candidate', async () => {
    const respond = (call) => (call.prompt.includes('Corn') ? { status: 400 } : judge(call));
    const project = await deduping('', { respond });
    await project.run();
    expect(project.contents('company').map(({ size }) => size)).toEqual([3, 2, 3, 3, 2, undefined]);
  });

  test('a run whose calls all fail is stopped early', async () => {
    const rows = rowsOf(Array.from({ length: 100 }, (_, n) => `Firm ${n}`));
    const project = await deduping('concurrency: 4', { files: { [ROWS]: rows }, respond: () => ({ text: 'No.' }) });
    const run = await project.command('run');
    expect(run.stderr).toContain('has failed 20 times');
    expect(run.calls.length).toBeLessThan(200);
  });
});

test('drop and contract.input bind what is sent, and texts that a redaction makes equal are not taken for equal', async () => {
  const rows = ['ann@example.com', 'bob@example.com'].map((email) => ({ name: 'Acme', email, secret: 'hush' }));
  const keys = 'contract: { input: { pii: redact } }, context_scope: { drop: [source.secret] }';
  const respond = () => ({ json: { same: [] } });
  const project = await deduping(keys, { files: { [ROWS]: rows }, query: '{{ source }}', respond });
  const run = await project.command('run');
  expect(asked(run).join()).toContain('Acme');
  expect(asked(run).join()).not.toMatch(/hush|example\.com/);
  expect(run.stderr).toContain('"contract.input" hides all that sets 1 text apart');
  expect(clustersOf(project)).toEqual([0, 1]);
});

test.each([
  ['granularity: record', undefined, 'compared with no other'],
  ['exact: true, k: 3', undefined, '"k" has no effect with "exact: true"'],
  ['exact: true, model_name: gpt-4o', undefined, '"model_name" has no effect'],
  ['context_scope: { observe: [source.name] }', undefined, '"observe" has no effect'],
  ['', '{{ records | length }}', 'cannot read "records"'],
])('the mistake in "%s" %s is caught before any call', async (keys, query, message) => {
  expect(await errorsOf(await deduping(keys, { query }))).toMatchObject([
    { message: expect.stringContaining(message) },
  ]);
});

test('the compiler knows the fields', async () => {
  const project = await deduping('', { later: '  - { name: next, prompt: "{{ company.clustr }}" }' });
  expect(await errorsOf(project)).toMatchObject([{ hint: expect.stringContaining('cluster') }]);
});

test('estimate counts the calls, and those of later actions, also where the queries are not yet known', async () => {
  const later = '  - { name: merged, reduce_key: company.cluster, prompt: "Merge {{ records }}" }';
  const project = await deduping('', { later });
  const foreseen = async () => (await json(project, 'estimate')).actions.map(({ calls_to_make }) => calls_to_make);
  expect(await foreseen()).toEqual([5, 5]);
  await project.run();
  expect(await foreseen()).toEqual([0, 0]);

  const clean = '  - { name: clean, prompt: "Clean {{ source.name }}", schema: { name: string } }\n';
  project.edit(WORKFLOW, '{{ source.name }}', '{{ clean.name | truncate(12) }}');
  project.edit(WORKFLOW, 'actions:\n', `actions:\n${clean}`);
  expect(await foreseen()).toEqual([6, 6, 6]);
});

test('each round is one batch', async () => {
  const project = await deduping('run_mode: batch, k: 3', { files: { [ROWS]: rowsOf(TWO_PARTS) } });
  for (let round = 0; round < 3; round += 1) await project.run();
  expect(project.vendor.batches.list.map(({ requests }) => requests)).toEqual([8, 4]);
  expect(clustersOf(project)).toEqual(TWO_PARTS.map(() => 0));
});

test('--limit marks the records, and leaves those of a whole run in place', async () => {
  const project = await deduping();
  await project.run({ limit: 3 });
  expect(project.records('company').map(({ metadata }) => metadata.partial)).toEqual([true, true, true]);
  await project.run();
  expect((await project.command('run', '--limit', '3')).stderr).toContain('saw only part of a group');
  expect(clustersOf(project)).toEqual([0, 1, 0, 0, 1, 5]);
});

test('--limit leaves the reason for which a whole run filtered a record, and the calls about each', async () => {
  const project = await deduping('keep: first');
  const fates = () => project.query("SELECT reason, answers FROM steps WHERE state = 'member' ORDER BY input_id");
  await project.run();
  const before = fates();
  await project.run({ limit: 4 });
  expect(fates()).toEqual(before);
});

test('it runs on mock, and a test case can run it or stand in for it', async () => {
  const suite = `
    workflow: main
    cases:
      - name: asked
        input: [{ name: Acme Ltd }, { name: Acme Limited }]
        expect: { company.size: 2 }
      - name: mocked
        input: [{ name: A }, { name: B }]
        mock: { company: [{ cluster: a, size: 2, first: false }, { cluster: a, size: 2, first: true }] }
        expect: { company.name: B }`;
  const project = await deduping('keep: first', { files: { [WORKFLOW.replace('.yml', '.test.yml')]: suite } });
  expect(await project.command('test')).toMatchObject({ status: 0 });
  expect(await project.command('run', '--model', 'mock')).toMatchObject({ status: 0, calls: [] });
  expect((await project.command('render', '--prompt', 'company')).stdout).toMatch(/Record: .*\n\[1\] /);
});
