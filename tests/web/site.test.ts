import { readdirSync, readFileSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { reviewProject } from '../actions/review/rig.js';
import { serving, useBrowser } from '../support/browser.js';
import { chainProject, gate } from '../support/chain.js';
import { WORKFLOW } from '../support/project.js';

const openPage = useBrowser();

const failingOnSecondRow = (call) => {
  if (call.prompt.startsWith('First: ')) return { json: { topic: `topic of ${call.prompt.slice(7)}` } };
  return call.prompt.startsWith('Second: topic of text 2\n') || call.prompt === 'Second: topic of text 2'
    ? { json: { angle: 7 } }
    : undefined;
};

async function followFailure({ page, shows }) {
  await page.getByRole('link', { name: /^main/ }).click();
  await page
    .locator('.graph')
    .getByRole('link', { name: /second.*1 failed/ })
    .click();
  await shows('Second: {{ first.topic }}');
  await page.getByRole('link', { name: '1 exhausted', exact: true }).click();
  await page.locator('tbody a').click();

  await shows(/No valid answer after 2 attempts: "angle" must be a string, not 7/, 'article[aria-label=second]');
  await shows('Second: topic of text 2', 'article[aria-label=second]');
  await shows('{"angle":7}', 'article[aria-label=second]');
  await shows('Attempt 2', 'article[aria-label=second]');
  await page.locator('article[aria-label=source]').getByRole('link').click();
  await page.locator('article[aria-label=second]').waitFor({ state: 'detached' });
  await shows('note 2', 'article[aria-label=source]');
  await shows('rows.csv, line 3', 'article[aria-label=source]');
}

async function pageAndSearch({ page, shows }) {
  await page.getByRole('link', { name: 'Records' }).click();
  await page.getByLabel('Action').selectOption('first');
  await shows('topic of text 50');
  await page.getByRole('link', { name: 'Next' }).click();
  await shows('topic of text 51');
  expect(await page.locator('tbody tr').count()).toBe(5);
  await page.reload();
  await shows('topic of text 55');

  await page.keyboard.press('/');
  await page.keyboard.type('TEXT 54');
  await page.keyboard.press('Enter');
  await page.getByRole('link', { name: /^main \/ first \// }).click();
  await shows('topic of text 54', 'article[aria-label=first]');
}

test('from the graph to a failed record and its source row, live and from disk', async (context) => {
  const browser = await openPage(context);
  const project = await chainProject(55, failingOnSecondRow);
  await project.run();
  const site = await serving(project, 'docs', '--port', '0');
  const generated = await project.agac('docs', 'generate', '--with-data');

  for (const url of [site.url, generated.stdout.trim()]) {
    await browser.page.goto(url);
    await followFailure(browser);
    await pageAndSearch(browser);
    await browser.page.getByRole('link', { name: 'Runs' }).click();
    await browser.page.locator('tbody a').click();
    await browser.shows('1 record in second');
  }

  await project.agac('docs', 'generate');
  const files = readdirSync(project.path('artefact'), { recursive: true }).map((file) =>
    project.path(`artefact/${file}`),
  );
  const written = files.filter((file) => statSync(file).isFile()).map((file) => readFileSync(file, 'utf8'));
  expect(written.join()).not.toMatch(/text 2|not 7|rows\.csv/);
  expect(project.json('artefact/catalog.json')).toMatchObject({
    workflows: [{ name: 'main', runs: [{ failures: [{ count: 1, message: 'No valid answer after 2 attempts' }] }] }],
    prompts: [{ text: 'First: {{ source.text }}' }, {}, {}],
    schemas: [{ name: 'first', used_by: [{ workflow: 'main', action: 'first' }] }, {}, {}],
  });
  await browser.page.reload();
  await browser.page.getByRole('link', { name: 'Records' }).click();
  await browser.shows('This site holds no records');
});

test('the graph and its counts move during a run, with no reload', async (context) => {
  const { page, shows } = await openPage(context);
  const held = gate();
  const project = await chainProject(5, (call) => (call.prompt === 'First: text 5' ? held.opened : undefined));
  const site = await serving(project, 'docs', 'serve', '--port', '0');
  await page.goto(`${site.url}#/workflows/main`);
  await shows('Not run', '.node[title=third]');
  let loads = 0;
  page.on('load', () => loads++);

  const running = project.run();
  await shows('4 done', '.node[title=third]');
  await shows('Running', '.node[title=first]');
  held.open();
  await running;
  await shows('5 done', '.node[title=third]');
  await shows('Completed', '.node[title=first]');
  expect(loads).toBe(0);
});

test('the site is light or dark as the system is, until it is switched', async (context) => {
  const { page } = await openPage(context);
  const site = await serving(await chainProject(1), 'docs', 'serve', '--port', '0');
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  await page.goto(site.url);
  const light = await background();
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await background()).not.toBe(light);
  await page.getByRole('button', { name: 'Switch between light and dark' }).click();
  await page.reload();
  await expect.poll(background).toBe(light);
});

test('markup in a record, a file name, a prompt or an error is text on every page', async (context) => {
  const { page, shows } = await openPage(context);
  const markup = '<script>window.ran=1</script><img src=x onerror="window.ran=1">';
  const project = await reviewProject([`${markup} one`, `${markup} two`], `{ instructions: '${markup}' }`);
  project.edit(WORKFLOW, 'actions:', `description: '${markup}'\nactions:`);
  project.edit(WORKFLOW, '"Reply {{', `"${markup.replaceAll('"', '')} {{`);
  project.edit(WORKFLOW, 'note: string', `note: { type: string, description: '${markup}' }`);
  project.write({ 'agent_workflow/main/agent_io/staging/<img src=x onerror=ran=1>.txt': 'x' });
  project.edit(WORKFLOW, '{{ source.text }}', '{{ source.text | default(source.filename) }}');
  const { respond } = project.vendor;
  project.vendor.respond = (call) =>
    call.prompt.endsWith('two') ? { text: markup, finish: 'refused' } : respond(call);
  const { metadata } = await project.run();
  const [, record, failed] = project.records('classify');
  const site = await serving(project, 'docs', '--port', '0');
  const generated = (await project.agac('docs', 'generate', '--with-data')).stdout.trim();

  const views = [
    'workflows',
    'workflows/main/check',
    `runs/main/${metadata.invocation_id}`,
    'records/main/source',
    'records/main/classify',
    `record/main/${record.target_id}`,
    `record/main/${failed.target_id}`,
    'prompts/main%2Freply',
    'schemas',
    `search?q=${encodeURIComponent('<img src')}`,
  ];
  for (const url of [
    ...views.flatMap((view) => [`${site.origin}/#/${view}`, `${generated}#/${view}`]).sort(),
    `${site.origin}/#/review/main`,
  ]) {
    await page.goto(url);
    await page.evaluate('new Promise(requestAnimationFrame)');
    await shows(/<img src/);
    expect(await page.evaluate('[window.ran, document.body.querySelector("img, script")]'), url).toEqual([
      undefined,
      null,
    ]);
  }
});

test("a contract's violations show on the run and on the record", async (context) => {
  const { page, shows } = await openPage(context);
  const project = await chainProject(1);
  project.edit(WORKFLOW, 'name: first', 'name: first\n    contract: { rules: [{ type: min_word_count, value: 90 }] }');
  const { metadata } = await project.run();
  const site = await serving(project, 'docs', '--port', '0');
  await page.goto(`${site.url}#/runs/main/${metadata.invocation_id}`);
  await shows('min_word_count on topic, medium, recorded');
  await page.goto(`${site.url}#/record/main/${project.records('first')[0].target_id}`);
  await shows(/"topic" must have at least 90 words/, 'article[aria-label=first]');
});
