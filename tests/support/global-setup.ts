import { spawnSync } from 'node:child_process';
import { chmodSync, mkdtempSync, readFileSync, rmSync, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { TestProject } from 'vitest/node';

const BUILD = fileURLToPath(new URL('../../scripts/build.mjs', import.meta.url));
const DIST = fileURLToPath(new URL('../../dist', import.meta.url));
const MEMORY_FOLDER = '/dev/shm';
const LEAST_FREE_BYTES = 2 * 2 ** 30;
/** Some tests run the command as another user. */
const OPEN_TO_ALL = 0o1777;

export function setup(project: TestProject): () => void {
  // Many tests run the command in dist/, which must be that of the present source, in watch mode too.
  if (!buildIfStale()) throw new Error('The build failed, so the tests would run an older command.');
  project.onTestsRerun(() => {
    // An error here would end the watch. Without dist/, the tests of the command fail until the build is mended.
    if (!buildIfStale()) rmSync(DIST, { recursive: true, force: true });
  });

  // On a disk, a test spends about a third of its time waiting for files to be synced, renamed and removed.
  const parent = process.env.TMPDIR === undefined && canUseMemoryFolder() ? MEMORY_FOLDER : tmpdir();
  const folder = mkdtempSync(join(parent, 'agac-tests-'));
  chmodSync(folder, OPEN_TO_ALL);
  // Vitest skips the teardown after Ctrl-C.
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  // From version 22 on, Node keeps compiled code there, so each command after the first starts sooner.
  return setVariables({ TMPDIR: folder, NODE_COMPILE_CACHE: join(folder, 'compile-cache') });
}

/** Returns whether dist/ is now up to date. */
function buildIfStale(): boolean {
  const { status } = spawnSync(process.execPath, [BUILD, '--if-stale'], { stdio: ['ignore', 'inherit', 'inherit'] });
  return status === 0;
}

/** A container's is often small, and may forbid running the scripts that tests write. */
function canUseMemoryFolder(): boolean {
  if (process.platform !== 'linux') return false;
  const mounts = readFileSync('/proc/mounts', 'utf8').split('\n');
  const mount = mounts.findLast((line) => line.includes(` ${MEMORY_FOLDER} tmpfs rw`));
  if (mount === undefined || mount.includes('noexec')) return false;
  const { bavail, bsize } = statfsSync(MEMORY_FOLDER);
  return bavail * bsize >= LEAST_FREE_BYTES;
}

/** Returns the function that undoes it. Vitest sets up anew in the same process when its configuration changes. */
function setVariables(variables: Record<string, string>): () => void {
  const before = { ...process.env };
  Object.assign(process.env, variables);
  return () => {
    for (const name of Object.keys(variables)) {
      if (before[name] === undefined) delete process.env[name];
      else process.env[name] = before[name];
    }
  };
}
