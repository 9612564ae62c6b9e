import { spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { COMMAND } from './project.js';
import { skipIfQuick } from './quick.js';

/** Root may write anywhere, so a process that permissions must bind runs as nobody. */
export const ORDINARY_USER = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : {};

export function needsOrdinaryUser({ skip }): void {
  skipIfQuick();
  const canRun =
    process.platform !== 'win32' && spawnSync(process.execPath, [COMMAND, '--version'], ORDINARY_USER).status === 0;
  skip(!canRun, 'needs a user whom permissions bind and who can read the command');
}

/** Lets every user read all that is in a folder, and write to it except where `isReadOnly` holds for its path. */
export function setPermissions(folder: string, isReadOnly = (_path: string) => false): void {
  function apply(isDenied: typeof isReadOnly): void {
    for (const path of ['', ...(readdirSync(folder, { recursive: true }) as string[])]) {
      const mode = statSync(join(folder, path)).isDirectory() ? 0o777 : 0o666;
      chmodSync(join(folder, path), isDenied(path) ? mode & 0o555 : mode);
    }
  }
  apply(isReadOnly);
  // Otherwise an ordinary user could not remove the folder.
  onTestFinished(() => apply(() => false));
}
