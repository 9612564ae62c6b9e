import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { openForSharedWriting } from '../../src/store/opening.js';
import { openForReading } from '../../src/store/reading.js';
import { ReviewStore } from '../../src/store/review-store.js';
import { IO, REPOSITORY, temporaryFolder } from '../support/project.js';
import { needsOrdinaryUser, ORDINARY_USER, setPermissions } from '../support/read-only.js';
import { copiesOf, digestOfFile, formatOf, REVIEWS, releasedProject, shareTemporaryFolder } from './rig.js';

const EXAMPLE = { action: 'extract', origin: 'added', reviewId: null, recordId: null, input: 'in', output: 'out' };

/** Runs code that imports from src/ as a user whom permissions bind, and returns what it printed. */
function printedAsOrdinaryUser({ env }, code: string): string {
  const { outputFiles } = buildSync({
    stdin: { contents: code, resolveDir: REPOSITORY },
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    write: false,
  });
  const options = { ...ORDINARY_USER, cwd: REPOSITORY, env, input: outputFiles[0].text };
  const { stdout, stderr } = spawnSync(process.execPath, ['--input-type=module'], options);
  return `${stdout}${stderr}`;
}

describe('a private copy', () => {
  test('has all that was committed, takes writes that the original never sees, and goes when it is closed', async () => {
    const project = await releasedProject('1');
    shareTemporaryFolder(project);
    const original = ReviewStore.forWriting(project.path(REVIEWS));
    const id = original.examples.add(EXAMPLE, ['word']);

    const copy = ReviewStore.privateCopy(project.path(REVIEWS));
    expect(copy.reviews.count('decided')).toBe(1);
    expect(copy.examples.withTerms('extract', ['word'], 5)).toMatchObject([{ id }]);
    copy.durably(() => copy.examples.add(EXAMPLE, ['word']));
    expect([copy.examples.list().length, original.examples.list().length]).toEqual([2, 1]);
    expect(copiesOf(project)).toHaveLength(1);
    copy.close();
    original.close();
    expect(copiesOf(project)).toEqual([]);
  });

  test('is undefined where nothing has been stored', async () => {
    const project = await releasedProject('1');
    shareTemporaryFolder(project);
    project.write({ 'empty.db': '' });
    for (const file of ['missing.db', 'empty.db']) expect(ReviewStore.privateCopy(project.path(file))).toBeUndefined();
    expect([project.has('missing.db'), copiesOf(project)]).toEqual([false, []]);
  });

  test('of a damaged store is refused by name', async () => {
    const project = await releasedProject('1');
    project.write({ [REVIEWS]: 'not a database '.repeat(100) });
    expect(() => ReviewStore.privateCopy(project.path(REVIEWS))).toThrow(`${project.path(REVIEWS)} is damaged`);
  });

  test('can be made, and written to, from a read-only folder', async (context) => {
    needsOrdinaryUser(context);
    const project = await releasedProject('1');
    setPermissions(project.root, () => true);
    setPermissions(project.env.TMPDIR);
    const state = () => [digestOfFile(project.path(REVIEWS)), readdirSync(project.path(IO))];
    const before = state();
    const code = `
      import { ReviewStore } from './src/store/review-store.ts';
      const copy = ReviewStore.privateCopy(${JSON.stringify(project.path(REVIEWS))});
      copy.examples.add(${JSON.stringify(EXAMPLE)}, []);
      console.log(copy.reviews.count('decided'), 'decided,', copy.examples.list().length, 'added');`;
    expect(printedAsOrdinaryUser(project, code)).toBe('1 decided, 1 added\n');
    expect(state()).toEqual(before);
  });
});

test('the decisions in a read-only project are read', async (context) => {
  needsOrdinaryUser(context);
  const project = await releasedProject('1');
  setPermissions(project.root, () => true);
  setPermissions(project.env.TMPDIR);
  const { status, stderr } = await project.start(['estimate'], ORDINARY_USER).done;
  expect([status, copiesOf(project)], stderr).toEqual([0, []]);
});

// The review store has one format so far, so these tests bring formats of their own.
describe('a database with several writers', () => {
  const OLDER = ["CREATE TABLE notes (text); INSERT INTO notes VALUES ('kept')"];
  const NEWER = [...OLDER, 'ALTER TABLE notes ADD COLUMN author'];
  const MIGRATED = [{ text: 'kept', author: null }];

  test('is not migrated while an older agac has it open, and can be read meanwhile', () => {
    const path = join(temporaryFolder(), 'notes.db');
    const older = openForSharedWriting(path, OLDER);
    expect(() => openForSharedWriting(path, NEWER)).toThrow('another program has it open');
    const reader = openForReading(path, NEWER);
    expect(reader.database.prepare('SELECT * FROM notes').all()).toEqual(MIGRATED);
    reader.database.close();
    reader.afterClosing();
    expect(formatOf(path)).toBe(1);
    older.close();

    const writers = [openForSharedWriting(path, NEWER), openForSharedWriting(path, NEWER)];
    for (const writer of writers) expect(writer.prepare('SELECT * FROM notes').all()).toEqual(MIGRATED);
    for (const writer of writers) writer.close();
  });

  test('keeps nothing of a migration that fails', () => {
    const path = join(temporaryFolder(), 'notes.db');
    openForSharedWriting(path, OLDER).close();
    expect(() => openForSharedWriting(path, [...NEWER, 'DELETE FROM missing'])).toThrow('no such table');
    const older = openForSharedWriting(path, OLDER);
    expect(older.prepare('SELECT * FROM notes').all()).toEqual([{ text: 'kept' }]);
    older.close();
  });
});
