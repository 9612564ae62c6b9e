import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import type { Layout } from '../project/layout.js';
import { Store } from '../store/store.js';

export interface CleanOptions {
  /** Also the ledger. */
  answers: boolean;
  /** Also the input files. */
  staging: boolean;
}

export function countPaidAnswers({ database }: Layout): number {
  const store = Store.forReading(database);
  try {
    return store?.answers.countFromModels() ?? 0;
  } finally {
    store?.close();
  }
}

/** Removes a workflow's outputs. It holds the workflow meanwhile, as a run does. */
export function cleanWorkflow(layout: Layout, workflow: string, options: CleanOptions): void {
  const store = existsSync(layout.database) ? Store.forWriting(layout.database, workflow) : undefined;
  try {
    store?.removeRecords();
    if (options.answers) store?.answers.deleteAll();
    else store?.answers.reindex();
    store?.compact();
    for (const path of [layout.target, layout.source, layout.status, layout.upstreamManifest])
      removeAround(path, layout.database);
    if (!options.staging) return;
    removeAround(layout.staging, layout.database);
    mkdirSync(layout.staging, { recursive: true });
  } finally {
    store?.close();
  }
}

/** Removes `path`, other than the store and its companion files, which `db_path` may have put inside it. */
function removeAround(path: string, database: string): void {
  if (dirname(path) === dirname(database) && basename(path).includes(basename(database))) return;
  if (!database.startsWith(path + sep)) rmSync(path, { recursive: true, force: true });
  else if (existsSync(path)) for (const name of readdirSync(path)) removeAround(join(path, name), database);
}
