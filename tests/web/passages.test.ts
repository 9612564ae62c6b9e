import { expect, test } from 'vitest';
import { createApi } from '../../src/web/api.js';
import { findProject } from '../../src/workflow/project/project.js';
import { serving, useBrowser } from '../support/browser.js';
import { createProject, STAGING, WORKFLOW } from '../support/project.js';
import { SEEDS } from '../support/workflow.js';

const openPage = useBrowser();

const filler = (word: string) => Array.from({ length: 150 }, (_, line) => `😀 ${word} line ${line}.\n`).join('');
const PASSAGE = 'shall pay <img src=x onerror=alert(1)> the\n\n1\n\f租金 monthly';
const QUOTE = 'shall pay <img src=x onerror=alert(1)> the 租金 monthly';

const getterOf = (project) => async (path: string) =>
  (await createApi(findProject(project.root, project.env)).request(`/workflows/main/${path}`)).json();

test('a passage is highlighted and in view: for review, on its record and on later ones, live and from disk', async (context) => {
  const { page, shows } = await openPage(context);
  const workflow = `
    defaults: { chunk_config: { split_method: chars, chunk_size: 6000, overlap: 0 } }
    actions:
      - { name: facts, prompt: "{{ source.content }}", schema: [{ quote: string }], cite: quote }
      - { name: later, dependencies: facts, prompt: Later, schema: { note: string } }
      - { name: check, kind: hitl, dependencies: later, hitl: { port: 0 } }`;
  const text = `${filler('a')}${filler('b')}${filler('c')}${filler('d')}It ${PASSAGE}.\n${filler('e')}`;
  const project = await createProject({ [WORKFLOW]: workflow, [`${STAGING}/lease.txt`]: text }, ({ prompt }) =>
    prompt.startsWith('Later') ? undefined : { json: { items: prompt.includes('租金') ? [{ quote: QUOTE }] : [] } },
  );
  await project.run();
  const isHighlighted = async () => {
    await shows('lease.txt, pages 1-2', '.passage');
    expect(await page.locator('mark').textContent()).toBe(PASSAGE);
    const isInView = await page
      .locator('mark')
      .evaluate((mark) =>
        [...mark.getClientRects()]
          .filter(({ width }) => width > 0)
          .every(({ x, y, width, height }) => mark.contains(document.elementFromPoint(x + width / 2, y + height / 2))),
      );
    expect(isInView).toBe(true);
    await shows('d line 149', '.passage');
  };

  await page.goto((await serving(project, 'review')).url);
  await isHighlighted();
  await page.getByRole('link', { name: 'Lineage' }).click();
  await page.locator('article[aria-label=later]').waitFor();
  await isHighlighted();
  await page.locator('.passage').getByRole('link', { name: 'facts' }).click();
  await page.locator('article[aria-label=later]').waitFor({ state: 'detached' });
  await isHighlighted();

  await project.command('docs', 'generate', '--with-data');
  await page.goto(`file://${project.path('artefact/site/index.html')}${new URL(page.url()).hash}`);
  await isHighlighted();
});

test('a passage is marked in and past a repeated table header', async () => {
  const workflow = `
    defaults: { chunk_config: { split_method: structure, chunk_size: 60, overlap: 0 } }
    actions:
      - { name: facts, prompt: "{{ source.content }}", schema: [{ quote: string }], cite: quote }`;
  const rows = Array.from({ length: 14 }, (_, row) => `| Firm ${row} | pays ${row} euros |\n`).join('');
  const text = `Intro.\n\n| Who | Duty owed |\n|---|---|\n${rows}`;
  const quotes = ['Duty owed', 'pays 13 euros'];
  const project = await createProject({ [WORKFLOW]: workflow, [`${STAGING}/t.md`]: text }, ({ prompt }) => ({
    json: prompt.includes('Firm 13') ? quotes.map((quote) => ({ quote })) : [],
  }));
  await project.run();
  const get = getterOf(project);
  const { rows: listed } = await get('records?action=facts&disposition=passthrough');
  const excerpts = await Promise.all(listed.map(async ({ id }) => (await get(`records/${id}`)).passage.excerpt));
  expect(excerpts.map(({ text, start, end }) => text.slice(start, end))).toEqual(quotes);
  expect(excerpts[1].text).not.toContain('Firm 0');
});

test("the passage may lie in a column, an earlier answer, a seed or a group's member", async () => {
  const cites = (name: string, from: string, more = '') =>
    `  - { name: ${name}, prompt: "Quote ${name}", schema: { quote: string }, cite: { field: quote, from: ${from} }, ${more} }`;
  const workflow = [
    'actions:',
    '  - { name: sum, prompt: Quote sum, schema: { quote: string } }',
    cites('column', 'source.body'),
    cites('answer', 'sum.quote', 'dependencies: sum'),
    cites('seeded', 'seed.rules', 'context_scope: { seed_data: { rules: rules.txt } }'),
    cites('group', 'source.body', 'granularity: file'),
    '  - { name: check, kind: hitl, dependencies: [sum, column] }',
  ].join('\n');
  const quotes = {
    sum: 'In short, it is due.',
    column: 'THE RENT',
    answer: 'is due',
    seeded: 'no pets',
    group: 'late',
  };
  const files = {
    [WORKFLOW]: workflow,
    [`${STAGING}/rows.json`]: [{ body: 'Pay the rent.' }, { body: 'But the rent is late.' }],
    [`${SEEDS}/rules.txt`]: 'There are no pets here.',
  };
  const project = await createProject(files, ({ prompt }) => ({
    json: { quote: quotes[/Quote (\w+)/.exec(prompt)[1]] },
  }));
  await project.run();
  const get = getterOf(project);
  const marked = async (action: string) => {
    const { rows } = await get(`records?action=${action}`);
    const { where, excerpt } = (await get(`records/${rows[0].id}`)).passage;
    const { text, start, end } = excerpt ?? {};
    return `${where}: ${text && `${text.slice(0, start)}[${text.slice(start, end)}]${text.slice(end)}`}`;
  };
  expect(await Promise.all(['column', 'answer', 'seeded', 'group'].map(marked))).toEqual([
    'rows.json, source.body: Pay [the rent].',
    'rows.json, sum.quote: In short, it [is due].',
    'seed.rules: There are [no pets] here.',
    'rows.json, source.body: But the rent is [late].',
  ]);

  const [review] = (await get('reviews')).items;
  const reviewed = await Promise.all((await get(`reviews/${review.id}/records`)).map(({ id }) => get(`records/${id}`)));
  expect(reviewed.map(({ action }) => action)).toEqual(['sum', 'column']);

  project.edit(`${SEEDS}/rules.txt`, 'There are', 'We allow just');
  expect(await marked('seeded')).toBe('seed.rules: undefined');
});
