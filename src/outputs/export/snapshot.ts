import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { AgacError } from '../../base/errors.js';
import { Store } from '../../store/store.js';
import type { StoredWorkflow } from '../inspect/stored-workflow.js';

/** The backup copies every page at once, because a backup in several parts starts again whenever the run commits. */
const ALL_PAGES = 2 ** 31 - 1;

/** A snapshot shows a store as it was at one moment. */
export interface Snapshot {
  store: Store;
  isOfRunningWorkflow: boolean;
  /** Throws if what has been read may be a mix of two moments. */
  verify(): void;
  close(): void;
}

/** Copies a store that a run is writing. Any other store is read in place. */
export async function takeSnapshot(stored: StoredWorkflow): Promise<Snapshot> {
  const version = versionOf(stored.store);
  if (stored.isRunning) return copyOf(stored.databasePath);
  return {
    store: stored.store,
    isOfRunningWorkflow: false,
    verify() {
      if (versionOf(stored.store) === version) return;
      throw new AgacError(`The records of "${stored.name}" began to change during the export.`, 'Export again.');
    },
    close() {},
  };
}

function versionOf({ runs, files }: Store): string {
  return `${runs.latest()?.runId} ${files.revision}`;
}

async function copyOf(path: string): Promise<Snapshot> {
  const folder = mkdtempSync(join(tmpdir(), 'agac-export-'));
  const remove = () => rmSync(folder, { recursive: true, force: true });
  const copy = join(folder, 'outputs.db');
  const original = new Database(path, { readonly: true });
  try {
    await original.backup(copy, { progress: () => ALL_PAGES });
  } catch (error) {
    remove();
    const hint = `Free some space in ${tmpdir()}, or wait until the run has ended.`;
    throw new AgacError(`Cannot copy ${path}, which a run is writing.`, hint, { cause: error });
  } finally {
    original.close();
  }
  const store = Store.forReading(copy) as Store;
  return {
    store,
    isOfRunningWorkflow: true,
    verify() {},
    close() {
      store.close();
      remove();
    },
  };
}
