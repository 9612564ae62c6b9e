import { waitForAnyBatch } from '../spending/batch-wait.js';
import type { RunResults } from './results.js';
import { Run, type RunSetup } from './run.js';

export interface Waiting {
  /** Tells of a batch that is being waited for. */
  onNews?(news: string): void;
  /** The input may have changed during the wait. */
  listAgain(): Promise<RunSetup['listed']>;
}

/** `--wait`: runs again each time a batch ends, until none is needed. The results count the spending of all the passes. */
export async function runInPasses(setup: RunSetup, waiting: Waiting): Promise<RunResults> {
  const { plan, store, signal } = setup;
  let run = new Run(setup);
  const firstPass = run.number;
  for (;;) {
    const results = await run.carryOut();
    const batches = store.batches.outstanding();
    if (results.status !== 'paused' || batches.length === 0) return results;

    await store.committed();
    await waitForAnyBatch(batches, {
      env: plan.project.env,
      signal,
      onNews: ({ action, vendorId, tag }, news) =>
        waiting.onNews?.(`${action}: waiting for the batch ${vendorId ?? tag} (${news})`),
    });
    if (signal?.aborted) return { ...results, status: 'interrupted' };
    run = new Run({ ...setup, fresh: [], listed: await waiting.listAgain(), earlierPasses: { firstPass, results } });
  }
}
