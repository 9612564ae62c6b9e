import { existsSync, mkdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import Database from 'better-sqlite3';
import { AgacError } from '../base/errors.js';
import { explainingErrors } from './faults.js';

// The lock is an open transaction on an empty database, so the system itself frees it when its holder dies.

/** A run waits this long, since a reader that checks the lock holds it for a moment. */
const WAIT_FOR_LOCK_MS = 300;

export class RunInProgress extends AgacError {}

/** Locks a workflow's store against other runs, and returns the function that unlocks it. */
export function holdLock(databasePath: string, workflow: string): () => void {
  return explainingErrors(databasePath, () => {
    mkdirSync(dirname(databasePath), { recursive: true });
    const lock = new Database(lockPath(databasePath), { timeout: WAIT_FOR_LOCK_MS });
    if (succeedsUnlessBusy(() => lock.exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE')))
      return () => void lock.close();
    lock.close();
    const hint = `Wait for it to end, or follow it with \`agac status -w ${workflow}\`.`;
    throw new RunInProgress(`Another run of "${workflow}" is in progress.`, hint);
  });
}

export function isLocked(databasePath: string): boolean {
  if (!existsSync(lockPath(databasePath))) return false;
  const lock = new Database(lockPath(databasePath), { readonly: true, timeout: 0 });
  try {
    return !succeedsUnlessBusy(() => lock.pragma('schema_version'));
  } finally {
    lock.close();
  }
}

function lockPath(databasePath: string): string {
  return join(dirname(databasePath), `.${basename(databasePath)}.lock`);
}

export function succeedsUnlessBusy(attempt: () => void): boolean {
  try {
    attempt();
    return true;
  } catch (error) {
    if ((error as { code?: string }).code === 'SQLITE_BUSY') return false;
    throw error;
  }
}
