import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { errorsOf } from '../../support/workflow.js';
import { agentProject, calling, foundBy } from './rig.js';

const REFUSED = expect.stringMatching(/^Error: The sandbox does not allow/);

test('files are reached only inside the allowed paths, after links have been followed', async () => {
  const outside = [
    'data/../private.txt',
    'data/link.txt',
    'data/up/private.txt',
    'data-private/a.txt',
    'data/dangling',
    'data/up/new/a.txt',
  ];
  const calls = [...outside, 'data/a.txt', 'data/new/b.txt'].flatMap((path) => [
    ['file_read', { path }],
    ['file_write', { path, content: 'mine' }],
  ]);
  const files = { 'data/a.txt': 'inside', 'private.txt': 'private', 'data-private/a.txt': 'private' };
  const project = await agentProject(
    'tools: [file.read, file.write]',
    calling(calls),
    files,
    'sandbox: { file: { allow_paths: [./data] } }',
  );
  for (const [link, target] of Object.entries({ 'link.txt': '../private.txt', up: '..', dangling: '../made.txt' })) {
    symlinkSync(target, project.path(`data/${link}`));
  }
  await project.run();
  expect(foundBy(project)).toEqual([
    ...Array(12).fill(REFUSED),
    'inside',
    'Wrote 4 bytes.',
    'Error: data/new/b.txt cannot be used: ENOENT.',
    'Wrote 4 bytes.',
  ]);
  expect(['private.txt', 'data-private/a.txt', 'data/new/b.txt'].map((file) => project.read(file))).toEqual([
    'private',
    'private',
    'mine',
  ]);
  expect([project.has('made.txt'), project.has('new')]).toEqual([false, false]);
});

async function serverOf(answer) {
  const requests: string[] = [];
  const server = createServer(async (request, response) => {
    requests.push(`${request.method} ${request.url} ${await text(request)}`.trim());
    answer(request, response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { host: `127.0.0.1:${server.address().port}`, requests };
}

test('a host that is not allowed is not reached, directly or by a redirect', async () => {
  const other = await serverOf((_, response) => response.end('private'));
  const redirects = { '/away': `http://${other.host}/`, '/moved': '/page', '/file': 'file:///private.txt' };
  const own = await serverOf(({ url }, response) => {
    if (url in redirects) response.writeHead(302, { location: redirects[url] });
    response.end('the page');
  });
  const urls = [`${own.host}/moved`, `${own.host}/away`, other.host, `${own.host}@${other.host}`, `${own.host}/file`];
  const calls = [
    ...urls.map((url) => ['http_get', { url: `http://${url}` }]),
    ['http_post', { url: `http://${own.host}/form`, body: { a: 1 } }],
  ];
  const project = await agentProject(
    `tools: [http.get, http.post]\nsandbox: { http: { allow_domains: ["${own.host}"] } }`,
    calling(calls),
  );
  await project.run();
  expect(foundBy(project)).toEqual([
    'the page',
    REFUSED,
    REFUSED,
    REFUSED,
    expect.stringContaining('is not an http'),
    'the page',
  ]);
  expect(other.requests).toEqual([]);
  expect(own.requests.at(-1)).toBe('POST /form {"a":1}');
});

test('an action can tighten the sandbox, and cannot widen it', async () => {
  const top = 'sandbox: { file: { allow_paths: [data] } }\ndefaults: { tools: [file.read, file.write] }';
  const calls = [
    ['file_read', { path: 'data/open/a.txt' }],
    ['file_read', { path: 'data/b.txt' }],
    ['file_write', { path: 'data/open/a.txt', content: '' }],
  ];
  const files = { 'data/open/a.txt': 'open', 'data/b.txt': 'closed' };
  const tight = await agentProject(
    'sandbox: { tools: { allow: [file.read] }, file: { allow_paths: [data/open] } }',
    calling(calls),
    files,
    top,
  );
  await tight.run();
  expect(foundBy(tight)).toEqual(['open', REFUSED, expect.stringContaining('There is no tool "file_write"')]);

  const wide = await agentProject(
    'sandbox: { file: { allow_paths: [data-private] }, http: { allow_domains: [example.org] } }',
    undefined,
    {},
    top,
  );
  expect((await errorsOf(wide)).map(({ underlined }) => underlined)).toEqual(['data-private', 'example.org']);
});
