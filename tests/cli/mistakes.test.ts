import { expect, test } from 'vitest';
import { compileWorkflow } from '../../src/index.js';
import { CHAIN, chainProject, ROWS_FILE } from '../support/chain.js';
import { createProject, IO, STAGING, TestProject, temporaryFolder, WORKFLOW } from '../support/project.js';

function expectShortRefusal({ status, stdout, stderr, calls }, ...parts: (string | RegExp)[]): void {
  expect({ status, stdout, calls }).toEqual({ status: 2, stdout: '', calls: [] });
  for (const part of parts) expect(stderr).toMatch(part);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(stderr.trim().split('\n').length).toBeLessThanOrEqual(8);
}

test('a broken template', async () => {
  const project = await chainProject(1);
  project.write({
    [WORKFLOW]: `
      actions:
      {% for n in [1, 2] %}
        - name: step_{{ n }}
          prompt: Hello
    `,
  });
  expectShortRefusal(await project.command('run'), `${WORKFLOW}:2:`, '2 | {% for n in [1, 2] %}', /endfor/);
});

test('broken YAML, at the line that was written', async () => {
  const project = await chainProject(1);
  project.write({
    [WORKFLOW]: `
      actions:
      {% for n in [1, 2, 3] %}
        - { name: step_{{ n }}, prompt: Hello }
      {% endfor %}
        - name: last
          prompt: Note: this needs quotes
    `,
  });
  expectShortRefusal(
    await project.command('run'),
    `${WORKFLOW}:6:`,
    '6 |     prompt: Note: this needs quotes',
    /quote/i,
  );
  expectShortRefusal(await project.command('render'), `${WORKFLOW}:6:`, 'artefact/rendered_workflows/main.yml');
  expect(project.read('artefact/rendered_workflows/main.yml')).toContain('name: step_3');
});

test('a missing key', async () => {
  const project = await chainProject(1);
  const key = project.env.OPENAI_API_KEY;
  project.env = { PATH: project.env.PATH };
  project.edit(WORKFLOW, 'actions:', `defaults: { base_url: "${project.vendor.url}/v1", api_key: TEAM_KEY }\nactions:`);
  expectShortRefusal(await project.command('run'), 'TEAM_KEY is not set', `${WORKFLOW}:1:`, '.env', '--model mock');
  expect(project.has(`${IO}/outputs.db`)).toBe(false);

  project.write({ '.env': `TEAM_KEY=${key}\n` });
  expect((await project.command('run')).status).toBe(0);
});

test('an empty, missing or unreadable staging folder, which deletes nothing', async () => {
  const project = await chainProject(1);
  await project.run();
  project.write({ [ROWS_FILE]: undefined });
  expectShortRefusal(await project.command('run'), `There is no input: ${STAGING} is empty`, '--input DIR');
  expectShortRefusal(await project.command('run', '--input', 'nowhere'), 'nowhere does not exist');
  project.write({ [`${STAGING}/program.bin`]: Buffer.from([0, 1, 2, 0, 255, 0]) });
  expectShortRefusal(await project.command('run'), 'program.bin');
  expect(project.records('third')).toHaveLength(1);
});

test.each([
  [['run', '-w', 'mian'], 'Did you mean "main"?'],
  [['run', '--select', 'secnod'], 'Did you mean "second"?'],
  [['run', '--fresh', 'thrid'], 'Did you mean "third"?'],
  [['run', '--model', 'gpt-4o'], 'vendor:name'],
  [['run', '--model', 'opnai:gpt-4o'], 'Did you mean "openai"?'],
  [['run', '--limit', '0'], 'whole number'],
  [['run', '--var', 'stage'], 'name=value'],
  [['run', '--limt', '3'], '--limit'],
  [['rnu'], 'run'],
  [['run', 'main'], 'a workflow with -w main'],
  [['preview', 'first'], 'an action with -a first'],
  [['preview'], 'agac run -w main'],
  [['render', '--record', '2'], '--prompt'],
])('bad usage: agac %j', async (args, advice) => {
  expectShortRefusal(await (await chainProject(1)).agac(...args), advice);
});

test('outside a project, and with several workflows', async () => {
  const project = await chainProject(1);
  expectShortRefusal(
    await new TestProject(temporaryFolder(), project.vendor).command('run'),
    'agent_actions.yml',
    'agac init',
  );
  expect((await project.start(['run'], { cwd: STAGING }).done).status).toBe(0);
  project.write({ 'agent_workflow/other/agent_config/other.yml': CHAIN });
  expectShortRefusal(await project.command('run'), 'main, other');
});

test('a stack trace appears only with --debug', async () => {
  const project = await chainProject(1);
  expect((await project.command('run', '-w', 'nothing', '--debug')).stderr).toMatch(/^\s+at /m);
});

test('a field in single braces is warned of', async () => {
  const project = await createProject({
    [WORKFLOW]: `actions: [{ name: gist, prompt: 'Sum up {source.body} of {{source.title}} as {"gist": 1}' }]`,
  });
  const { warnings } = await compileWorkflow({ project: project.root, env: project.env });
  expect(warnings).toMatchObject([{ hint: 'Write {{ source.body }} to fill in the value.', location: { line: 1 } }]);
});

test('a block of the prompt store that is named without its $ is pointed out', async () => {
  const project = await chainProject(1);
  project.edit(WORKFLOW, '"First: {{ source.text }}"', 'prompts.First');
  expect((await project.command('validate')).stderr).toContain('write $prompts.First');
});
