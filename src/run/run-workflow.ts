import { reviewsOf } from '../actions/review/work.js';
import { UsageError } from '../base/errors.js';
import { checkedChain, closeAll } from './chain.js';
import { ChainRun } from './chain-run.js';
import type { RunOptions } from './options.js';
import { compileForRun } from './preflight.js';
import type { RunResults } from './results.js';
import type { RunWatcher } from './watcher.js';

/**
 * Runs a workflow, with those before or after it if asked. Throws if nothing could be run; once a run has begun, what
 * goes wrong is in its results.
 */
export async function runChain(options: RunOptions, watcher: RunWatcher = {}): Promise<RunResults[]> {
  for (const name of ['limit', 'concurrency'] as const) {
    const value = options[name];
    if (value !== undefined && !(Number.isInteger(value) && value > 0))
      throw new UsageError(`"${name}" must be a whole number above 0.`);
  }
  if (options.maxCost !== undefined && !(options.maxCost >= 0)) throw new UsageError('"maxCost" must be 0 or more.');
  const chain = await checkedChain(watcher.unattended?.plan ?? (await compileForRun(options)), options);
  try {
    const reviewed = chain.filter(({ selected }) => reviewsOf(selected).length > 0).map((workflow) => workflow.plan);
    const reviewPageOf = reviewed.length > 0 ? await watcher.serveReviews?.(reviewed) : undefined;
    return await new ChainRun(chain, options, { ...watcher, reviewPageOf }).execute();
  } finally {
    await closeAll(chain);
  }
}
