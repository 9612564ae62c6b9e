import { describe, expect, test } from 'vitest';
import { openWorkflow } from '../../src/run/options.js';
import { workflowStatus } from '../../src/run/status.js';
import { Store } from '../../src/store/store.js';
import { chainProject, csv, ROWS_FILE, rows } from '../support/chain.js';
import { createProject, IO, STAGING, WORKFLOW } from '../support/project.js';

const json = async (project, ...args) => JSON.parse((await project.command(...args, '--json')).stdout);

test('status says which outputs are out of date, and why', async () => {
  const project = await chainProject(3);
  const reasons = async () => (await json(project, 'status', '-a', 'main')).actions.map(({ reason }) => reason);
  expect(await reasons()).toEqual(Array(3).fill('it has not run'));

  await project.run({ limit: 1 });
  expect(await reasons()).toEqual([
    'it has run on only part of the input, or with --select',
    'first is out of date',
    'first is out of date',
  ]);
  await project.run();
  await project.run({ limit: 1 });
  project.write({ [ROWS_FILE]: csv(rows(3)) });
  expect(await reasons()).toEqual([null, null, null]);

  project.edit(WORKFLOW, 'Second:', 'Next:');
  expect(await reasons()).toEqual([null, 'its prompt, code or settings changed', 'second is out of date']);
  await project.run({ select: ['second'] });
  expect(await reasons()).toEqual([null, null, 'its prompt, code or settings changed']);

  await project.run({ model: 'mock' });
  expect((await project.command('status')).stdout).toMatch(
    /last run completed, started .* with --model mock\n\n.*\nfirst +completed +3 +3 +up to date\n/,
  );
  project.write({ [ROWS_FILE]: csv(rows(4)), [`${STAGING}/more.csv`]: csv(rows(1)) });
  expect(await reasons()).toEqual(Array(3).fill('1 new file, 1 changed file'));
});

test('clean keeps the paid answers unless told otherwise, and asks before it destroys anything', async () => {
  const project = await chainProject(2);
  await project.run();
  const cleaned = await project.command('clean', '-a', 'main');
  expect(cleaned.stderr).toContain('Kept 6 model answers');
  expect([project.has(`${IO}/target`), project.query('SELECT * FROM records')]).toEqual([false, []]);
  expect((await project.run()).calls).toEqual([]);

  for (const flag of ['--cache', '--all']) {
    expect(await project.command('clean', flag)).toMatchObject({ status: 2, stderr: expect.stringContaining('-f') });
  }
  expect(project.records('third')).toHaveLength(2);

  await project.command('clean', '--cache', '-f');
  expect((await project.run()).calls).toHaveLength(6);
  await project.command('clean', '--all', '-f');
  expect([project.has(ROWS_FILE), project.has(STAGING), project.query('SELECT * FROM answers')]).toEqual([
    false,
    true,
    [],
  ]);
});

describe('render', () => {
  test('prints and saves the workflow, with --var values typed', async () => {
    const project = await chainProject(1);
    project.write({
      [WORKFLOW]: `
        actions:
        {%- for n in range(count) %}
          - name: step_{{ n }}
            prompt: "{{ code }} {{ source.text }}"
        {%- endfor %}
      `,
    });
    const { stdout, stderr, calls } = await project.command(
      'render',
      '-a',
      'main',
      '--var',
      'count=2',
      '--var',
      'code=007',
      '--debug',
    );
    expect(stdout).toBe(
      `actions:\n${[0, 1].map((n) => `  - name: step_${n}\n    prompt: "007 {{ source.text }}"\n`).join('')}`,
    );
    expect(project.read('artefact/rendered_workflows/main.yml')).toBe(stdout);
    expect(stderr).toMatch(
      /Starting render template.*\nRendered template saved to: artefact\/rendered_workflows\/main.yml/,
    );
    expect(calls).toEqual([]);
  });

  test('--prompt prints the messages that a run sends, and calls nothing', async () => {
    const project = await chainProject(3);
    expect(await project.command('render', '--prompt', 'first', '--record', '2')).toMatchObject({
      stdout: '[user]\nFirst: text 2\n',
      calls: [],
    });
    const early = await project.command('render', '--prompt', 'third');
    expect(early).toMatchObject({ status: 2, calls: [], stderr: expect.stringContaining('--select second --limit 1') });
    expect(project.has(`${IO}/outputs.db`)).toBe(false);

    await project.run({ select: ['second'] });
    const { messages } = await json(project, 'render', '--prompt', 'third', '--record', '3');
    expect(messages[0].content).toBe(`Third: ${project.contents('second')[2].angle}`);
    expect((await project.run()).calls.map((call) => call.messages)).toContainEqual(messages);
  });
});

const SPLIT_AND_MERGE = {
  [WORKFLOW]: `
    description: Splits and merges.
    actions:
      - name: split
        prompt: "Split {{ source.text }}"
        schema: { type: array, items: { type: object, properties: { part: { type: string } }, required: [part] } }
      - name: end
        dependencies: split
        prompt: "Rate {{ split.part }} by {{ seed.scale }}"
        schema: { score: integer!, why: string }
        guard: part != "no"
        context_scope: { drop: [source.note], seed_path: { scale: $file:scale.txt } }
      - { name: merge, kind: tool, impl: merge, dependencies: end, granularity: file }
  `,
  'agent_workflow/main/seed_data/scale.txt': 'one to five',
  'tools/merge.ts':
    '/** Counts them. */\nexport const merge = (records) => ({ count: records.length });\nexport const unused = () => 1;',
  [ROWS_FILE]: csv(rows(2)),
};

test('lineage follows a record to its file and row, with each prompt and answer', async () => {
  const project = await createProject(SPLIT_AND_MERGE, ({ prompt }) =>
    prompt.startsWith('Split')
      ? { json: [{ part: `a${prompt.at(-1)}` }, { part: `b${prompt.at(-1)}` }] }
      : { json: { score: 4 } },
  );
  await project.run();
  const rated = project.records('end')[3];
  const entries = await json(project, 'lineage', rated.target_id.slice(0, 8));
  expect(entries.map(({ action, content, file, place }) => [action, content, file, place])).toEqual([
    ['end', { score: 4 }, 'rows.csv', 'line 3'],
    ['split', { part: 'b2' }, 'rows.csv', 'line 3'],
    ['source', { text: 'text 2', note: 'note 2' }, 'rows.csv', 'line 3'],
  ]);
  expect(entries[1].attempts).toMatchObject([
    { model: 'openai:gpt-4o-mini', messages: [{ content: 'Split text 2' }], response: expect.stringContaining('b2') },
  ]);

  const { stdout } = await project.command('lineage', rated.node_id, '-w', 'main');
  expect(stdout).toMatch(
    /^end +\S+ +rows.csv, line 3\n[\s\S]*Rate b2 by one to five[\s\S]*answer +\{"score":4\}[\s\S]*^source /m,
  );

  const merged = project.records('merge')[0].target_id;
  const [group, ...ancestors] = await json(project, 'lineage', merged);
  expect(group.parents).toEqual(project.records('end').map(({ target_id }) => target_id));
  expect(ancestors).toHaveLength(4 + 4 + 2);
  expect((await project.command('lineage', merged)).stdout).toContain('and 1 more: --full');
  expect((await json(project, 'lineage', merged, '-a', 'source')).map(({ place }) => place)).toEqual([
    'line 2',
    'line 3',
  ]);
  expect(await project.command('lineage', '0000000000')).toMatchObject({ status: 2, stdout: '' });
});

test('the commands that only look describe the workflow, and run nothing', async () => {
  const project = await createProject(SPLIT_AND_MERGE);
  const text = async (...args) => (await project.command(...args)).stdout;
  expect(await text('validate')).toBe('✓ main is valid: 3 actions\n');
  expect(await text('schema')).toContain(
    'end (llm)\n  in   split.part, seed.scale\n  out  score: integer\n       why: string, optional\n',
  );
  expect(await text('inspect', 'graph')).toContain(
    'end  llm openai:gpt-4o-mini\n  <- split\n  if part != "no", else filter\n',
  );
  expect(await text('inspect', 'graph', '--format', 'mermaid')).toBe(
    `flowchart TD\n  n0[("${STAGING}/")]\n  n1("split")\n  n2("end")\n  n3["merge"]\n  n0 --> n1\n  n1 --> n2\n  n2 --> n3\n`,
  );
  expect(await text('inspect', 'dependencies')).toMatch(/^end +split +merge$/m);
  expect(await json(project, 'inspect', 'action', 'end')).toMatchObject({
    runs: 'openai:gpt-4o-mini',
    settings: { reprompt: { max_attempts: 2 } },
  });
  expect(await json(project, 'inspect', 'context', 'end')).toMatchObject({
    available: { source: null, split: ['part'], seed: ['scale'] },
    drop: ['source.note'],
  });
  expect(await json(project, 'list-udfs')).toMatchObject([
    { name: 'merge', file: 'tools/merge.ts', line: 2, description: 'Counts them.' },
    { name: 'unused' },
  ]);
  expect(await text('validate-udfs')).toContain('main uses 1 tool, and none fails to load');

  project.edit('tools/merge.ts', '/**', 'throw new Error("no database");\n/**');
  expect(await project.command('validate-udfs')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no database'),
  });
  expect([project.vendor.calls, project.has(`${IO}/outputs.db`)]).toEqual([[], false]);
});

test("the original's -u, -e and --concurrency-limit", async () => {
  const project = await createProject({
    ...SPLIT_AND_MERGE,
    'tools/merge.ts': undefined,
    'elsewhere/merge.js': 'export const merge = () => ({});',
  });
  const slowly = () => new Promise((resolve) => setTimeout(resolve, 20));
  project.write({ [ROWS_FILE]: csv(rows(6)) });
  for (const [flags, most] of [
    [['-e', 'sequential'], 1],
    [['--concurrency-limit', '3'], 3],
  ] as const) {
    Object.assign(project.vendor, { mostInFlight: 0, respond: slowly });
    expect((await project.command('run', '--fresh', '-u', 'elsewhere', ...flags)).status).toBe(0);
    expect(project.vendor.mostInFlight).toBe(most);
  }
});

test('a partial run ends with the command for the rest, and that holds no secret', async () => {
  const project = await chainProject(2);
  project.edit(WORKFLOW, 'First:', 'First {{ shop_token }}:');
  const vars = ['--var', 'shop_token=open-sesame', '--var', 'tone=very dry'];
  const { stderr } = await project.agac('run', '--limit', '1', '--fresh', ...vars, '--select=first');
  expect(stderr).toContain(`Run the rest: agac run --var shop_token="\${shop_token:?}" --var 'tone=very dry'\n`);
  expect(stderr).not.toContain('open-sesame');

  await project.run({ vars: { shop_token: 'open-sesame' } });
  expect((await json(project, 'status')).actions[0].reason).toContain('unless it reads the secret --var shop_token');
});

test('a folder of tools that does not exist is a mistake', async () => {
  const project = await chainProject(1);
  await expect(project.run({ toolFolder: project.path('tols') })).rejects.toThrow(/tols does not exist/);
});

test('status does not call a run interrupted that ends while it looks', async () => {
  const project = await chainProject(1);
  await project.run();
  const { project: found, workflow } = openWorkflow({ project: project.root, env: project.env });
  const store = Store.forWriting(project.path(`${IO}/outputs.db`), 'main');
  store.runs.begin('run_next', new Date().toISOString(), '{}');
  await store.committed();
  const looking = workflowStatus(found, workflow);
  store.close();
  expect((await looking).last_run?.status).toBe('running');
});
