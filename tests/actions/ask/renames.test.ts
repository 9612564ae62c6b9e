import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { estimate } from '../../run/estimate/rig.js';
import { chainProject } from '../../support/chain.js';
import { createProject, REPOSITORY, WORKFLOW } from '../../support/project.js';
import { asked, withWorkflow } from '../../support/workflow.js';
import { reviewProject, TICKETS } from '../review/rig.js';

function rename(project, names: Record<string, string>): void {
  const anyName = new RegExp(`\\b(${Object.keys(names).join('|')})\\b`, 'g');
  project.write({ [WORKFLOW]: project.read(WORKFLOW).replace(anyName, (name) => names[name]) });
}

async function expectFree(project) {
  expect((await estimate(project)).total.calls_to_make).toBe(0);
  expect(await project.run()).toMatchObject({ status: 'completed', calls: [] });
}

test('renames cost nothing: one, several, again, back, swapped, and after clean', async () => {
  const project = await chainProject(2);
  await project.run();
  const titles = project.contents('third');
  const renames = [{ first: 'a' }, { a: 'b', second: 'c' }, { b: 'first' }, { first: 'c', c: 'first' }];
  for (const names of renames) {
    rename(project, names);
    await expectFree(project);
  }
  await project.command('clean');
  rename(project, { third: 'last' });
  await expectFree(project);
  expect(project.contents('last')).toEqual(titles);
});

test('the rows that a partial run after a rename did not reach are still found', async () => {
  const project = await chainProject(3);
  await project.run();
  rename(project, { first: 'a' });
  await project.run({ limit: 1, select: ['a'] });
  rename(project, { a: 'b' });
  await expectFree(project);
});

test("a request that shows an earlier action's name is not sent again for its new name", async () => {
  const project = await withWorkflow(
    `
    actions:
      - { name: vote, versions: { range: [1, 2] }, prompt: "Vote {{ source.title }}", schema: vote }
      - { name: judge, dependencies: vote, prompt: Judge, context_scope: { observe: [vote.*] }, schema: { is: string } }
      - { name: sum, dependencies: judge, granularity: all, prompt: Sum, json_mode: false }
      - { name: list, dependencies: judge, granularity: all, prompt: "{{ records | tojson }} {{ records[0].judge.is }}" }`,
    { 'schema/vote.yml': 'is: string', 'schema/ballot.yml': 'is: string' },
  );
  expect((await project.run()).calls).toHaveLength(5);
  rename(project, { vote: 'ballot', judge: 'jury' });
  await expectFree(project);
});

test('an action that takes an old name, beside its renamed twin, gets answers of its own', async () => {
  const action = (name: string) => ({ name, prompt: 'Ask {{ source.title }}', schema: { said: 'string' } });
  let count = 0;
  const project = await withWorkflow('', { [WORKFLOW]: { actions: [action('a')] } }, () => ({
    json: { said: `${count++}` },
  }));
  await project.run();
  project.write({ [WORKFLOW]: { actions: [action('b')] } });
  await expectFree(project);
  project.write({ [WORKFLOW]: { actions: [action('a'), action('b'), action('c')] } });
  expect((await project.run()).calls).toHaveLength(2);
  expect(project.contents('b')).toEqual([{ said: '0' }]);
  expect(new Set(['a', 'b', 'c'].map((name) => project.contents(name)[0].said)).size).toBe(3);
});

test('--fresh also sets aside what lies under an old name', async () => {
  const project = await chainProject(2);
  await project.run({ select: ['first'] });
  rename(project, { first: 'a' });
  expect((await estimate(project, { select: ['a'], fresh: true })).total.calls_to_make).toBe(2);
  expect((await project.run({ select: ['a'], fresh: true, limit: 1 })).calls).toHaveLength(1);
  expect((await project.run({ select: ['a'] })).calls).toHaveLength(1);
});

test('a batch that is open during a rename is collected for the new name', async () => {
  const project = await chainProject(2);
  const { batches } = project.vendor;
  const options = { select: ['first'], runMode: 'batch' };
  batches.holds = true;
  await project.run(options);
  rename(project, { first: 'a' });
  const renamed = { ...options, select: ['a'] };
  expect(await project.run(renamed)).toMatchObject({ calls: [], open_batches: [{ action: 'a' }] });
  batches.finish(batches.list[0]);
  expect(await project.run(renamed)).toMatchObject({ status: 'completed', calls: [], results: [{ calls_made: 2 }] });
});

test('decisions, questions that are being filled in, and examples all survive', async () => {
  const project = await reviewProject(['Charged twice for the subscription', 'The app is slow']);
  project.edit(WORKFLOW, '    schema:\n', '    memory: true\n    schema:\n');
  const { respond } = project.vendor;
  project.vendor.respond = (call) => respond({ prompt: call.prompt.split('\n')[0] });
  await project.run();
  await project.command('review', '--export', 'in.jsonl');
  const [first, second] = project
    .read('in.jsonl')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const approve = async (row: object) => {
    project.write({ 'in.jsonl': { ...row, hitl_status: 'approved', 'output.hours': 7 } });
    expect((await project.command('review', '--import', 'in.jsonl')).status).toBe(0);
  };
  await approve(first);
  await project.run();
  project.write({
    'more.jsonl': { input: 'Where is my parcel', output: { summary: 'Added', team: 'sales', hours: 1 } },
  });
  await project.command('memory', 'add', 'more.jsonl', '--action', 'classify');

  rename(project, { classify: 'sort', check: 'verify' });
  expect(await project.run()).toMatchObject({ calls: [], open_reviews: [{ action: 'verify', records: 1 }] });
  await approve(second);
  expect((await project.run()).status).toBe('completed');
  expect(project.contents('verify').map(({ hours }) => hours)).toEqual([7, 7]);

  project.write({ [TICKETS]: [{ text: 'My subscription was charged again' }, { text: 'Where has the parcel gone' }] });
  const [learnt, added] = asked(await project.run());
  expect(learnt).toContain('"hours":7');
  expect(added).toContain('"summary":"Added"');
});

test('the actions of a released store can be renamed', async () => {
  const project = await createProject({});
  cpSync(join(REPOSITORY, 'tests/store/released/1'), project.root, { recursive: true });
  project.env.HTTP_PROXY = new URL(project.env.OPENAI_BASE_URL).origin;
  rename(project, { vote: 'poll', report: 'summary', check: 'verify', shout: 'call' });
  const { status, results } = await project.run();
  expect([status, results.filter(({ calls_made }) => calls_made > 0)]).toEqual(['completed', []]);
});

test('an estimate explains an edit that comes with a rename', async () => {
  const project = await chainProject(1);
  await project.run();
  rename(project, { first: 'a', First: 'Other' });

  expect((await estimate(project)).of.a.reasons).toEqual({ 'prompt changed': 1 });
});
