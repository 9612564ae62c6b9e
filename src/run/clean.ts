import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { ReviewStore } from '../store/review-store.js';
import { Store } from '../store/store.js';
import type { Layout } from '../workflow/project/layout.js';

interface CleanOptions {
  /** Removes the ledger too. */
  answers: boolean;
  /** Removes the input files too, and what people have decided of them. */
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

export function countDecisions({ reviews }: Layout): number {
  const store = ReviewStore.forReading(reviews);
  try {
    return store?.reviews.count('decided') ?? 0;
  } finally {
    store?.close();
  }
}

/** Removes a workflow's outputs. It holds the workflow's lock meanwhile, as a run does. */
export function cleanWorkflow(layout: Layout, workflow: string, options: CleanOptions): void {
  const store = existsSync(layout.database) ? Store.forWriting(layout.database, workflow) : undefined;
  try {
    store?.removeRecords();
    if (options.answers) store?.answers.deleteAll();
    else store?.answers.reindex();
    store?.compact();
    if (options.answers) for (const ending of ['', '-wal', '-shm']) rmSync(layout.tests + ending, { force: true });
    if (existsSync(layout.reviews)) cleanReviews(layout.reviews, options.staging);
    for (const path of [layout.target, layout.source, layout.status, layout.upstreamManifest])
      removeAround(path, layout);
    if (!options.staging) return;
    removeAround(layout.staging, layout);
    mkdirSync(layout.staging, { recursive: true });
  } finally {
    store?.close();
  }
}

function cleanReviews(path: string, withDecisions: boolean): void {
  const store = ReviewStore.forWriting(path);
  try {
    if (withDecisions) store.deleteAll();
    else store.reviews.withdrawUnasked();
  } finally {
    store.close();
  }
}

/** Removes `path`, other than the stores and their companion files, which `db_path` may have put inside it. */
function removeAround(path: string, layout: Layout): void {
  const { database, reviews, tests } = layout;
  const isStore = [database, reviews, tests].some((store) => basename(path).includes(basename(store)));
  if (dirname(path) === dirname(database) && isStore) return;
  if (!database.startsWith(path + sep)) rmSync(path, { recursive: true, force: true });
  else if (existsSync(path)) for (const name of readdirSync(path)) removeAround(join(path, name), layout);
}
