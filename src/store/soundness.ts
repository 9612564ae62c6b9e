import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

// Checking every page takes time in proportion to the store. So a store is stamped when it is closed without error, and
// is checked before it is written only if it no longer matches its stamp.

export function matchesStamp(databasePath: string): boolean {
  try {
    return readFileSync(stampPath(databasePath), 'utf8') === stampOf(databasePath);
  } catch {
    return false;
  }
}

export function stampAsSound(databasePath: string): void {
  try {
    writeFileSync(stampPath(databasePath), stampOf(databasePath));
  } catch {
    // Without its stamp, the store is only checked again.
  }
}

export function removeStamp(databasePath: string): void {
  try {
    rmSync(stampPath(databasePath), { force: true });
  } catch {
    // A user who may not remove the stamp may not write the store either.
  }
}

function stampOf(databasePath: string): string {
  const { size, mtimeNs } = statSync(databasePath, { bigint: true });
  return `${size} ${mtimeNs}\n`;
}

function stampPath(databasePath: string): string {
  return join(dirname(databasePath), `.${basename(databasePath)}.stamp`);
}
