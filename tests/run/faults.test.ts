import { spawnSync } from 'node:child_process';
import { hash } from 'node:crypto';
import { chmodSync, readdirSync, readFileSync, renameSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import Database from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { CHAIN, chainProject, csv, ROWS_FILE, rows } from '../support/chain.js';
import { COMMAND, createProject, IO, WORKFLOW } from '../support/project.js';

const STORE = `${IO}/outputs.db`;
const ACTIONS = ['first', 'second', 'third'];
const PAGE_BYTES = 4096;

const filesOf = (project) => readdirSync(project.root, { recursive: true }) as string[];
const unfinishedFilesOf = (project) => filesOf(project).filter((file) => file.endsWith('.agac-tmp'));

function expectOneMessage({ status, stderr }, message: RegExp): void {
  expect(stderr).toMatch(message);
  expect(stderr.match(/^error: /gm)).toHaveLength(1);
  expect(stderr).not.toMatch(/^\s+at |fault in agac/m);
  expect(status).toBe(1);
}

test('with a fifth of the calls failing, every record has one disposition, and re-runs converge', async () => {
  const faults = [
    { status: 429, headers: { 'retry-after-ms': '1' } },
    { status: 500 },
    { fault: 'reset' },
    { fault: 'stall' },
    { status: 200, body: '{"choices": [' },
    { text: 'Certainly! {{' },
  ];
  const tries = new Map<string, number>();
  const dealt = new Set();
  // A call's fate depends on its prompt and its try, so not on the order of the calls.
  const respond = ({ messages: [{ content }] }) => {
    tries.set(content, (tries.get(content) ?? 0) + 1);
    const draw = hash('sha256', `${content} ${tries.get(content)}`, 'buffer').readUInt32BE();
    const fault = faults[draw % (faults.length * 5)];
    if (fault) dealt.add(fault);
    return fault;
  };
  const workflow = `${CHAIN}  defaults: { timeout: 0.5, retry: false }\n`;
  const project = await createProject({ [WORKFLOW]: workflow, [ROWS_FILE]: csv(rows(40)) }, respond);

  const statuses: string[] = [];
  while (statuses.at(-1) !== 'completed' && statuses.length < 20) {
    statuses.push((await project.run({ concurrency: 32 })).status);
    const fates = project.query(
      'SELECT action_name, count(*) AS fates, count(DISTINCT source_guid) AS records FROM record_disposition GROUP BY 1',
    );
    expect(fates).toEqual(ACTIONS.map((action_name) => ({ action_name, fates: 40, records: 40 })));
  }
  expect([statuses[0], statuses.at(-1), dealt.size]).toEqual(['completed_with_failures', 'completed', faults.length]);
  expect(project.query('SELECT DISTINCT disposition FROM record_disposition')).toEqual([
    { disposition: 'passthrough' },
  ]);
  expect((await project.run()).calls).toEqual([]);
});

test('a run removes the unfinished files of one that was killed', async () => {
  const project = await chainProject(1);
  const left = [
    `${IO}/..agent_status.json`,
    `${IO}/target/..manifest.json`,
    `${IO}/target/.run_results.json`,
    `${IO}/target/first/.rows.json`,
    'artefact/rendered_workflows/.main.yml',
  ];
  project.write(Object.fromEntries(left.map((file) => [`${file}.0123abcd.agac-tmp`, '{'])));
  await project.run();
  expect(unfinishedFilesOf(project)).toEqual([]);
});

describe.skipIf(process.platform === 'win32')('a full disk', () => {
  /** No file may grow beyond this. The shell counts in blocks of 512 bytes. */
  const runWithin = (project, kibibytes: number) =>
    project.start(['run', '--concurrency', '4'], {
      through: ['sh', '-c', `ulimit -f ${kibibytes * 2} && exec "$@"`, 'sh'],
    }).done;

  // In 32 kB the store can be opened, and the run's first commit does not fit.
  test.each([0, 32])('with %i kB of room, stops the run before any call', async (kibibytes) => {
    const project = await chainProject(2);
    await project.run({ limit: 1 });
    const stopped = await runWithin(project, kibibytes);
    expectOneMessage(stopped, /disk is full/);
    expect(stopped.calls).toEqual([]);
    expect((await project.run()).calls).toHaveLength(3);
  });

  test('in mid-run loses only the calls in flight', async () => {
    const project = await chainProject(60);
    const stopped = await runWithin(project, 800);
    expectOneMessage(stopped, /disk is full/);
    expect(stopped.calls.length).toBeGreaterThan(4);
    expect(project.json(`${IO}/target/.manifest.json`).status).toBe('failed');
    expect(project.query('PRAGMA integrity_check')).toEqual([{ integrity_check: 'ok' }]);

    expect((await project.run()).status).toBe('completed');
    expect(project.vendor.calls.length).toBeLessThanOrEqual(180 + 4);
    expect(unfinishedFilesOf(project)).toEqual([]);
  });

  test('leaves no half line in a log', async () => {
    const project = await chainProject(2);
    const log = `${'x'.repeat(800 * 1024 - 10)}\n`;
    project.write({ 'logs/agent_actions.log': log });
    const stopped = await runWithin(project, 800);
    expectOneMessage(stopped, /Cannot write .*agent_actions.log: the file is larger than the system allows/);
    expect([stopped.calls, project.read('logs/agent_actions.log').length]).toEqual([[], log.length]);
  });
});

describe('a read-only folder', () => {
  // Root may write anywhere, so the command is run as nobody.
  const user = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {};
  const canBeShown = () =>
    process.platform !== 'win32' && spawnSync(process.execPath, [COMMAND, '--version'], user).status === 0;
  const NO_USER = 'needs a user whom permissions bind and who can read the command';

  function makeReadOnly(project, folder: string | undefined): void {
    for (const file of ['', ...filesOf(project)]) {
      const mode = statSync(project.path(file)).isDirectory() ? 0o777 : 0o666;
      chmodSync(project.path(file), folder !== undefined && file.startsWith(folder) ? mode & 0o555 : mode);
    }
  }

  test.for([
    ['the project', '', /The store .* cannot be opened for writing/, /^$/],
    ['target/', `${IO}/target`, /Cannot write .*target.*: permission denied/, /^"third" has yet to run to its end/],
  ] as const)(
    '%s stops a run before any call, and can still be read',
    async ([, folder, message, notice], { skip }) => {
      skip(!canBeShown(), NO_USER);
      const project = await chainProject(2);
      await project.run({ limit: 1 });
      makeReadOnly(project, folder);
      const agac = (command: string) => project.start(command.split(' '), user).done;
      const stopped = await agac('run');
      const [preview, status] = await Promise.all([agac('preview -a third --json'), agac('status --json')]);
      makeReadOnly(project, undefined);

      expectOneMessage(stopped, message);
      expect([stopped.calls, preview.stderr, status.stderr]).toEqual([[], expect.stringMatching(notice), '']);
      expect([JSON.parse(preview.stdout).length, JSON.parse(status.stdout).actions.length]).toEqual([1, 3]);
      expect((await project.run()).calls).toHaveLength(3);
    },
  );
});

describe('a damaged store', () => {
  /** Overwrites the pages that hold the answers to these prompts. */
  function spoil(path: string, prompt = 'First: text'): void {
    const bytes = readFileSync(path);
    for (let start = PAGE_BYTES; start < bytes.length; start += PAGE_BYTES) {
      const page = bytes.subarray(start, start + PAGE_BYTES);
      if (page.includes(prompt)) page.fill(0xa5);
    }
    writeFileSync(path, bytes);
  }

  async function expectRefused(project): Promise<void> {
    const bytes = readFileSync(project.path(STORE));
    const refused = await project.agac('run');
    expectOneMessage(refused, /The store .*outputs.db is damaged/);
    expect(refused.calls).toEqual([]);
    expect(readFileSync(project.path(STORE)).equals(bytes)).toBe(true);
  }

  test.each([
    ['spoilt in its middle', spoil],
    ['cut short', (path) => truncateSync(path, statSync(path).size / 2)],
  ])('that was %s is refused untouched, and a restored copy goes on', async (_, damage) => {
    const project = await chainProject(20);
    await project.run({ limit: 19 });
    const copy = readFileSync(project.path(STORE));
    damage(project.path(STORE));
    await expectRefused(project);

    project.write({ [STORE]: copy, [`${STORE}-wal`]: undefined, [`${STORE}-shm`]: undefined });
    expect((await project.run()).calls).toHaveLength(3);
  });

  test('that was recovered without some of its rows is made whole by clean, at the cost of the lost answers', async () => {
    const project = await chainProject(10);
    await project.run();
    const records = project.records('third');
    const recovered = new Database(project.path(STORE));
    recovered.exec(
      'DELETE FROM answers WHERE id > 26; DELETE FROM answer_index WHERE id % 2; DELETE FROM steps WHERE rowid % 3',
    );
    recovered.close();

    expect((await project.agac('clean')).status).toBe(0);
    expect((await project.run()).calls).toHaveLength(4);
    expect(project.records('third')).toEqual(records);
    project.edit(ROWS_FILE, 'note 1', 'another note');
    expect((await project.run()).calls).toEqual([]);
  });

  test.skipIf(process.platform === 'win32')('that shows only during a run stops it, and the next', async () => {
    const project = await chainProject(100);
    await project.run({ limit: 99 });
    const [store, times] = [project.path(STORE), project.path('times')];
    // A failing disk leaves the file's time as it was.
    spawnSync('touch', ['-r', store, times]);
    // The latest answers are read as a run begins, so only early ones are spoilt.
    spoil(store, 'First: text 1"');
    spawnSync('touch', ['-r', times, store]);
    const spoiltBytes = () =>
      readFileSync(store).filter((byte, index, all) => byte === 0xa5 && all[index ^ 1] === 0xa5);
    const before = spoiltBytes().length;

    const stopped = await project.agac('run');
    expectOneMessage(stopped, /is damaged/);
    expect(stopped.calls).toEqual([]);
    expect(project.json(`${IO}/target/.manifest.json`).status).toBe('failed');
    expect(spoiltBytes().length).toBeGreaterThanOrEqual(before);
    await expectRefused(project);

    renameSync(store, project.path('damaged.db'));
    expect((await project.run()).status).toBe('completed');
  });
});
