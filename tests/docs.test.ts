import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { createProgram } from '../src/cli/program.js';
import { compileWorkflow } from '../src/index.js';
import { KINDS } from '../src/run/compile.js';
import { initProject } from '../src/run/init.js';
import { configSchemaFiles } from '../src/workflow/config/json-schema.js';
import { workflowOutline } from '../src/workflow/config/keys.js';
import { createProject, REPOSITORY, TestProject, WORKFLOW } from './support/project.js';

const FILES = ['README.md', ...readdirSync(join(REPOSITORY, 'docs')).map((name) => `docs/${name}`)];
const PAGES = new Map(
  FILES.filter((file) => file.endsWith('.md')).map((file) => [file, readFileSync(join(REPOSITORY, file), 'utf8')]),
);
const MANUAL = [...PAGES.values()].join('\n');

/** With the file that the paragraph before it names, if that is all it does. */
function blocksOf(page: string) {
  const blocks = PAGES.get(page).matchAll(/(?:^`(\S+)`\n\n)?^```(\w*)\n(.*?)^```/gms);
  return [...blocks].map(([, file, language, text]) => ({ file, language, text }));
}

function commandsOf(command = createProgram({}, () => {})) {
  return [command, ...command.commands.flatMap((each) => commandsOf(each))];
}

const FUNCTIONS = ['count_words', 'majority', 'quotes_are_real', 'ask_house_model'];

/** All that the snippets name and do not define. */
const SURROUNDINGS = {
  'agent_actions.yml': 'default_agent_config: { model_vendor: mock, prompt: Answer }\npolicies: { careful: {} }',
  'tools/all.js': FUNCTIONS.map((name) => `export const ${name} = () => ({});`).join('\n'),

  'exports/rows.json': [],
  'schema/ticket.yml': 'team: string',
  'schema/shared/address.yml': 'street: string',
  'prompt_store/contracts.md': '{prompt Extract}\nExtract\n{end_prompt}',
  'agent_workflow/main/seed_data/rubric.json': {},
  'agent_workflow/main/seed_data/catalogue.csv': 'sku,title\nA1,Red shirt\n',
  'agent_workflow/main/seed_data/manuals/camera.md': '# Lens\n\nWipe it.',
  'agent_workflow/triage/agent_config/triage.yml': 'actions: [{ name: classify }]',
};
const OTHER_ACTIONS = ['classify', 'extract', 'summarise', 'draft', 'check', 'translate', 'publish'];

const indented = (text: string) => text.trimEnd().replace(/^/gm, '  ');

/** A snippet is a whole workflow, or else it is put in its place in one. */
function filesFor(page: string, text: string) {
  const [, firstKey] = /^([\w-]+)/m.exec(text) ?? [];
  if (text.startsWith('# agent_actions.yml'))
    return { 'agent_actions.yml': text, [WORKFLOW]: 'actions: [{ name: a, prompt: A, model_vendor: mock }]' };
  if (page === 'docs/schemas.md' && firstKey !== '-')
    return { 'schema/shown.yml': text, [WORKFLOW]: 'actions: [{ name: a, schema: shown }]' };
  let workflow = text;
  if (firstKey === '-') workflow = `actions:\n${indented(text)}\n`;
  else if (!/^actions:/m.test(text) && firstKey in workflowOutline.shape) workflow = `${text}actions:\n  - name: a\n`;
  else if (!/^actions:/m.test(text)) workflow = `actions:\n  - name: a\n${indented(indented(text))}\n`;
  const named = OTHER_ACTIONS.filter(
    (name) => new RegExp(`\\b${name}\\b`).test(text) && !text.includes(`name: ${name}\n`),
  );
  const local = text.includes('workflow: triage') ? [] : named;
  return {
    [WORKFLOW]: workflow.replace(/^actions:\n/m, (line) => line + local.map((name) => `  - name: ${name}\n`).join('')),
  };
}

const SNIPPETS = [...PAGES.keys()].flatMap((page) =>
  blocksOf(page)
    .filter(({ language, file, text }) => language === 'yaml' && !file && /^[^#]/m.test(text.trim()))
    .filter(({ text }) => !text.includes('\ncases:'))
    .map(({ text }) => ({ page, text, start: text.split('\n')[0] })),
);

test.each(SNIPPETS)('$page: $start compiles', async ({ page, text }) => {
  const macros = blocksOf(page).filter(({ language }) => language === 'jinja');
  const project = await createProject({
    ...SURROUNDINGS,
    'templates/steps.jinja2': macros[0]?.text,
    ...filesFor(page, text),
  });
  const compiling = compileWorkflow({ project: project.root, workflow: 'main', env: project.env });
  expect(
    await compiling.then(
      () => [],
      ({ diagnostics }) => diagnostics.map(({ message }) => message),
    ),
  ).toEqual([]);
});

test('the test file that is shown passes on the example that it is for', async () => {
  const project = await createProject({ 'agent_actions.yml': undefined });
  initProject(project.root, 'triage');
  project.write({ 'shown.test.yml': blocksOf('docs/testing.md')[0].text });
  expect(await project.agac('test', 'shown.test.yml')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('1 passed'),
  });
});

/** These listen for Ctrl-C. */
const OWN_PROCESS = ['run', 'test', 'export'];

test('the tutorial works as it is written', async () => {
  let project = await createProject({ 'agent_actions.yml': undefined });
  for (const { file, language, text } of blocksOf('docs/tutorial.md')) {
    if (file) project.write({ [file]: text });
    for (const line of language === 'sh' ? text.trim().split('\n') : []) {
      const [program, ...words] = line.split(' ');
      if (program === 'cd') project = new TestProject(project.path(words[0]), project.vendor);
      else
        expect(
          await (OWN_PROCESS.includes(words[0]) ? project.agac(...words) : project.command(...words)),
          line,
        ).toMatchObject({ status: 0 });
    }
  }
  expect(project.has('feedback.xlsx')).toBe(true);
  expect(project.vendor.calls.length).toBeGreaterThanOrEqual(3);
});

test('no example names a Gemini model that new keys cannot use', () => {
  expect(MANUAL).not.toMatch(/gemini-[12]\./);
});

test('every key is documented', () => {
  const keys = new Set<string>();
  for (const text of Object.values(configSchemaFiles(KINDS.definition))) {
    JSON.parse(text, (name, value) => {
      if (name === 'properties') for (const key of Object.keys(value)) keys.add(key);
      return value;
    });
  }
  expect(keys.size).toBeGreaterThan(120);
  expect([...keys].filter((key) => !new RegExp(`[\`.]${key}[\`.]`).test(MANUAL))).toEqual([]);
});

test('every command and flag is documented, and the help of each command has an example', () => {
  const commands = commandsOf();
  const flags = new Set(commands.flatMap(({ options }) => options.map(({ long }) => long)));
  expect(flags.size).toBeGreaterThan(40);
  expect([...flags].filter((flag) => !new RegExp(`${flag}(?![\\w-])`).test(MANUAL))).toEqual([]);
  for (const command of commands) {
    let help = '';
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    expect(help).toMatch(new RegExp(`Examples:\n.*\\b${command.name()}\\b`, 's'));
    expect(PAGES.get('docs/commands.md')).toMatch(new RegExp(`[\` ]${command.name()}[\` \n]`));
  }
});

test('every link leads somewhere, and the README lists every page', () => {
  const anchorsOf = (text = '') =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...PAGES].flatMap(([page, text]) =>
    [...text.matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, file, anchor]) => {
      const target = file === '' ? page : join(dirname(page), file);
      return existsSync(join(REPOSITORY, target)) && (anchor === '' || anchorsOf(PAGES.get(target)).includes(anchor))
        ? []
        : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
  expect(FILES.slice(1).filter((file) => !PAGES.get('README.md').includes(`(${file})`))).toEqual([]);
});
