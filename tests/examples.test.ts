import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { expect, test } from 'vitest';
import { compileWorkflow } from '../src/index.js';
import { initProject } from '../src/run/init.js';
import { createProject, REPOSITORY } from './support/project.js';

const EXAMPLES = readdirSync(join(REPOSITORY, 'agent_workflow'));

async function initialised(example?: string) {
  const project = await createProject({ 'agent_actions.yml': undefined });
  initProject(project.root, example);
  return project;
}

test.each(EXAMPLES)('the rendered form of %s is current (to mend: agac render -w NAME)', async (workflow) => {
  const { rendered, warnings } = await compileWorkflow({ project: REPOSITORY, workflow, env: {} });
  expect(warnings).toEqual([]);
  expect(readFileSync(join(REPOSITORY, 'artefact/rendered_workflows', `${workflow}.yml`), 'utf8').trimEnd()).toBe(
    rendered.trimEnd(),
  );
});

test.each(EXAMPLES)(
  'init --example %s gives a project that runs with no key, and says that it is a mock',
  async (name) => {
    const project = await initialised(name);
    project.env = { PATH: project.env.PATH };
    const { status, stderr, stdout } = await project.agac('run', '--json');
    expect(status).toBe(0);
    expect(stderr).toContain('mock is not a model');
    const { results, warnings } = JSON.parse(stdout);
    expect(warnings).toEqual([]);
    expect(project.records(results[0].action_name, name)[0].metadata.provider).toBe('mock');

    for (const file of ['agent_actions.yml', `agent_workflow/${name}/agent_config/${name}.yml`]) {
      const [, schema] = /^# yaml-language-server: \$schema=(\S+)/.exec(project.read(file)) ?? [];
      expect(project.json(join(dirname(file), schema)).title).toMatch(/^agac /);
    }
  },
);

test("the examples' own tests pass with no key", async () => {
  const project = await createProject({ 'agent_actions.yml': undefined });
  for (const name of EXAMPLES) initProject(project.root, name);
  project.env = { PATH: project.env.PATH };
  const { status, stdout } = await project.agac('test');
  for (const name of EXAMPLES) expect(stdout).toContain(`${name}.test.yml\n  ✓`);
  expect(status).toBe(0);
});

test('init adds an example to a project, and overwrites nothing', async () => {
  const project = await initialised();
  expect(project.read('.gitignore')).toContain('.env\n');
  project.edit('prompt_store/obligations.md', 'List each', 'My own words. List each');
  for (const flags of [[], ['--example', 'obligations'], ['--example', 'trage']]) {
    expect((await project.command('init', ...flags)).status).toBe(2);
  }
  expect(project.read('prompt_store/obligations.md')).toContain('My own words.');
  expect((await project.command('init', '--example', 'triage')).status).toBe(0);
  expect((await project.command('validate')).stdout).toBe(
    '✓ obligations is valid: 4 actions\n✓ triage is valid: 4 actions\n',
  );
});

test('obligations gives one row for each obligation of each format, with its page and without repeats, and one report', async () => {
  const project = await initialised();
  const quoted: string[] = [];
  project.vendor.respond = ({ messages: [{ content: prompt }] }) => {
    if (prompt.startsWith('Write a short report')) return { text: prompt };
    const inText = prompt.match(/The \w+ shall [^.]+\./g) ?? [];
    // A model may list one obligation twice, as overlapping chunks do.
    const quotes = [...inText, ...inText.slice(0, 1)];
    quoted.push(...quotes);
    const found = quotes.map((quote) => ({ party: quote.split(' shall')[0], kind: 'other', quote }));
    const invented = { party: 'Buyer', kind: 'other', due: '2027-01-01', quote: 'shall paint the walls' };
    return { json: prompt.includes('coffee-supply.docx') ? [...found, invented] : found };
  };
  await project.run({ workflow: 'obligations', model: 'anthropic:claude-sonnet-4-5' });
  const { stdout } = await project.command('export', '-a', 'merge');
  const rows = JSON.parse(`[${stdout.trimEnd().replaceAll('\n', ',')}]`);

  expect([...new Set(rows.map(({ document }) => extname(document)))]).toEqual([
    '.md',
    '.docx',
    '.txt',
    '.html',
    '.pdf',
  ]);
  expect(quoted.length).toBeGreaterThan(new Set(quoted).size);
  expect(rows).toHaveLength(new Set(quoted).size);
  expect(rows.find(({ quote }) => quote.includes('return the deposit'))).toMatchObject({
    document: 'warehouse-lease.pdf',
    citation_page: 3,
    party: 'Landlord',
    source_place: 'page 3, chunk 3',
  });

  const [{ report }, another] = project.contents('report', 'obligations');
  expect([report.match(/^- /gm).length, another]).toEqual([rows.length, undefined]);
  expect(report).toMatch(/return the deposit.*\(warehouse-lease\.pdf, page 3\)/);
  expect(report).not.toContain('paint the walls');
});

test('companies merges the spellings of a name, keeps two cities apart, and finds the register numbers', async () => {
  const project = await initialised('companies');
  await project.run({ workflow: 'companies' });
  const numbers = project.records('registered', 'companies').map(({ city, content }) => [city, content.match?.number]);
  expect(numbers).toEqual([
    ['Leeds', 'R-1001'],
    ['Bristol', 'R-1003'],
    ['York', 'R-1004'],
    ['Bremen', 'R-1005'],
    ['Leeds', 'R-1006'],
    ['Aberdeen', undefined],
    ['Bath', undefined],
  ]);
});

test('triage asks for no reply to a minor ticket, and never sends the account', async () => {
  const project = await initialised('triage');
  project.vendor.respond = ({ prompt }) => {
    if (prompt.includes('Which team')) return { text: 'billing' };
    return prompt.includes('How severe') ? { text: prompt.includes('Typo') ? 'low' : 'high' } : undefined;
  };
  const { calls } = await project.run({ workflow: 'triage', model: 'ollama:llama3' });
  expect(calls.filter(({ prompt }) => prompt.includes('someone is on it now')).length).toBe(5);
  expect(calls.filter(({ prompt }) => prompt.includes('004417'))).toEqual([]);
  const replies = project.records('reply', 'triage');
  expect(Object.keys(replies[0].content)).toEqual(['team', 'severity', 'summary', 'reply']);
  expect(replies.filter(({ metadata }) => metadata.reason).map(({ ticket }) => ticket)).toEqual(['T-105']);
});

test('moderation takes the majority of three voters', async () => {
  const project = await initialised('moderation');
  project.vendor.respond = ({ prompt }) => {
    const rejects = prompt.includes('stupid') || (prompt.includes('courier left') && prompt.includes('strict'));
    return { json: { reason: 'Because.', verdict: rejects ? 'reject' : 'publish' } };
  };
  expect((await project.run({ workflow: 'moderation', model: 'openai:gpt-4o-mini' })).calls).toHaveLength(15);
  expect(project.contents('decide', 'moderation').map(({ verdict, votes }) => `${verdict} ${votes}`)).toEqual([
    'publish 3 of 3',
    'publish 2 of 3',
    'publish 3 of 3',
    'publish 3 of 3',
    'reject 3 of 3',
  ]);
});

test.each([
  ['openai', 'gpt-4o-mini'],
  ['anthropic', 'claude-sonnet-4-5'],
])("obligations runs on the READMEs of agac's dependencies through the %s SDK", async (vendor, model) => {
  const project = await initialised();
  const modules = join(REPOSITORY, 'node_modules');
  const names = readdirSync(modules)
    .filter((name) => existsSync(join(modules, name, 'README.md')))
    .slice(-40);
  for (const name of names) project.write({ [`readmes/${name}.md`]: readFileSync(join(modules, name, 'README.md')) });

  project.vendor.respond = ({ prompt }) => {
    const [, document] = /<document .*?>\n(.*)\n<\/document>/s.exec(prompt) ?? [];
    if (document === undefined) return undefined;
    const [quote] = document.split('\n').toSorted((one, other) => other.length - one.length);
    const items = [{ party: 'Reader', kind: 'other', due: null, amount: null, quote }];
    return { json: vendor === 'openai' ? { items } : [{ party: 'Reader', kind: 'other', quote }] };
  };

  const flags = ['--input', 'readmes', '--model', `${vendor}:${model}`, '--var', 'chunk_size=20000'];
  const { status, calls } = await project.command('run', ...flags);
  expect(names.length).toBeGreaterThan(30);
  expect(status).toBe(0);
  expect(calls.length).toBeGreaterThanOrEqual(names.length);
  expect(calls[0]).toMatchObject({ dialect: vendor, headers: { 'user-agent': expect.stringMatching(/\/JS \d/) } });
  expect(new Set(project.records('merge', 'obligations').map(({ document }) => document)).size).toBe(names.length);
  const { stdout } = await project.command('preview', '-a', 'clean', '-n', '1000');
  expect(stdout).toMatch(/^id +from +document +party .*\n[\s\S]* yaml\.md /);
});
