import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { StoredWorkflow } from '../../src/outputs/inspect/stored-workflow.js';
import { browse } from '../../src/web/record-pages.js';
import { serveSite } from '../../src/web/server.js';
import { findProject } from '../../src/workflow/project/project.js';
import { reviewProject } from '../actions/review/rig.js';
import { chainProject } from '../support/chain.js';
import { createProject, IO, STAGING, WORKFLOW } from '../support/project.js';

async function served(project) {
  const site = await serveSite(findProject(project.root, project.env), 0);
  onTestFinished(site.close);
  const { port, origin, searchParams } = new URL(site.url);
  // Not fetch, which would tidy the path and set Host itself.
  const ask = (path: string, headers = {}, body?: object) =>
    new Promise<{ status; body }>((resolve, reject) => {
      request({ host: '127.0.0.1', port, path, headers, method: body ? 'POST' : 'GET' }, async (response) => {
        resolve({ status: response.statusCode, body: JSON.parse((await text(response)) || 'null') });
      })
        .on('error', reject)
        .end(JSON.stringify(body));
    });
  return { ask, port, origin, token: searchParams.get('token') };
}

test('a write needs the token and this origin, and any request this host and a path inside the site', async () => {
  const project = await reviewProject(['one']);
  project.write({ '.env': 'NAME=value' });
  await project.run();
  const { ask, port, origin, token } = await served(project);
  const list = '/api/workflows/main/reviews';
  const review = `${list}/${(await ask(list)).body.items[0].id}`;
  const approval = { status: 'approved' };
  const withToken = { 'x-agac-token': token };

  const strangers = [
    {},
    { 'x-agac-token': 'guess' },
    { ...withToken, origin: 'http://example.test' },
    { ...withToken, origin: 'http://127.0.0.1:1' },
    { ...withToken, origin: 'null' },
    { ...withToken, host: `example.test:${port}` },
  ];
  for (const headers of strangers) expect((await ask(review, headers, approval)).status).toBe(403);
  for (const host of ['example.test', '127.0.0.1.example.test'])
    expect((await ask('/api/catalog', { host })).status).toBe(403);
  for (const path of ['/../.env', '/%2e%2e/%2e%2e/package.json', '/..%2f..%2fpackage.json', '/.env', '//etc/passwd']) {
    expect([400, 404]).toContain((await ask(path)).status);
  }
  expect((await ask('/api/workflows/..%2F..%2Fmain/records')).status).toBe(400);
  expect((await ask(review, withToken, { status: 'timeout' })).status).toBe(400);
  expect((await ask(review)).body.decision).toBe(null);

  expect((await ask(review, { ...withToken, origin }, approval)).body.decision.status).toBe('approved');
  expect((await ask(review, withToken, { status: 'rejected' })).status).toBe(409);
  const [waiting] = (await ask('/api/workflows/main/records?action=reply')).body.rows;
  expect((await ask(`/api/workflows/main/records/${waiting.id}`)).body.action).toBe('source');
  await expect(serveSite(findProject(project.root, project.env), Number(port))).rejects.toThrow(
    `Port ${port} is in use.`,
  );
});

test('the catalog holds no secret, and shows a broken workflow and a damaged store for what they are', async () => {
  const project = await chainProject(1);
  project.env.SERVICE_TOKEN = 'very-secret-value';
  project.edit(WORKFLOW, 'First:', '{{ env.SERVICE_TOKEN }}');
  project.edit(WORKFLOW, 'dependencies: second', 'dependencies: secnod');
  project.write({ [`${IO}/outputs.db`]: 'This is no database, though it is long enough to pass for one.' });
  const { body } = await (await served(project)).ask('/api/catalog');
  expect(JSON.stringify(body)).not.toContain('very-secret-value');
  expect(body.workflows).toMatchObject([
    {
      mistakes: [{ severity: 'error', place: `${WORKFLOW}:10` }],
      state: { error: expect.stringContaining('is damaged') },
    },
  ]);
  expect(body.workflows[0].actions[0].templates[0].text).toContain('${SERVICE_TOKEN}');
});

test('a record links to what became of it, through splits, guards and groups, and back', async () => {
  const project = await createProject({
    [`${STAGING}/a.json`]: [{ words: ['x', 'y'] }],
    'tools/tools.js': `
      export const split = ({ source }) => source.words.map((word) => ({ word }));
      export const count = (all) => ({ count: all.length });`,
    [WORKFLOW]: `
      actions:
        - { name: split, kind: tool, impl: split }
        - { name: count, kind: tool, impl: count, dependencies: split, granularity: all, guard: word == 'x' }`,
  });
  await project.run();
  const { ask } = await served(project);
  const entry = async ({ id }) => (await ask(`/api/workflows/main/records/${id}`)).body;
  const total = await entry({ id: project.records('count')[0].target_id.slice(0, 8) });
  const x = await entry(total.parents[0]);
  const source = await entry(x.parents[0]);
  expect(x.next).toMatchObject([{ action: 'count', disposition: 'passthrough', record: { id: total.id } }]);
  expect((await entry(source.next[1].record)).next).toMatchObject([{ disposition: 'filtered', record: null }]);
  expect(await entry({ id: '00000000' })).toBe(null);
});

test('pages, however they are cut, add up to the matching rows in the order of the input', async () => {
  const texts = ['Éclair', 'éclat', '100%', 'a*b', 'say "so"', 'plain [x]'];
  const rowsOf = (count: number) => Array.from({ length: count }, (_, n) => ({ n, text: texts[n % texts.length] }));
  const project = await createProject({
    [`${STAGING}/a.json`]: rowsOf(2050),
    [`${STAGING}/b.json`]: rowsOf(20),
    'tools/tools.js': `export function twice({ source: { n, text } }) {
      if (n % 500 === 7) throw new Error('Unlucky');
      return n % 100 === 3 ? [] : n % 100 === 4 ? [{ text }, { text }] : { text };
    }`,
    [WORKFLOW]: 'actions: [{ name: twice, kind: tool, impl: twice }]',
  });
  await project.run();
  const expected = [...rowsOf(2050), ...rowsOf(20)].flatMap(({ n, text }) => {
    if (n % 100 === 3) return [{ n, text: '', disposition: 'filtered' }];
    return Array(n % 100 === 4 ? 2 : 1).fill({ n, text, disposition: n % 500 === 7 ? 'failed' : 'passthrough' });
  });
  const opened = findProject(project.root, project.env);
  const stored = StoredWorkflow.open(opened, opened.workflows[0]);
  onTestFinished(() => stored.close());

  const dispositions = fc.constantFrom(undefined, 'passthrough', 'failed', 'filtered', 'skipped');
  const searches = fc.constantFrom(undefined, 'ÉCLA', '%', '*', '"so"', '[x', '?', 'nowhere');
  const property = fc.property(dispositions, searches, fc.constantFrom(4, 97, 5000), (disposition, search, size) => {
    const found: string[] = [];
    const most = size === 4 && !['failed', 'filtered'].includes(disposition) ? 505 : size;
    for (let after: string | null = ''; after !== null; ) {
      const page = browse(stored, { workflow: 'main', action: 'twice', disposition, search, after }, most, 0);
      found.push(...page.rows.map(({ where }) => where.slice(8)));
      after = page.next;
    }
    const matching = expected.filter(
      (row) =>
        row.disposition === (disposition ?? row.disposition) &&
        row.text.toUpperCase().includes(search?.toUpperCase() ?? ''),
    );
    expect(found).toEqual(matching.map(({ n }) => `item ${n + 1}`));
  });
  fc.assert(property, { seed: 7, numRuns: 40 });
});
