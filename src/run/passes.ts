import { counted } from '../events/amounts.js';
import { waitForAnyBatch } from '../spending/batch-wait.js';
import type { RunResults } from './results.js';
import { Run, type RunSetup } from './run.js';

export interface Waiting {
  forBatches: boolean;
  forReviews: boolean;
  reviewPage?: string;
  /** Tells of what is being waited for. */
  onNews?(news: string): void;
  /** The input may have changed during the wait. */
  listAgain(): Promise<RunSetup['listed']>;
}

type Wait = (signal: AbortSignal) => Promise<void>;

/** Goes through the inputs again each time a batch ends or a person decides, for as long as the run is to wait. */
export async function runInPasses(setup: RunSetup, waiting: Waiting): Promise<RunResults> {
  const { store, signal } = setup;
  let run = new Run(setup);
  for (;;) {
    const results = await run.carryOut();
    const waits = results.status === 'paused' ? waitsAfter(results, setup, waiting) : [];
    if (waits.length === 0) return results;

    await store.committed();
    await firstOf(waits, signal);
    if (signal?.aborted) return { ...results, status: 'interrupted' };
    run = new Run({ ...setup, fresh: [], listed: await waiting.listAgain(), earlierPasses: run.passes });
  }
}

function waitsAfter({ open_reviews }: RunResults, { plan, store, reviews }: RunSetup, waiting: Waiting): Wait[] {
  const { forBatches, forReviews, reviewPage, onNews } = waiting;
  const batches = store.batches.outstanding();
  const forBatch: Wait = (signal) =>
    waitForAnyBatch(batches, {
      env: plan.project.env,
      signal,
      onNews: ({ action, vendorId, tag }, news) =>
        onNews?.(`${action}: waiting for the batch ${vendorId ?? tag} (${news})`),
    });
  const forDecision: Wait = (signal) => {
    const where = reviewPage === undefined ? '' : ` at ${reviewPage}`;
    for (const { action, records } of open_reviews)
      onNews?.(`${action}: ${counted(records, 'record')} to review${where}`);
    return reviews.waitForDecisions(signal);
  };
  return [
    ...(forBatches && batches.length > 0 ? [forBatch] : []),
    ...(forReviews && open_reviews.length > 0 ? [forDecision] : []),
  ];
}

async function firstOf(waits: readonly Wait[], interruption: AbortSignal | undefined): Promise<void> {
  const over = new AbortController();
  const signal = interruption ? AbortSignal.any([interruption, over.signal]) : over.signal;
  const running = waits.map((wait) => wait(signal));
  try {
    await Promise.race(running);
  } finally {
    over.abort();
    await Promise.allSettled(running);
  }
}
