import { expect, test } from 'vitest';
import { copyOf, startRedis, startWorker } from '../../run/workers/rig.js';
import { type TestProject, WORKFLOW } from '../../support/project.js';
import { runToEnd } from '../../support/sized.js';
import { answer, EXPECTED, jobProject, outcomeOf, purposeOf } from './job.js';

const CALLS = { Name: 2, List: 3, correct: 1, supplier: 4, duplicates: 4, Report: 4, combine: 1 };
const TEXTS_EMBEDDED = 6;

const paidFor = ({ vendor }: TestProject): string[] => [
  ...vendor.calls.map(({ prompt }) => prompt),
  ...vendor.embedded,
];

/** `lost` lists the requests and texts whose answers never reached agac. */
function expectDoneOnce(project: TestProject, lost: string[] = []): void {
  expect(outcomeOf(project)).toEqual(EXPECTED);
  const paid = paidFor(project);
  expect(paid.filter((each, at) => paid.indexOf(each) < at).sort(), 'what was paid twice').toEqual(lost.toSorted());

  const calls: Record<string, number> = {};
  for (const call of new Map(project.vendor.calls.map((each) => [each.prompt, each])).values())
    calls[purposeOf(call)] = (calls[purposeOf(call)] ?? 0) + 1;
  expect(calls).toEqual(CALLS);
  expect(new Set(project.vendor.embedded).size).toBe(TEXTS_EMBEDDED);
}

async function estimateOf(project: TestProject) {
  const before = paidFor(project);
  const { stdout, stderr, status } = await project.command('estimate', '--json');
  expect([status, paidFor(project)], stderr).toEqual([0, before]);
  return JSON.parse(stdout).total.calls_to_make;
}

test('a run gives the records, and the next one makes no call', async () => {
  const project = await jobProject();
  expect((await project.run()).status).toBe('completed');
  expectDoneOnce(project);
  expect(await estimateOf(project)).toBe(0);
  await project.run();
  expectDoneOnce(project);
});

test('an estimate sends nothing, and its count is near that of the run', async () => {
  const project = await jobProject();
  const { calls, embeddingCalls } = project.vendor;
  const atFirst = await estimateOf(project);
  const { calls: first } = await project.run({ select: ['supplier', 'facts'] });
  const ofRest = await estimateOf(project);
  await project.run();
  expectDoneOnce(project);

  // At first it cannot know how many facts there are, nor that a quotation will be missing.
  const made = calls.length + embeddingCalls.length;
  expect(Math.abs(atFirst - made)).toBeLessThan(made / 2);
  expect(Math.abs(ofRest - (made - first.length))).toBeLessThan(made / 5);
});

test('a budget pauses it in each feature, and a higher one lets it go on', async () => {
  const project = await jobProject();
  // Each answer costs far more than its request, so that a cap has room for so many calls.
  project.edit(WORKFLOW, 'max_tokens: 100', 'max_tokens: 100, pricing: { input_per_1m: 0, output_per_1m: 10000 }');
  project.vendor.respond = (call) => ({
    ...answer(call),
    usage: { inputTokens: call.prompt.length >> 2, outputTokens: 100 },
  });
  for (const [calls, last] of [
    [4, /List|correct/],
    [8, /supplier/],
    [12, /duplicates/],
    [16, /Report/],
  ] as const) {
    expect((await project.run({ maxCost: calls + 0.5 })).status).toBe('paused');
    expect(project.vendor.calls).toHaveLength(calls);
    expect(purposeOf(project.vendor.calls.at(-1))).toMatch(last);
  }
  await project.run({ maxCost: 100 });
  expectDoneOnce(project);
});

test('in batches, each round of each action is one batch', async () => {
  const project = await jobProject();
  const { calls } = await runToEnd(project, 'batch');
  expectDoneOnce(project);
  expect(calls.filter(({ isBatch }) => !isBatch)).toEqual([]);
  // The match takes two, since the letter with the invented quotation comes a round later.
  expect(project.vendor.batches.list).toHaveLength(Object.keys(CALLS).length + 1);
});

test('workers make its calls, with a key that the coordinator lacks', async (context) => {
  const [redis, project] = await Promise.all([startRedis(context), jobProject()]);
  await startWorker(copyOf(project), redis);
  const run = await project.start(['run', '--queue', redis.url], { env: { OPENAI_API_KEY: undefined } }).done;
  expect(run.status, run.stderr).toBe(0);
  expectDoneOnce(project);
});

test('after kill -9 in each feature, only the call in flight is made again', async () => {
  const project = await jobProject();
  const { vendor } = project;
  const lost: string[] = [];
  for (const [purpose, nth] of [
    ['correct', 1],
    ['supplier', 2],
    ['duplicates', 2],
    ['embed', 2],
    ['combine', 1],
  ]) {
    const { child, done } = project.start(['run']);
    let seen = 0;
    const killAt = (now: string, requests: string[]) => {
      if (now !== purpose || ++seen !== nth) return;
      child.kill('SIGKILL');
      lost.push(...requests);
    };
    vendor.respond = (call) => killAt(purposeOf(call), [call.prompt]) ?? answer(call);
    vendor.garblesEmbeddings = (vectors, texts) => killAt('embed', texts) ?? vectors;
    expect((await done).status, `killed in ${purpose}`).toBeNull();
  }
  await project.run();
  expectDoneOnce(project, lost);
});

test('it runs on mock, with no key and no server', async () => {
  const project = await jobProject();
  project.env = {};
  const { status, stderr } = await project.command('run', '--model', 'mock');
  expect([status, paidFor(project)], stderr).toEqual([0, []]);
  const { duties, filtered, report } = outcomeOf(project);
  expect(duties).toContainEqual(expect.objectContaining({ file: 'b.txt', supplier: 'Acme Ltd' }));
  expect([filtered, report]).toMatchObject([[], [{ levels: 2 }]]);
});
