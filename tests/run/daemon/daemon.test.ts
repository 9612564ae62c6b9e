import { createHmac } from 'node:crypto';
import { closeSync, openSync, rmSync, writeSync } from 'node:fs';
import Database from 'better-sqlite3';
import { expect, test, vi } from 'vitest';
import { gate, PATIENTLY, said } from '../../support/chain.js';
import { createProject, IO, STAGING, WORKFLOW } from '../../support/project.js';
import { startReceiver } from '../../support/receiver.js';
import { asked, errorsOf, ROWS } from '../../support/workflow.js';

const WATCH = '{ type: file_watch, debounce_seconds: 0.1 }';
const ENDED = /WORKFLOW complete/;
const TICKED = 'The clock ticked';
const ANNOUNCING_TICKS = { NODE_OPTIONS: `--import ${new URL('announce-ticks.mjs', import.meta.url)}` };

async function withTriggers(triggers: string, files = {}, more = '') {
  const receiver = await startReceiver();
  const workflow = `
triggers: [${triggers}]
sinks: [{ type: webhook, url: '${receiver.url}', retry: false }]
${more}
actions:
  - { name: say, prompt: "Say {{ source.content }}", schema: { said: string } }`;
  const project = await createProject({ [WORKFLOW]: workflow, ...files }, ({ prompt }) => ({ json: { said: prompt } }));
  const delivers = (...texts: string[]) =>
    vi.waitFor(() => expect(receiver.requests.map((request) => request.json().content.said)).toEqual(texts), PATIENTLY);
  return { project, receiver, delivers };
}

async function stopped({ child, done }) {
  child.kill('SIGTERM');
  const ended = await done;
  expect(ended.status, ended.stderr).toBe(0);
  return ended;
}

test('a watched folder: new files alone are processed, a slow one once and whole, through edits and a restart', async () => {
  const { project, delivers } = await withTriggers(WATCH);
  const daemon = project.start(['daemon']);
  await said(daemon, `Watching ${STAGING}`);
  project.write({ [`${STAGING}/a.txt`]: 'a' });
  await delivers('Say a');

  const slow = openSync(project.path(`${STAGING}/slow.txt`), 'w');
  writeSync(slow, 'first half');
  project.write({ [`${STAGING}/b.txt`]: 'b', [`${STAGING}/c.txt.part`]: 'c' });
  await delivers('Say a', 'Say b');
  writeSync(slow, ', second half');
  closeSync(slow);
  await delivers('Say a', 'Say b', 'Say first half, second half');

  project.edit(WORKFLOW, 'schema:', 'schem:');
  await said(daemon, /Unknown key "schem"[\s\S]*goes on as it was/);
  project.write({ [`${STAGING}/d.txt`]: 'd' });
  await said(daemon, ENDED, 4);
  project.edit(WORKFLOW, '}}", schem:', "}}{{ '!' if source.content == 'e' }}\", schema:");
  await said(daemon, 'Reloaded');
  expect(asked(await stopped(daemon))).toEqual(['Say a', 'Say b', 'Say d', 'Say first half, second half']);

  project.write({ [`${STAGING}/e.txt`]: 'e' });
  const again = project.start(['daemon']);
  await said(again, ENDED);
  expect(asked(await stopped(again))).toEqual(['Say e!']);
});

test('a file with records that is being rewritten is waited for', async () => {
  const { project, delivers } = await withTriggers(WATCH, { [`${STAGING}/a.txt`]: 'old' });
  await project.run();
  const daemon = project.start(['daemon']);
  await said(daemon, 'Watching');
  const slow = openSync(project.path(`${STAGING}/a.txt`), 'w');
  writeSync(slow, 'new');
  project.write({ [`${STAGING}/b.txt`]: 'b' });
  await said(daemon, 'Waiting for a.txt');
  writeSync(slow, ' and whole');
  closeSync(slow);
  await delivers('Say old', 'Say new and whole', 'Say b');
  expect(asked(await stopped(daemon))).toEqual(['Say b', 'Say new and whole']);
});

test('ticks during a run lead to one more, which pays for no invalid answer again, and a sink is tried until it is up', async () => {
  // Both records are in one file, so that no tick can find one of them settled and the other not.
  const { project, receiver, delivers } = await withTriggers("{ type: cron, schedule: '* * * * * *' }", { [ROWS]: '' });
  const held = gate();
  project.vendor.respond = ({ messages: [{ content }] }) =>
    held.opened.then(() => ({ json: { said: content === 'Say bad' ? 0 : content } }));
  receiver.down();
  const slow = openSync(project.path(ROWS), 'w');
  writeSync(slow, JSON.stringify([{ content: 'a' }, { content: 'bad' }]));
  const daemon = project.start(['daemon'], { env: ANNOUNCING_TICKS });
  await said(daemon, 'is still being written, and is left for a later run');
  closeSync(slow);
  await vi.waitFor(() => expect(project.vendor.calls).toHaveLength(2), PATIENTLY);
  const ticksSoFar = daemon.output.stderr.split(TICKED).length - 1;
  await said(daemon, TICKED, ticksSoFar + 2);
  project.edit(WORKFLOW, '* * * * * *', '0 0 1 1 *');
  await said(daemon, 'Reloaded');
  const untilRelease = daemon.output.stderr.length;
  held.open();
  await said(daemon, 'Not delivered', 2);
  await receiver.up();
  await delivers('Say a');
  const { calls, stderr } = await stopped(daemon);
  expect(stderr.slice(untilRelease).match(/Running, for/g)).toHaveLength(1);
  expect(stderr).not.toContain('is empty');
  expect(calls).toHaveLength(3);
});

test('a webhook takes signed JSON, once, and what it has accepted survives kill -9', async () => {
  const { project, delivers } = await withTriggers("{ type: webhook, port: 0, path: /in, secret: '${HOOK_SECRET}' }");
  const unset = await project.agac('daemon');
  expect(unset).toMatchObject({ status: 2, stderr: expect.stringContaining('HOOK_SECRET is not set') });
  project.env.HOOK_SECRET = 'between-us';
  const daemon = project.start(['daemon']);
  await said(daemon, '/in\n');
  const [url] = /http:\S+/.exec(daemon.output.stderr);
  const signed = (body: string) => `sha256=${createHmac('sha256', 'between-us').update(body).digest('hex')}`;
  const post = async (body: string, signature = signed(body)) =>
    (await fetch(url, { method: 'POST', body, headers: { 'X-Hub-Signature-256': signature } })).status;

  expect(await post('{"content":"forged"}', signed('{}'))).toBe(403);
  expect(await post('{"content":"forged"}', '')).toBe(403);
  expect(await post(JSON.stringify({ content: 'x'.repeat(11_000_000) }))).toBe(413);
  expect(await post('not JSON')).toBe(400);
  expect((await fetch(url)).status).toBe(405);
  expect([await post('{"content":"a"}'), await post('{"content":"a"}')]).toEqual([202, 202]);
  await delivers('Say a');
  await said(daemon, ENDED);

  project.vendor.respond = () => gate().opened;
  expect(await post('[{"content":"b"}]')).toBe(202);
  daemon.child.kill('SIGKILL');
  await daemon.done;
  project.vendor.respond = ({ prompt }) => ({ json: { said: prompt } });
  const again = project.start(['daemon']);
  await delivers('Say a', 'Say b');
  expect(asked(await stopped(again))).toEqual(['Say b']);
});

test('a schedule keeps to its time zone, a watch to its paths and extensions, a webhook to its host and method', async () => {
  const { project, delivers } = await withTriggers(
    [
      "{ type: cron, schedule: '0 9 1 1 *', timezone: Asia/Tokyo }",
      '{ type: file_watch, paths: [signals], extensions: [.go], debounce_seconds: 0.1 }',
      "{ type: webhook, host: localhost, port: 0, method: PUT, secret: '${HOOK_SECRET}' }",
    ].join(),
    { 'signals/old.txt': '' },
  );
  project.env.HOOK_SECRET = 'between-us';
  const daemon = project.start(['daemon']);
  await said(daemon, 'Watching signals');
  expect(daemon.output.stderr).toMatch(/next at \d{4}-01-01T00:00:00/);
  const [url] = /http:\/\/localhost\S+/.exec(daemon.output.stderr);
  expect((await fetch(url, { method: 'POST', body: '{}' })).status).toBe(405);
  expect((await fetch(url, { method: 'PUT', body: '{}' })).status).toBe(403);

  project.write({ [`${STAGING}/a.txt`]: 'a', 'signals/other.txt': 'x', 'signals/now.go': 'x' });
  await delivers('Say a');
  expect((await stopped(daemon)).stderr.match(/Running, for .*/g)).toEqual(['Running, for a change to now.go']);
});

test("trying sinks again brings none of the mock's answers to a file that has real ones", async () => {
  const { project, receiver, delivers } = await withTriggers(WATCH, { [`${STAGING}/a.txt`]: 'a' });
  project.edit(WORKFLOW, 'sinks: [', 'sinks: [{ type: file, path: all.json }, ');
  project.vendor.respond = () => ({ json: { said: 'real' } });
  receiver.down();
  await project.run();
  const real = project.read('all.json');
  await project.run({ model: 'mock' });
  expect(project.contents('say')).not.toEqual([{ said: 'real' }]);
  await receiver.up();
  const daemon = project.start(['daemon']);
  await delivers('real');
  await stopped(daemon);
  expect(project.read('all.json')).toBe(real);
});

test('a file that could not be written is tried again', async () => {
  const files = { [`${STAGING}/a.txt`]: 'a', out: 'a file where a folder belongs' };
  const { project } = await withTriggers('{ type: file_watch, process_existing: true, debounce_seconds: 0 }', files);
  project.edit(WORKFLOW, 'sinks: [', 'sinks: [{ type: file, path: out/all.json }, ');
  const daemon = project.start(['daemon']);
  await said(daemon, ENDED);
  rmSync(project.path('out'));
  await vi.waitFor(() => expect(project.read('out/all.json')).toContain('Say a'), PATIENTLY);
  expect((await stopped(daemon)).stderr.match(/Running, for/g)).toHaveLength(1);
});

test('the daemon polls a batch that an earlier run left open', async () => {
  const { project, delivers } = await withTriggers(
    WATCH,
    { [`${STAGING}/a.txt`]: 'a' },
    'defaults: { run_mode: batch }',
  );
  expect((await project.run()).status).toBe('paused');
  const daemon = project.start(['daemon']);
  await delivers('Say a');
  await stopped(daemon);
  expect(project.vendor.calls).toHaveLength(1);
});

test('usd_per_day holds across runs and restarts, until it is raised or the day ends', async () => {
  const settings =
    'budget: { usd_per_day: 2.5 }\ndefaults: { max_tokens: 100, pricing: { input_per_1m: 0, output_per_1m: 10000 } }';
  const { project, receiver } = await withTriggers(WATCH, { [`${STAGING}/a.txt`]: 'a' }, settings);
  project.vendor.respond = () => ({ json: { said: '' }, usage: { inputTokens: 1, outputTokens: 100 } });
  await project.run();
  project.write({ [`${STAGING}/b.txt`]: 'b', [`${STAGING}/c.txt`]: 'c' });
  receiver.down();
  const paused = await project.run();
  expect(paused).toMatchObject({
    status: 'paused',
    calls: [{}],
    budget: { day: { usd: 2.5, used: 2, exhausted: true } },
  });
  const daemon = project.start(['daemon']);
  await said(daemon, "Today's budget is spent");
  await receiver.up();
  await said(daemon, 'delivered 1 record');
  expect(project.vendor.calls).toHaveLength(2);
  project.edit(WORKFLOW, '2.5', '3.5');
  await said(daemon, ENDED);
  expect((await stopped(daemon)).calls).toHaveLength(1);
  project.write({ [`${STAGING}/d.txt`]: 'd' });
  expect((await project.run()).calls).toEqual([]);

  const store = new Database(project.path(`${IO}/outputs.db`));
  store.exec("UPDATE daily_spend SET day = date(day, '-1 day')").close();
  expect(await project.run()).toMatchObject({ status: 'completed', calls: [{}], budget: { day: { used: 1 } } });
});

test('run --watch runs at once, and again for a file that it left out and for a changed input, prompt, schema or tool', async () => {
  const project = await createProject({
    [WORKFLOW]: `
      actions:
        - { name: say, prompt: $main.Say, schema: said }
        - { name: wrap, kind: tool, impl: wrap, dependencies: say }`,
    'prompt_store/main.md': '{prompt Say}\nSay {{ source.content }}\n{end_prompt}\n',
    'schema/said.yml': 'said: string',
    'tools/wrap.js': 'export const wrap = () => ({ form: 1 });',
    [`${STAGING}/a.txt`]: 'a',
  });
  // It is left out of the first run, and then closed with no change that the watch could see.
  const unfinished = openSync(project.path(`${STAGING}/a.txt`), 'a');
  const watch = project.start(['run', '--watch']);
  await said(watch, 'a.txt is still being written');
  closeSync(unfinished);
  const edits = [
    () => project.write({ [`${STAGING}/b.txt`]: 'b' }),
    () => project.edit('prompt_store/main.md', 'Say {{', 'Tell {{'),
    () => project.edit('schema/said.yml', 'said', 'told'),
    () => project.edit('tools/wrap.js', '1', '2'),
  ];
  for (const [index, edit] of edits.entries()) {
    await said(watch, ENDED, index + 1);
    edit();
  }
  await vi.waitFor(() => expect(project.contents('wrap')).toEqual([{ form: 2 }, { form: 2 }]), PATIENTLY);
  expect(asked(await stopped(watch))).toEqual(['Say a', 'Say b', 'Tell a', 'Tell a', 'Tell b', 'Tell b']);
});

test.each([
  ['{ type: cron }', '"schedule" is missing.'],
  ["{ type: cron, schedule: '0 0 31 2 *' }", 'This schedule never fires.'],
  ['{ type: cron, schedule: daily }', expect.stringContaining('This is no schedule')],
  ["{ type: cron, schedule: '0 9 * * *', timezone: Paris }", 'There is no time zone "Paris".'],
  ['{ type: webhook, host: 127.0.0.1 }', expect.stringContaining('needs a "secret"')],
  ['{ type: webhook, secret: HOOK_SECRET }', expect.stringContaining('looks like the name of a variable')],
  ['{ type: webhook }, { type: webhook }', 'Another webhook has the path /webhook on port 8080.'],
  ['{ type: file_watch, port: 1 }', '"port" has no effect on the type file_watch.'],
])('%s is refused', async (trigger, message) => {
  expect(await errorsOf((await withTriggers(trigger)).project)).toMatchObject([{ message }]);
});
