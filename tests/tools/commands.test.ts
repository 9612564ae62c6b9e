import { expect, test } from 'vitest';
import { variablesToAgreeOn } from '../../src/actions/code/worker-variables.js';
import { Diagnostics } from '../../src/base/diagnostic.js';
import { compilePlan } from '../../src/run/compile.js';
import { loadToolsAndServers } from '../../src/run/load-tools.js';
import { JobRunner } from '../../src/run/workers/job-runner.js';
import { codeDigestOf } from '../../src/run/workers/protocol.js';
import { missingProgram } from '../../src/tools/commands/programs.js';
import { findProject } from '../../src/workflow/project/project.js';
import { createProject, REPOSITORY, WORKFLOW } from '../support/project.js';
import { errorsOf, ROWS, withWorkflow } from '../support/workflow.js';

const scriptOf = (command: string, more = '') => `
  actions:
    - { name: ask, prompt: "{{ source.title }}", schema: { a: string } }
    - name: say
      kind: script
      dependencies: ask
      output_field: v
      command: ${command}
      ${more}`;

function planOf(project, env = {}) {
  const opened = findProject(project.root, { ...project.env, ...env });
  return compilePlan(opened, opened.workflows[0], {});
}

test('a missing program stops the run before any call, but not a coordinator', async () => {
  const project = await withWorkflow(scriptOf('[no-such-program]'));
  const message = 'The command needs "no-such-program", which is not on the PATH.';
  expect(await errorsOf(project)).toMatchObject([{ message, underlined: '[no-such-program]' }]);
  const plan = await planOf(project);
  const diagnostics = new Diagnostics();
  await (await loadToolsAndServers(plan, plan.actions, diagnostics, { queue: 'unused' })).close();
  expect(diagnostics.all).toEqual([]);
});

test.each([
  ['A=1 no-such x', 'no-such'],
  ['echo "$(cat a)" 2>&1 | no-such', 'no-such'],
  ['./no-such', './no-such'],
  ['./package.json', './package.json'],
  [['sh', 'no-such.sh'], 'no-such.sh'],
  ['no-such || echo none', undefined],
  ['if command -v no-such; then no-such; fi', undefined],
  ['cd bin && ./no-such', undefined],
  ['PATH=bin no-such', undefined],
  ['for x in a b; do echo "$x; no-such"; done', undefined],
  ['f() { echo; }; f', undefined],
  ['cat <<END\nno-such\nEND\necho {a} # no-such', undefined],
  ['echo $((1 + 2)) | xargs -I {} echo {}', undefined],
])('what %j is sure to lack is %s', (command, name) => {
  expect(missingProgram(command, { cwd: REPOSITORY, env: { PATH: process.env.PATH } })?.name).toBe(name);
});

test.each([
  'echo {{ v }}',
  `'echo "{{ v | lower }}"'`,
  '{% set w = v | replace("mark", "other") %}echo {{ w }}',
  '[sh, -c, "echo {{ v }}"]',
  '|\n        echo \\\n        {{ v }}',
])('a --var that the shell would run is refused in %s', async (command) => {
  const project = await withWorkflow(scriptOf(command));
  expect(await errorsOf(project, { vars: { v: '$(touch mark)' } })).toMatchObject([
    { message: expect.stringContaining('--var v holds "$"'), hint: expect.stringContaining('"env"') },
  ]);
});

test('in one line, the words of a --var split, and one that is not used there may hold anything', async () => {
  const project = await withWorkflow(scriptOf(`printf '%s.' {{ v }} {{ '| cat' }}`));
  await project.run({ vars: { v: 'a  -b=c/d', other: '| cat' } });
  expect(project.contents('say')).toEqual([{ v: 'a.-b=c/d.' }]);
});

test.each(['$(touch mark), "b" \\n \'c\': [d] # e\nf', '${HOME} ${PLACE} {{ source.title }}', '1.50', '$a.b', ''])(
  'the --var %j stays text in a list and in env',
  async (v) => {
    const command = `[sh, -c, 'printf "<%s>" "$@" "$A" "$B"', sh, {{ v }}, "{{ v }}", '{{ v }}']`;
    const workflow = scriptOf(command, 'env: { A: {{ v }}, B: "${PLACE}{{ v }}" }');
    const project = await createProject({ [WORKFLOW]: workflow, [ROWS]: [{ title: 'a' }] });
    project.env.PLACE = 'here';
    await project.run({ vars: { v } });
    expect(project.contents('say')).toEqual([{ v: `${`<${v}>`.repeat(4)}<here${v}>` }]);
  },
);

test("a record's text is not filled in, even with a variable that the same value names", async () => {
  const workflow = scriptOf('echo "$A"', 'env: { A: "${PLACE} {{ source.Title }}" }');
  const project = await withWorkflow(workflow, {
    [ROWS]: undefined,
    [ROWS.replace('json', 'csv')]: 'title\n${PLACE}\n',
  });
  project.env.PLACE = 'here';
  await project.run();
  expect(project.contents('say')).toEqual([{ v: 'here ${PLACE}' }]);
});

test('a worker does no job with a script that has changed, or with another value of a variable', async () => {
  const project = await withWorkflow(scriptOf('sh say.sh'), { 'say.sh': 'echo $WORD' });
  const plan = await planOf(project, { WORD: 'a' });
  const [, action] = plan.actions;
  const input = { command: 'sh say.sh', variables: [], given: [{}] };
  const task = { kind: 'code' as const, input, variables: variablesToAgreeOn(action) };
  const job = { action: 'say', code: codeDigestOf(action, plan), task, idempotencyKey: '', attempt: 1, overrides: {} };
  const identity = { name: 'w', onStatusLine() {} };
  expect(new JobRunner(await planOf(project, { WORD: 'b' }), identity).reasonToRefuse(job)).toContain('Its WORD');

  const runner = new JobRunner(plan, identity);
  project.write({ 'say.sh': 'echo edited' });
  expect(await runner.perform(job, false)).toMatchObject({ reason: expect.stringContaining('say.sh changed') });
  project.write({ 'say.sh': 'echo $WORD' });
  expect(await runner.perform(job, false)).toMatchObject({ value: '"a"' });
  await runner.close();
});
