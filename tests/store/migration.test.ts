import { cpSync, readdirSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { holdLock, isLocked } from '../../src/store/lock.js';
import { MIGRATIONS } from '../../src/store/migrations.js';
import { openForReading } from '../../src/store/reading.js';
import { Store } from '../../src/store/store.js';
import { chainProject, PATIENTLY } from '../support/chain.js';
import { IO } from '../support/project.js';
import { needsOrdinaryUser, ORDINARY_USER, setPermissions } from '../support/read-only.js';
import {
  change,
  copiesOf,
  digestOfFile,
  formatOf,
  RELEASED,
  releasedProject,
  STORE,
  shareTemporaryFolder,
} from './rig.js';

const LATEST = MIGRATIONS.length;
const CORRECTED = 'As the reviewer corrected it';
const PREVIEW = ['preview', '-a', 'check'];
const MEGABYTE = 2 ** 20;

/** The migration to format 2 fires this, which writes more than SQLite keeps in memory and then never ends. */
const STALL = `
  CREATE TRIGGER stall AFTER UPDATE ON outputs BEGIN
    INSERT INTO appended (sink, payload) VALUES ('filling', zeroblob(${24 * MEGABYTE}));
    SELECT count(*) FROM (WITH RECURSIVE forever (n) AS (SELECT 1 UNION ALL SELECT n FROM forever) SELECT n FROM forever);
  END`;

const hasStalled = (path: () => string) =>
  vi.waitFor(() => expect(statSync(path()).size).toBeGreaterThan(MEGABYTE), PATIENTLY);

const rewording = (text: string) => `UPDATE steps SET content = json_object('text', '${text}') WHERE action = 'check'`;

/** An older agac in mid-run holds the lock, and has its latest commits in the write-ahead log. */
function olderRunOn(path: string) {
  const unlock = holdLock(path, 'main');
  const database = new Database(path);
  onTestFinished(() => {
    database.close();
    unlock();
  });
  return database;
}

describe('a command that only reads', () => {
  test.each([
    ['preview -a check', CORRECTED],
    ['status', 'check'],
    ['estimate', 'extract'],
    ['render --prompt report', 'Report on'],
  ])('%s reads an older store, and leaves it as it was', async (command, shown) => {
    const project = await releasedProject('1');
    const before = digestOfFile(project.path(STORE));
    const { status, stdout, stderr } = await project.agac(...command.split(' '));
    expect(status, stderr).toBe(0);
    expect(stdout).toContain(shown);
    expect([digestOfFile(project.path(STORE)), formatOf(project.path(STORE))]).toEqual([before, 1]);
    expect(copiesOf(project)).toEqual([]);
  });

  test('sees what an older agac in mid-run has committed, and nothing migrates under that run', async () => {
    const project = await releasedProject('1');
    const older = olderRunOn(project.path(STORE));
    older.exec(`${rewording('committed')}; BEGIN; ${rewording('unfinished')}`);
    const commands = [PREVIEW, ['export', '-a', 'check', '-o', 'out.csv'], ['run']];
    const [preview, exported, run] = await Promise.all(commands.map((words) => project.agac(...words)));
    expect(preview.stdout, preview.stderr).toContain('committed');
    expect(exported.status, exported.stderr).toBe(0);
    expect(project.read('out.csv')).toContain('committed');
    expect(run.stderr).toContain('Another run of "main" is in progress');
    older.exec('COMMIT');
    expect([formatOf(project.path(STORE)), copiesOf(project)]).toEqual([1, []]);
  });

  test.for([
    ['project', () => true],
    ['folder', (path) => path === IO],
    ['file', (path) => path === STORE],
  ] as const)('reads an older store whose %s is read-only, and adds no file', async ([, isReadOnly], context) => {
    needsOrdinaryUser(context);
    const project = await releasedProject('1');
    setPermissions(project.root, isReadOnly);
    setPermissions(project.env.TMPDIR);
    const before = readdirSync(project.path(IO));
    const { stdout, stderr } = await project.start(PREVIEW, ORDINARY_USER).done;
    expect(stdout, stderr).toContain(CORRECTED);
    expect([readdirSync(project.path(IO)), copiesOf(project)]).toEqual([before, []]);
  });

  test.for([
    ['with its index', ['', '-wal', '-shm']],
    ['without its index', ['', '-wal']],
  ] as const)('reads the log that a killed run left in a read-only folder, %s', async ([, endings], context) => {
    needsOrdinaryUser(context);
    const [running, project] = [await releasedProject('1'), await releasedProject('1')];
    olderRunOn(running.path(STORE)).exec(rewording('only in the log'));
    for (const ending of endings) cpSync(running.path(STORE + ending), project.path(STORE + ending));
    setPermissions(project.root, () => true);
    setPermissions(project.env.TMPDIR);
    const { stdout, stderr } = await project.start(PREVIEW, ORDINARY_USER).done;
    expect(stdout, stderr).toContain('only in the log');
  });

  test('holds up no run while it migrates its copy, which the next reader removes after a kill', async () => {
    const [project, other] = [await releasedProject('1'), await releasedProject('1')];
    other.env.TMPDIR = project.env.TMPDIR;
    change(project.path(STORE), STALL);
    const reader = project.start(PREVIEW);
    await hasStalled(() => join(project.env.TMPDIR, copiesOf(project)[0], 'outputs.db'));
    change(project.path(STORE), 'DROP TRIGGER stall');
    expect(await project.run()).toMatchObject({ status: 'completed', calls: [] });

    await other.agac(...PREVIEW);
    expect(copiesOf(project)).toHaveLength(1);
    reader.child.kill('SIGKILL');
    await reader.done;
    await other.agac(...PREVIEW);
    expect(copiesOf(project)).toEqual([]);
  });

  test.skipIf(process.platform === 'win32')('says so when there is no room for its copy', async () => {
    const project = await releasedProject('1');
    const through = ['sh', '-c', 'ulimit -f 128 && exec "$@"', 'sh'];
    const { status, stderr } = await project.start(PREVIEW, { through }).done;
    expect(stderr).toContain(`cannot be copied to ${project.env.TMPDIR}`);
    expect([status, copiesOf(project)]).toEqual([1, []]);
  });
});

describe('the readers in one process', () => {
  const read = (project) => JSON.stringify(project.contents('check'));

  async function projectOfLastYear() {
    const project = await releasedProject('1');
    shareTemporaryFolder(project);
    const lastYear = new Date(Date.now() - 365 * 86_400_000);
    utimesSync(project.path(STORE), lastYear, lastYear);
    return project;
  }

  test('cannot write to their copy', async () => {
    const project = await releasedProject('1');
    const { database, afterClosing } = openForReading(project.path(STORE), MIGRATIONS);
    expect(database.pragma('user_version', { simple: true })).toBe(LATEST);
    expect(() => database.exec('DELETE FROM answers')).toThrow('readonly');
    database.close();
    afterClosing();
  });

  test('share one copy until the store changes', async () => {
    const project = await projectOfLastYear();
    read(project);
    const first = copiesOf(project);
    expect(read(project)).toContain(CORRECTED);
    expect([copiesOf(project), first.length]).toEqual([first, 1]);

    const older = olderRunOn(project.path(STORE));
    for (const text of ['changed', 'changed again']) {
      older.exec(rewording(text));
      expect(read(project)).toContain(`"${text}"`);
    }
    expect(copiesOf(project)).not.toContain(first[0]);
  });

  test('keep a copy while it is open, and remove it a minute later', async () => {
    const project = await projectOfLastYear();
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    read(project);
    const store = Store.forReading(project.path(STORE));
    read(project);
    vi.advanceTimersByTime(600_000);
    expect(copiesOf(project)).toHaveLength(1);
    store.close();
    vi.advanceTimersByTime(60_000);
    expect(copiesOf(project)).toEqual([]);
  });
});

test('a migration holds the lock, a kill leaves the older store whole, and the next run migrates it', async () => {
  const project = await releasedProject('1');
  const path = project.path(STORE);
  const contents = () =>
    ['sqlite_schema', 'steps', 'outputs', 'appended'].map((table) => project.query(`SELECT * FROM ${table}`));
  change(path, STALL);
  const before = contents();
  const killed = project.start(['run']);
  await hasStalled(() => `${path}-wal`);
  expect(isLocked(path)).toBe(true);
  killed.child.kill('SIGKILL');
  await killed.done;
  expect([formatOf(path), contents()]).toEqual([1, before]);

  change(path, 'DROP TRIGGER stall');
  expect(await project.agac('run')).toMatchObject({ status: 0, calls: [] });
  expect(formatOf(path)).toBe(LATEST);
  expect(project.records('check')).toEqual(project.json('records.json').check);
});

test("a run reads an upstream workflow's older store, and leaves it as it was", async () => {
  const project = await releasedProject('1');
  project.write({
    'agent_workflow/down/agent_config/down.yml':
      'actions: [{ name: again, kind: tool, impl: measure, dependencies: [{ workflow: main, action: extract }] }]',
  });
  // An older store's time lets the run keep its copy, which must then go when the process exits.
  utimesSync(project.path(STORE), 0, 0);
  const { status, stderr } = await project.agac('run', '-w', 'down');
  expect(status, stderr).toBe(0);
  expect(project.contents('again', 'down')).toEqual(project.json('records.json').measure.map(({ content }) => content));
  expect([formatOf(project.path(STORE)), copiesOf(project)]).toEqual([1, []]);
});

test('the store of `agac test` is migrated only under its lock', async () => {
  const project = await chainProject(1);
  project.write({
    'one.test.yml':
      'workflow: main\ncases: [{ name: one, input: { text: a }, expect: { third: { disposition: passthrough } } }]',
  });
  const path = project.path(`${IO}/tests.db`);
  cpSync(join(RELEASED, '1', STORE), path);
  const unlock = holdLock(path, 'main');
  const refused = await project.agac('test', 'one.test.yml').finally(unlock);
  expect([refused.stdout + refused.stderr, formatOf(path)]).toEqual([expect.stringContaining('in progress'), 1]);
  const { status, stdout, stderr } = await project.agac('test', 'one.test.yml');
  expect([status, formatOf(path)], stdout + stderr).toEqual([0, LATEST]);
});
