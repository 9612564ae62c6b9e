import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';

// The copy of a store may be large, so none is left behind. A folder goes when its process exits.
// Its name holds the id of that process, so that a later one can remove it after a kill.

const ownFolders = new Set<string>();

export function makeTemporaryFolder(): string {
  // Machines and containers may share a temporary folder, and a process id means nothing on another.
  const prefix = `agac-store-${encodeURIComponent(hostname())}-`;
  removeAbandonedFolders(prefix);
  const folder = mkdtempSync(join(tmpdir(), `${prefix}${process.pid}-`));
  if (ownFolders.size === 0) process.on('exit', removeOwnFolders);
  ownFolders.add(folder);
  return folder;
}

export function removeTemporaryFolder(folder: string): void {
  ownFolders.delete(folder);
  if (ownFolders.size === 0) process.off('exit', removeOwnFolders);
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch {
    // The folder is another user's, or Windows has a file in it open. A later process tries again.
  }
}

function removeOwnFolders(): void {
  for (const folder of ownFolders) removeTemporaryFolder(folder);
}

function removeAbandonedFolders(prefix: string): void {
  for (const name of readdirSync(tmpdir()).filter((each) => each.startsWith(prefix))) {
    const owner = /^(\d+)-\w{6}$/.exec(name.slice(prefix.length))?.[1];
    if (owner !== undefined && hasEnded(Number(owner))) removeTemporaryFolder(join(tmpdir(), name));
  }
}

function hasEnded(processId: number): boolean {
  try {
    // The signal 0 only asks whether the process exists.
    process.kill(processId, 0);
    return false;
  } catch (error) {
    return (error as { code?: string }).code === 'ESRCH';
  }
}
