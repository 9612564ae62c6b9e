import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { exportReviews } from '../../../src/actions/review/export.js';
import { importReviews } from '../../../src/actions/review/import.js';
import { compilePlan } from '../../../src/run/compile.js';
import { estimateRun } from '../../../src/run/estimate/estimate.js';
import { openWorkflow } from '../../../src/run/options.js';
import { ReviewStore } from '../../../src/store/review-store.js';
import { PATIENTLY } from '../../support/chain.js';
import { IO, STAGING, WORKFLOW } from '../../support/project.js';
import { asked, compiled, errorsOf, resultOf, withWorkflow } from '../../support/workflow.js';
import { reviewProject, TICKETS } from './rig.js';

async function withReviews(project, use) {
  const opened = openWorkflow({ project: project.root, env: project.env });
  const plan = await compilePlan(opened.project, opened.workflow, {});
  const store = ReviewStore.forWriting(plan.layout.reviews);
  try {
    return await use(plan, store);
  } finally {
    store.close();
  }
}

async function waiting(project) {
  await withReviews(project, (_, { reviews }) => exportReviews(reviews, project.path('out.jsonl'), expect.fail));
  return project.read('out.jsonl').split('\n').filter(Boolean).map(JSON.parse);
}

function importFile(project, file) {
  return withReviews(project, (plan, store) => importReviews(plan, store, project.path(file)));
}

function decide(project, rows) {
  project.write({ 'in.jsonl': rows.map((row) => JSON.stringify(row)).join('\n') });
  return importFile(project, 'in.jsonl');
}

const approving = (rows) => rows.map(({ id }) => ({ id, hitl_status: 'approved' }));

test('by the command line and a CSV file: records wait, are decided, and the approved ones flow on', async () => {
  const project = await reviewProject(['one', 'two', '=three']);
  const paused = await project.agac('run');
  expect(paused.status).toBe(3);
  expect(paused.stderr).toContain('Awaiting review in check: 3 records.');
  expect(paused.stderr).toContain('agac review -w main --export review.csv');
  expect(project.json(`${IO}/.agent_status.json`)).toMatchObject({ check: { status: 'awaiting_review' } });

  await project.command('review', '--export', 'review.csv');
  const [header, one, two, three] = project.read('review.csv').split('\r\n');
  expect(header).toBe(
    '\ufeffid,hitl_status,user_comment,output.summary,output.team,output.hours,source.text,action,file,place',
  );
  expect(three).toContain(",'=three,");
  const filled = [
    one.replace(',,,', ',Approved,,').replace('billing,2', 'sales,7'),
    two.replace(',,,', ',rejected,"No, never",'),
    three,
  ];
  project.write({ 'review.csv': [header, ...filled].join('\r\n') });
  const imported = await project.command('review', '--import', 'review.csv');
  expect(imported.stderr).toContain('1 approved, 1 rejected. 1 record still to review.');
  expect(imported.stderr).toContain('line 2, team: "billing" → "sales"');

  const run = await project.run();
  expect([run.status, run.open_reviews]).toEqual(['paused', [{ action: 'check', records: 1 }]]);
  expect(asked(run)).toEqual(['Reply About one for sales in 7']);
  const timestamp = expect.stringMatching(/^\d{4}-.*Z$/);
  expect(project.contents('check')).toEqual([
    { hitl_status: 'approved', user_comment: '', timestamp, summary: 'About one', team: 'sales', hours: 7 },
    { hitl_status: 'rejected', user_comment: 'No, never', timestamp, summary: 'About two', team: 'billing', hours: 2 },
  ]);
  expect(project.records('check')[0].metadata.edited_fields).toEqual(['team', 'hours']);
});

test('a decision outlasts clean, --fresh and new instructions, and is asked again only if the record changes', async () => {
  const project = await reviewProject(['one', 'two']);
  await project.run();
  await decide(project, approving(await waiting(project)));
  await project.run();
  const records = project.records('check');

  expect((await project.agac('clean', '--cache', '-f')).stderr).toContain('Kept 2 review decisions.');
  project.edit(WORKFLOW, 'hitl: {}', 'hitl: { instructions: Look closely }');
  expect((await project.run({ fresh: true })).status).toBe('completed');
  expect(project.records('check')).toEqual(records);
  await expect(project.run({ fresh: ['check'] })).rejects.toThrow('does not discard the decisions');

  project.write({ [TICKETS]: [{ text: 'one' }, { text: 'three' }] });
  await project.run();
  const [stale] = await waiting(project);
  project.write({ [TICKETS]: [{ text: 'four' }, { text: 'one' }] });
  await project.run();
  expect((await waiting(project)).map((row) => row['source.text'])).toEqual(['four']);
  await expect(decide(project, approving([stale]))).rejects.toMatchObject({ hint: /No record with this id waits/ });
});

test('a changed decision voids the skip of an unchanged file, and the same one again does not', async () => {
  const project = await reviewProject(['one']);
  await project.run();
  const rows = await waiting(project);
  await decide(project, approving(rows));
  await project.run();
  expect(await decide(project, approving(rows))).toMatchObject({ approved: 0, unchanged: 1 });

  await decide(project, [{ ...rows[0], hitl_status: 'rejected' }]);
  expect((await project.command('status')).stdout).toMatch(/check .*a decision was changed/);
  expect((await project.run()).status).toBe('completed');
  expect(project.contents('check')).toMatchObject([{ hitl_status: 'rejected' }]);
  expect(project.records('reply')).toEqual([]);

  project.write({ [`${IO}/reviews.db`]: undefined });
  expect((await project.run()).status).toBe('paused');
});

test('a file with mistakes names each, and saves nothing', async () => {
  const project = await reviewProject(['1', '2', '3', '4', '5', '6', '7'], '{ require_comment_on_reject: true }');
  await project.run();
  const rows = await waiting(project);
  const changes = [
    { hitl_status: 'approved', 'output.note': 'An optional field that the answer left out' },
    { hitl_status: 'approved', 'output.hours': 41, 'output.team': 'legal' },
    { hitl_status: 'rejected' },
    { hitl_status: 'maybe' },
    { 'output.hours': 3 },
    { hitl_status: 'approved', 'output.sumary': 'x' },
    { hitl_status: 'approved', id: rows[0].id },
  ];
  const error = await decide(
    project,
    rows.map((row, index) => ({ ...row, ...changes[index] })),
  ).catch((thrown) => thrown);
  expect(error.hint.split('\n  ')).toEqual([
    'line 2: "team" must be "billing" or "sales", not "legal"',
    'line 2: "hours" must be at most 40, not 41',
    'line 3: A rejection needs a comment',
    'line 4: hitl_status is "maybe". Write approved or rejected, or leave it empty.',
    'line 5: It has a comment or a correction, but no hitl_status',
    'line 6: There is no field "sumary". Did you mean "summary"?',
    'line 7: This id has been decided in line 1 too',
  ]);
  expect(await waiting(project)).toHaveLength(7);
});

test('what a spreadsheet does to a cell is no correction', async () => {
  const row = {
    code: '007',
    day: '2027-01-05',
    flag: true,
    sum: '=A1',
    id: '12345678901234567890',
    lines: 'a\nb',
    size: 1.5,
    price: '1,200',
    half: '.5',
  };
  const project = await withWorkflow('actions: [{ name: check, kind: hitl }]', { [TICKETS]: [row] });
  await project.run();
  const [{ id }] = await waiting(project);
  const header = `id;hitl_status;${Object.keys(row)
    .map((name) => `output.${name}`)
    .join(';')}`;
  project.write({
    'in.csv': `${header}\r\n${id};approved;7;05.01.2027;TRUE;'=A1;1.23457E+19;"a\r\nb";1,5;1200;0.5\r\n`,
  });
  expect(await importFile(project, 'in.csv')).toMatchObject({ approved: 1, corrections: [] });

  project.write({
    'in.csv': `${header}\r\n${id};approved;008;2027-05-01;FALSE;=A2;12345678901234567891;a;2;1,200;.5\r\n`,
  });
  await importFile(project, 'in.csv');
  await project.run();
  const corrected = {
    code: '008',
    day: '2027-05-01',
    flag: false,
    sum: '=A2',
    id: '12345678901234567891',
    lines: 'a',
    size: 2,
  };
  expect(project.contents('check')).toMatchObject([corrected]);
});

test('it is per record whatever the granularity, and its own schema checks only what was edited', async () => {
  const more = '    granularity: file\n    schema: { hitl_status: string!, hours: { type: integer, minimum: 5 } }';
  const project = await reviewProject(['one', 'two'], '{}', more);
  await project.run();
  const [one, two] = approving(await waiting(project));
  await expect(decide(project, [{ ...one, 'output.hours': 3 }])).rejects.toMatchObject({
    hint: /must be at least 5, not 3/,
  });
  await decide(project, [
    { ...one, 'output.hours': 6 },
    { ...two, 'output.team': 'sales' },
  ]);
  expect((await project.run()).status).toBe('completed');

  project.edit(WORKFLOW, 'minimum: 5', 'minimum: 8');
  const { failures } = await project.run();
  expect(failures).toMatchObject([{ count: 1, message: expect.stringContaining('correction no longer fits') }]);
});

describe('a timeout', () => {
  test('decides from when the record first waited, for as long as it is set', async () => {
    const project = await reviewProject(['one'], '{ timeout: 3600 }');
    expect((await project.run()).status).toBe('paused');
    await sleep(20);
    project.edit(WORKFLOW, '3600', '0.01');
    expect((await project.run()).status).toBe('completed');
    expect(project.contents('check')).toMatchObject([{ hitl_status: 'timeout', summary: 'About one' }]);

    project.edit(WORKFLOW, '{ timeout: 0.01 }', '{}');
    expect((await project.run()).status).toBe('paused');
    expect(await waiting(project)).toHaveLength(1);
  });

  test('ends a wait', async () => {
    const project = await reviewProject(['one'], '{ timeout: 0.3 }');
    expect((await project.run({ wait: true })).status).toBe('completed');
  });
});

test('a run that waits is one run, which pays once and tries a failed call once', async () => {
  const project = await reviewProject(['one', 'two', 'bad']);
  const { respond } = project.vendor;
  project.vendor.respond = (call) => (call.prompt === 'Classify bad' ? { status: 400 } : respond(call));
  const running = project.run({ wait: true });
  const rows = await vi.waitFor(async () => {
    expect(project.json(`${IO}/target/.manifest.json`).status).toBe('paused');
    return waiting(project);
  }, PATIENTLY);
  await decide(project, approving(rows.slice(0, 1)));
  await vi.waitFor(
    () => expect(project.records('reply').filter((record) => !record._unprocessed)).toHaveLength(1),
    PATIENTLY,
  );
  await decide(project, approving(rows.slice(1)));

  const run = await running;
  expect([run.status, run.calls.length]).toEqual(['completed_with_failures', 5]);
  expect(resultOf(run, 'classify')).toMatchObject({ calls_made: 2, calls_reused: 0 });
  expect(project.query('SELECT run_id, status FROM runs')).toEqual([
    { run_id: run.metadata.invocation_id, status: run.status },
  ]);
  const events = project.events();
  expect(events.filter(({ type }) => type === 'LLMCallEvent')).toHaveLength(4);
  expect(new Set(events.map(({ event_id }) => event_id)).size).toBe(events.length);
});

test('a field that is dropped does not come back through a review', async () => {
  const workflow = `
    actions:
      - { name: check, kind: hitl }
      - { name: reply, dependencies: check, guard: hitl_status, prompt: Reply, context_scope: { drop: [source.body] } }
  `;
  const project = await withWorkflow(workflow);
  await project.run();
  await decide(project, approving(await waiting(project)));
  const [request] = asked(await project.run());
  expect(request).toContain('Refund');
  expect(request).not.toContain('Charged twice');
});

test('a correction is what a plain-text chain hands on', async () => {
  const workflow = `
    defaults: { json_mode: false }
    actions:
      - { name: first, prompt: Topic, output_field: topic }
      - { name: check, kind: hitl, dependencies: first }
      - { name: last, prompt: Summary, output_field: summary, dependencies: check, guard: hitl_status }
  `;
  const project = await withWorkflow(workflow);
  await project.run();
  const [row] = approving(await waiting(project));
  await expect(decide(project, [{ ...row, 'output.topic': 7 }])).rejects.toMatchObject({ hint: /must be text/ });
  await decide(project, [{ ...row, 'output.topic': 'Mended' }]);
  await project.run();
  expect(project.contents('last')).toMatchObject([{ topic: 'Mended' }]);
});

test.each(['csv', 'xlsx'])('an untouched %s export holds no correction', async (format) => {
  const row = { long: 'word '.repeat(8000), breaks: 'a\tb\r\nc\rd', list: ['=x', 1], none: null, padded: ' 1 ' };
  const project = await withWorkflow('actions: [{ name: check, kind: hitl }]', { [TICKETS]: [row] });
  await project.run();
  await withReviews(project, (_, { reviews }) => exportReviews(reviews, project.path(`out.${format}`), () => {}));
  expect(await importFile(project, `out.${format}`)).toMatchObject({ undecided: 1 });
});

test('a run with --limit replaces the questions about the records that it sees', async () => {
  const project = await reviewProject(['one', 'two']);
  await project.run();
  project.edit(WORKFLOW, '{{ source.text }}', '{{ source.text }}!');
  await project.run({ limit: 1 });
  expect((await waiting(project)).map((row) => row['output.summary'])).toEqual(['About one!', 'About two']);
});

test('a record that waits in one workflow waits in the next', async () => {
  const project = await reviewProject(['one']);
  project.write({
    'agent_workflow/next/agent_config/next.yml': 'actions: [{ name: a, prompt: Go, dependencies: { workflow: main } }]',
  });
  await project.run();
  expect(await project.run({ workflow: 'next' })).toMatchObject({ status: 'paused', failures: [], calls: [] });
});

test('an estimate takes waiting records to be approved, and leaves no question', async () => {
  const project = await reviewProject(['one', 'two']);
  const opened = openWorkflow({ project: project.root, env: project.env });
  const { actions, assumptions } = await estimateRun(await compilePlan(opened.project, opened.workflow, {}), {});
  expect(actions.map(({ calls_to_make }) => calls_to_make)).toEqual([2, 2, 2]);
  expect(assumptions.join()).toContain('taken to be approved');
  expect(project.has(`${IO}/reviews.db`)).toBe(false);
});

test('mistakes are caught before a run', async () => {
  const project = await reviewProject(['one'], '{ timout: 5 }', '    reduce_key: classify.team\n    prompt: Check it');
  project.edit(WORKFLOW, 'check.summary', 'check.sumary');
  expect(await errorsOf(project)).toMatchObject([
    { underlined: 'timout', hint: 'Did you mean "timeout"?' },
    { underlined: 'reduce_key' },
    { underlined: 'prompt', message: '"prompt" has no effect on a hitl action.' },
    { hint: expect.stringContaining('summary') },
  ]);

  const unguarded = await reviewProject(['one']);
  unguarded.edit(WORKFLOW, "guard: hitl_status == 'approved'", '');
  expect((await compiled(unguarded)).warnings).toMatchObject([
    { message: expect.stringContaining('that "check" rejects') },
  ]);
});

test('records wait in the order of the input, across files', async () => {
  const project = await reviewProject(Array.from({ length: 11 }, (_, index) => `row ${index}`));
  project.write({ [`${STAGING}/a.csv`]: 'text\nfirst\n' });
  await project.run();
  const texts = (await waiting(project)).map((row) => row['source.text']);
  expect(texts).toEqual(['first', ...Array.from({ length: 11 }, (_, index) => `row ${index}`)]);
});
