import { XMLParser } from 'fast-xml-parser';
import { expect, test } from 'vitest';
import { runSuites } from '../../../src/run/testing/run-suites.js';
import { findProject } from '../../../src/workflow/project/project.js';
import { IO, WORKFLOW } from '../../support/project.js';
import { withUnderlined, withWorkflow } from '../../support/workflow.js';

const SUITE = 'agent_workflow/main/main.test.yml';
const TRIAGE = `
  actions:
    - { name: classify, prompt: "Classify {{ source.text }}", schema: { team: string, score: number, tags: "array[string]" } }
    - { name: check, kind: hitl, dependencies: classify }
    - { name: reply, dependencies: check, guard: "hitl_status == 'approved'", prompt: "Reply to {{ check.team }}", json_mode: false, output_field: text }
`;

function respond({ prompt, model }) {
  if (prompt.startsWith('Classify nonsense')) return { text: 'no JSON' };
  if (prompt.startsWith('Reply')) return { text: 'Your Refund is on its way' };
  return { json: { team: model === 'gpt-4o' ? 'sales' : 'billing', score: 0.5, tags: ['late', 'twice'] } };
}

async function reasonsIn(project) {
  const options = { files: [], models: [], fresh: false, onWarnings() {}, onSuite() {} };
  const [{ cases }] = await runSuites(findProject(project.root, project.env), options);
  return cases.map(({ reasons }) => reasons);
}

test('a wrong expectation fails with its path and both values, an unchanged suite is free, and models are compared', async () => {
  const suite = `
    cases:
      - { name: billing <&>, input: { text: Charged twice }, expect: { classify.team: { equals: billing } } }
      - { name: nonsense, input: { text: nonsense } }
      - { name: smoke, input: { text: Hello } }
  `;
  const project = await withWorkflow(TRIAGE, { [SUITE]: suite }, respond);
  const first = await project.command('test', '--json');
  expect(first.status).toBe(1);
  expect(JSON.parse(first.stdout)).toMatchObject({
    spec: WORKFLOW,
    total: 3,
    passed: 2,
    failed: 1,
    cases: [
      { name: 'billing <&>', passed: true, duration_ms: expect.any(Number) },
      { passed: false, reason: expect.stringMatching(/^classify: No valid answer/) },
      { passed: true },
    ],
  });
  expect([project.has(`${IO}/outputs.db`), project.has(`${IO}/target`), project.has(`${IO}/reviews.db`)]).toEqual([
    false,
    false,
    false,
  ]);

  const compared = await project.command(
    'test',
    SUITE,
    '--model',
    'openai:gpt-4o-mini',
    '--model',
    'openai:gpt-4o',
    '--junit',
    'out/junit.xml',
  );
  expect(compared.calls.filter(({ model }) => model === 'gpt-4o-mini')).toEqual([]);
  expect(compared.stdout).toContain('✗ billing <&>\n      classify.team: expected "billing", got "sales"');
  expect(compared.stdout).toMatch(
    /model +passed +rate +cost +time a case\nopenai:gpt-4o-mini +2 of 3 +66% +<\$0.0001 +\d.*\nopenai:gpt-4o +1 of 3 +33% +\$0.000\d/,
  );
  const { testsuites } = new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '', htmlEntities: true }).parse(
    project.read('out/junit.xml'),
  );
  expect(testsuites).toMatchObject({ tests: '6', failures: '3' });
  expect(testsuites.testsuite[1].testcase[0]).toMatchObject({
    name: 'billing <&>',
    failure: { message: expect.stringContaining('got "sales"') },
  });

  expect((await project.command('test', '--fresh')).calls).toHaveLength(first.calls.length);
});

test('each assertion holds where it should, and fails where it should', async () => {
  const assertions = [
    ['classify.team', '{ equals: billing }', '{ equals: null }', 'expected null, got "billing"'],
    [
      'reply.text',
      '{ contains: refund }',
      '{ contains: refund, case_sensitive: true }',
      'expected to contain "refund", got "Your Refund is on its way"',
    ],
    ['classify.tags', '{ contains: late }', '{ contains: early }', 'expected to contain "early", got ["late","twice"]'],
    ['classify.tags[1]', 'twice', '{ type: number }', 'expected the type number, got "twice"'],
    [
      'check.tags',
      '{ type: array, min_length: 2, max_length: 2 }',
      '{ min_length: 3 }',
      'expected a length of at least 3, got 2: ["late","twice"]',
    ],
    ['check.team', '{ one_of: [billing] }', '{ one_of: [sales] }', 'expected one of ["sales"], got "billing"'],
    [
      'output.text',
      "{ matches: '^Your' }",
      '{ max_length: 3 }',
      'expected a length of at most 3, got 25: "Your Refund is on its way"',
    ],
    ['classify.score', '{ min: 0.5, max: 0.5 }', '{ min: 1 }', 'expected at least 1, got 0.5'],
    ['check.score', '{ type: number }', '{ max: 0 }', 'expected at most 0, got 0.5'],
    ['check.hitl_status', 'approved', "{ matches: '^r' }", 'expected to match /^r/, got "approved"'],
    [
      'reply',
      '{ disposition: passthrough }',
      '{ disposition: skipped }',
      'expected the disposition skipped, got passthrough',
    ],
  ];
  const expecting = (column: number) => `{ ${assertions.map((row) => `"${row[0]}": ${row[column]}`).join(', ')} }`;
  const suite = `
    cases:
      - { input: { text: a }, expect: ${expecting(1)} }
      - { input: { text: a }, expect: ${expecting(2)} }
      - { input: { text: nonsense }, expect: { classify: { disposition: exhausted }, reply: { disposition: unprocessed } } }
      - { input: { text: a }, mock: { check: { hitl_status: rejected } }, expect: { reply.text: { type: string } } }
  `;
  expect(await reasonsIn(await withWorkflow(TRIAGE, { [SUITE]: suite }, respond))).toEqual([
    [],
    assertions.map(([path, , , reason]) => `${path}: ${reason}`),
    [],
    [
      `reply.text: expected the type string, got null, since it was filtered (guard is false: hitl_status == 'approved')`,
    ],
  ]);
});

test('cases do not meet in a group, and an action that all of them mock needs no key', async () => {
  const workflow = `
    actions:
      - { name: score, prompt: Score, schema: { points: integer } }
      - { name: total, kind: tool, impl: total, dependencies: score, granularity: all }
  `;
  const suite = `
    cases:
      - { input: [{ n: 1 }, { n: 2 }], mock: { score: { points: 2 } }, expect: { total.sum: 4, score.points: [2, 2] } }
      - { input: { n: 3 }, mock: { score: { points: 5 } }, expect: { total.sum: 5 } }
  `;
  const tools = 'export const total = (all) => ({ sum: all.reduce((sum, { score }) => sum + score.points, 0) });';
  const project = await withWorkflow(workflow, { [SUITE]: suite, 'tools/total.js': tools });
  project.env = { PATH: project.env.PATH };
  expect(await reasonsIn(project)).toEqual([[], []]);
});

test('the mistakes in a suite are all told before any call', async () => {
  const suite = `
    cases:
      - input: { text: a }
        mock: { clasify: {}, classify: { team: 7, score: 1, tags: [] } }
        expect:
          classify.taem: billing
          repyl.text: x
          reply.text: { contain: x }
          check.team: {}
      - name: nothing
  `;
  const project = await withWorkflow(TRIAGE, { [SUITE]: suite }, respond);
  const { diagnostics } = await reasonsIn(project).catch((error) => error);
  expect(diagnostics.map(withUnderlined).map(({ underlined }) => underlined)).toEqual([
    'clasify',
    'classify',
    'classify.taem',
    'repyl.text',
    'contain',
    '{}',
    'name: nothing',
  ]);
  expect(project.vendor.calls).toEqual([]);
});

test("a review's mock must be a decision that a reviewer could have made", async () => {
  const suite = `
    cases:
      - { name: misnamed, input: { text: Hello }, mock: { check: { status: rejected } } }
      - { name: mistyped, input: { text: Hello }, mock: { check: { team: 5 } } }`;
  const project = await withWorkflow(TRIAGE, { [SUITE]: suite }, respond);
  expect((await reasonsIn(project)).flat()).toEqual([
    expect.stringContaining('There is no field "status"'),
    expect.stringContaining('"team" must be a string'),
  ]);
});
