import { appendFileSync, mkdirSync, renameSync, rmSync, statSync, truncateSync } from 'node:fs';
import Database from 'better-sqlite3';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { unfinishedPathOf } from '../../../src/outputs/atomic-file.js';
import { appendOnce } from '../../../src/outputs/sinks/append-once.js';
import { gate, PATIENTLY } from '../../support/chain.js';
import { needs } from '../../support/needs.js';
import { createProject, IO, WORKFLOW } from '../../support/project.js';
import { startReceiver } from '../../support/receiver.js';
import { errorsOf, ROWS, withWorkflow } from '../../support/workflow.js';

const rowsOf = (...texts: string[]) => texts.map((text) => ({ text }));
const echoing = ({ prompt }) => (prompt.endsWith('bad') ? { status: 400 } : { json: { said: prompt } });

function withSinks(sinks: string, texts: string[], files = {}) {
  const workflow = `
sinks: [${sinks}]
actions:
  - { name: say, prompt: "Say {{ source.text }}", schema: { said: string } }`;
  return withWorkflow(workflow, { [ROWS]: rowsOf(...texts), ...files }, echoing);
}

const takeSaid = (receiver) => receiver.requests.splice(0).map((request) => request.json().content.said);
const linesOf = (project, file) => project.read(file).trimEnd().split('\n').map(JSON.parse);

test('a webhook gets each new or changed record once, in order, and none that failed', async () => {
  const receiver = await startReceiver();
  const sink = `{ type: webhook, url: '${receiver.url}/in', headers: { Authorization: 'Bearer \${HOOK}', X-Key: 'pasted-in-here' } }`;
  const project = await withSinks(sink, ['a', 'bad', 'b']);
  expect((await errorsOf(project))[0].message).toBe('HOOK is not set, and this sink needs it.');
  project.env.HOOK = 'open-sesame';
  await project.run({ sinks: false });
  expect(receiver.requests).toEqual([]);

  expect((await project.run()).sinks).toMatchObject([{ action: 'say', delivered: 2, waiting: 0 }]);
  const [first] = receiver.requests;
  expect(first.json()).toEqual(project.records('say')[0]);
  expect(first.headers).toMatchObject({ authorization: 'Bearer open-sesame', 'x-key': 'pasted-in-here' });
  expect(project.read('artefact/rendered_workflows/main.yml')).not.toMatch(/open-sesame|pasted-in-here/);
  expect(takeSaid(receiver)).toEqual(['Say a', 'Say b']);

  await project.run({ fresh: true });
  await project.command('clean');
  await project.run();
  expect(takeSaid(receiver)).toEqual([]);

  project.write({ [ROWS]: rowsOf('c', 'b') });
  await project.run();
  expect(takeSaid(receiver)).toEqual(['Say c']);
  project.write({ [ROWS]: rowsOf('a', 'b') });
  await project.run();
  expect(takeSaid(receiver)).toEqual([]);

  project.write({ 'other/rows.json': rowsOf('z') });
  await project.run({ input: project.path('other') });
  await project.run();
  expect(takeSaid(receiver)).toEqual(['Say z']);

  project.edit(WORKFLOW, 'Say', 'Shout');
  await project.run({ limit: 1 });
  expect(takeSaid(receiver)).toEqual(['Shout a']);
  await project.run();
  expect(takeSaid(receiver)).toEqual(['Shout b']);
});

test('with the receiver down, then the process killed, every record arrives, and a repeat has the same key', async () => {
  const receiver = await startReceiver();
  const project = await withSinks(`{ type: webhook, url: '${receiver.url}', max_retries: 1 }`, ['a', 'b', 'c']);
  receiver.down();
  const refused = await project.agac('run');
  expect(refused.status).toBe(1);
  expect(refused.stderr).toMatch(/Not delivered.*\n {2}say, 3 records: 127.0.0.1:\d+: It did not answer: ECONNREFUSED/);

  expect((await project.command('status')).stdout).toMatch(/Not yet delivered to \S+ 3 records/);

  // Even a record whose input has gone meanwhile.
  project.write({ [ROWS]: rowsOf('a', 'b') });
  receiver.respond = () => (receiver.requests.length === 2 ? gate().opened : undefined);
  await receiver.up();
  const killed = project.start(['run']);
  await vi.waitFor(() => expect(receiver.requests).toHaveLength(2), PATIENTLY);
  killed.child.kill('SIGKILL');
  await killed.done;

  expect(await project.run()).toMatchObject({ status: 'completed', calls: [] });
  const keys = receiver.requests.map(({ headers }) => headers['idempotency-key']);
  expect(takeSaid(receiver)).toEqual(['Say a', 'Say b', 'Say b', 'Say c']);
  expect(keys[2]).toBe(keys[1]);
  expect(new Set(keys).size).toBe(3);
});

test('a passing fault is retried, and a record that is refused is kept and holds up no other', async () => {
  const receiver = await startReceiver((request) => {
    if (receiver.requests.length === 1) return 503;
    return request.json().content.said === 'Say b' ? 422 : undefined;
  });
  const project = await withSinks(`{ type: webhook, name: crm, url: '${receiver.url}' }`, ['a', 'b', 'c']);
  const run = await project.run();
  expect(takeSaid(receiver)).toEqual(['Say a', 'Say a', 'Say b', 'Say c']);
  expect(run.status).toBe('completed_with_failures');
  expect(run.sinks).toMatchObject([{ sink: 'crm', delivered: 2, waiting: 1, error: expect.stringContaining('422') }]);

  receiver.respond = () => {};
  project.edit(WORKFLOW, receiver.url, `${receiver.url}/moved`);
  project.write({ [ROWS]: rowsOf('a', 'b', 'c', 'd') });
  await project.run();
  expect(takeSaid(receiver)).toEqual(['Say d', 'Say b']);
});

test('files are added to or written anew, and a run that changes nothing touches none', async () => {
  const names = ['out/a.jsonl', 'out/a.csv', 'out/a.json', 'out/a.xlsx', 'out/a.parquet'];
  const sinks = [
    ...names.map((name) => `{ type: file, path: ${name} }`),
    '{ type: file, path: out/all, format: jsonl, mode: overwrite }',
  ];
  const project = await withSinks(sinks.join(), ['a', 'two\n"lines"', 'bad']);
  await project.run();
  const times = () => [...names, 'out/all'].map((name) => statSync(project.path(name)).mtimeMs);
  const before = times();
  await project.run();
  expect(times()).toEqual(before);

  project.write({ [ROWS]: rowsOf('=c') });
  project.edit(WORKFLOW, 'schema:', 'context_scope: { passthrough: [source.text] }, schema:');
  await project.run();
  expect(linesOf(project, 'out/a.jsonl').map(({ said }) => said)).toEqual(['Say a', 'Say two\n"lines"', 'Say =c']);
  expect(linesOf(project, 'out/all')).toEqual(project.json('out/a.json'));
  expect(project.json('out/a.json')).toMatchObject([{ said: 'Say =c', source_file: 'rows.json' }]);
  // The column that came later has been added to every line.
  expect(project.read('out/a.csv')).toMatch(
    /^\ufeffsaid,source_file,.*,source_guid,text\r\nSay a,.*,\r\n"Say two\n""lines""",.*,\r\nSay =c,rows.json,.*,'=c\r\n$/,
  );

  project.write({ [ROWS]: rowsOf('bad') });
  await project.run();
  expect(project.json('out/a.json')).toHaveLength(1);

  renameSync(project.path('out/a.csv'), project.path('out/old.csv'));
  project.write({ [ROWS]: rowsOf('=c', 'd') });
  await project.run();
  expect(project.read('out/a.csv')).toMatch(/^\ufeffsaid,text,source_file,.*\r\nSay d,d,.*\r\n$/);
});

test.each(['jsonl', 'csv'])(
  'a write to a .%s file that a crash cut off is completed, with no repeat',
  async (format) => {
    const file = `out.${format}`;
    const project = await withSinks(`{ type: file, path: ${file} }`, ['a', 'b']);
    mkdirSync(project.path(file));
    expect((await project.run()).sinks).toMatchObject([{ waiting: 2, error: expect.stringContaining('Cannot write') }]);
    rmSync(project.path(file), { recursive: true });

    // The store as it is when a write has been noted and has not been seen to end.
    const store = new Database(project.path(`${IO}/outputs.db`));
    const waiting = store.prepare('SELECT * FROM outbox').all();
    await project.run();
    const whole = project.read(file);
    for (const row of waiting)
      store.prepare('INSERT INTO outbox VALUES (@id, @sink, @target_id, @key, 0, @payload)').run(row);
    store
      .prepare('INSERT OR REPLACE INTO state VALUES (?, ?)')
      .run(`sink ${waiting[0].sink}`, '{"start":0,"lastId":2}');
    store.close();
    truncateSync(project.path(file), whole.length - 20);

    project.write({ [ROWS]: rowsOf('a', 'b', 'c') });
    await project.run();
    expect(project.read(file).startsWith(whole)).toBe(true);
    expect(project.read(file).slice(whole.length)).toMatch(/^[^\n]*Say c[^\n]*\n$/);
  },
);

test.each(['json', 'xlsx', 'parquet'])('a .%s file is added to, unless something else changed it', async (format) => {
  const file = `out/said.${format}`;
  const project = await withSinks(`{ type: file, path: ${file}, mode: append }`, ['a']);
  const reader = await withWorkflow('actions: [{ name: read, kind: tool, impl: read }]', {
    'tools/read.js': 'export const read = ({ source }) => source;',
  });
  const saidInFile = async () => {
    await reader.run({ input: project.path('out') });
    return reader.contents('read').map(({ said }) => said);
  };
  const runOn = (...texts: string[]) => {
    project.write({ [ROWS]: rowsOf(...texts) });
    return project.run();
  };
  const many = Array.from({ length: format === 'json' ? 250 : 2 }, (_, index) => `${index}`);
  await runOn(...many);
  await project.command('clean');
  expect((await runOn('0', 'b')).sinks).toMatchObject([{ delivered: 1, waiting: 0 }]);
  expect(await saidInFile()).toEqual([...many, 'b'].map((text) => `Say ${text}`));

  project.write({ [file]: 'edited by hand' });
  expect((await runOn('c')).sinks).toMatchObject([{ waiting: 1, error: expect.stringContaining('Move it away') }]);
  expect(project.read(file)).toBe('edited by hand');
  rmSync(project.path(file));
  await project.run();
  expect(await saidInFile()).toEqual(['Say c']);
});

test.each(['before', 'after'])('a crash just %s a rewritten file takes its place repeats no row', async (moment) => {
  const project = await withSinks('{ type: file, path: out.json, mode: append }', ['a']);
  await project.run();
  const old = project.read('out.json');
  project.write({ [ROWS]: rowsOf('a', 'b') });
  await project.run();
  const store = new Database(project.path(`${IO}/outputs.db`));
  store.exec(`INSERT INTO outbox SELECT id, sink, '', '', 0, payload FROM appended WHERE id = 2;
    DELETE FROM appended WHERE id = 2`);
  store.close();
  const unfinished = unfinishedPathOf('out.json');
  if (moment === 'before') project.write({ 'out.json': old, [unfinished]: '[' });

  expect((await project.run()).sinks).toMatchObject([{ delivered: 1, waiting: 0 }]);
  expect(project.json('out.json').map(({ said }) => said)).toEqual(['Say a', 'Say b']);
  expect(project.has(unfinished)).toBe(false);
});

test('wherever a write was cut off, and whatever was there before, the file ends whole', async () => {
  const project = await createProject({});
  const [path, lines] = [project.path('file'), 'one\ntwo\n'];
  const property = fc.asyncProperty(fc.constantFrom('', 'old\n', 'left open'), fc.nat(9), async (old, cut) => {
    const addition = old.endsWith('open') ? `\n${lines}` : lines;
    rmSync(path, { force: true });
    appendFileSync(path, old + addition.slice(0, cut));
    await appendOnce(path, old.length, Buffer.from(lines));
    expect(project.read('file')).toBe(old + addition);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

const TOOLS = {
  'save.js': `
    import { appendFileSync } from 'node:fs';
    export function save({ content }, { config, idempotencyKey }) {
      if (content.said === process.env.REFUSED) throw new Error('no room');
      appendFileSync(config.file, [content.said, config.password, idempotencyKey.length] + '\\n');
    }`,
  'save.py': `
    import os
    def save(record, config, key):
        if record["content"]["said"] == os.environ.get("REFUSED"):
            raise ValueError("no room")
        with open(config["file"], "a") as file:
            print(record["content"]["said"], config["password"], len(key), sep=",", file=file)`,
};

test.for(Object.keys(TOOLS))('a custom sink gets each record with its config: %s', async (file, context) => {
  if (file.endsWith('.py')) needs(context, 'python3', '--version');
  const sink = `{ type: custom, impl: save, config: { file: '{{ env.OUT }}', password: '\${DB_PASSWORD}' } }`;
  const project = await withSinks(sink, ['a', 'b'], { [`tools/${file}`]: TOOLS[file] });
  Object.assign(project.env, { OUT: project.path('saved'), DB_PASSWORD: 'with "quotes"', REFUSED: 'Say a' });
  expect((await project.run()).sinks[0].error).toMatch(/no room \(tools\/save/);
  project.env.REFUSED = undefined;
  await project.run();
  expect(project.read('saved')).toBe('Say b,with "quotes",32\nSay a,with "quotes",32\n');
});

test('the result of a group that --limit cut short reaches no sink', async () => {
  const workflow = `
sinks: [{ type: file, path: a.jsonl }, { type: file, path: a.json }]
actions: [{ name: count, kind: tool, impl: count, granularity: file }]`;
  const files = { [ROWS]: rowsOf('a', 'b'), 'tools/a.js': 'export const count = (all) => ({ n: all.length });' };
  const project = await withWorkflow(workflow, files);
  await project.run({ limit: 1 });
  expect([project.has('a.jsonl'), project.json('a.json')]).toEqual([false, []]);
  await project.run();
  expect(linesOf(project, 'a.jsonl')).toMatchObject([{ n: 2 }]);
});

test.each([
  ['{ type: file }', '"path" is missing.'],
  ['{ type: file, path: a.txt }', 'a.txt does not end in a format that agac writes.'],
  [`{ type: file, path: ${ROWS} }`, `${ROWS} lies among the files that this workflow reads or writes.`],
  ['{ type: file, path: a.csv, url: x }', '"url" has no effect on the type file.'],
  ['{ type: file, path: a.csv, action: sy }', 'There is no action "sy".'],
  ['{ type: file, path: a.csv }, { type: file, path: ./a.csv }', 'Another sink delivers to a.csv too.'],
  ['{ type: webhook, url: example.org }', 'This is not an http or https URL.'],
  ['{ type: slack }', '"type" must be one of file, webhook, custom, not "slack".'],
])('%s is refused', async (sink, message) => {
  expect(await errorsOf(await withSinks(sink, ['a']))).toMatchObject([{ message }]);
});
