import { AgacError } from '../diagnostics/errors.js';
import { ModelClient } from '../models/index.js';
import { ModelError } from '../models/types.js';
import type { Environment } from '../project/project.js';
import type { StoredBatch } from '../store/batches.js';
import { pause } from '../values/time.js';
import { apiOf, HOW_TO_FORGET, lookAt, type Sighting } from './batch-collector.js';

const FIRST_POLL_MS = 500;
const SLOWEST_POLL_MS = 60_000;

type News = Sighting | { state: 'unreachable'; detail: string };

const STILL_WAITING: readonly News['state'][] = ['open', 'undecided', 'unreachable'];
const STATE_AFTER_FAULT = { run: 'none', retries: 'undecided', record: 'unreachable' } as const;

export interface WaitOptions {
  env: Environment;
  signal?: AbortSignal;
  /** Told of each batch whenever what is known of it has changed. */
  onNews?(batch: StoredBatch, news: string): void;
}

/**
 * Resolves when one of the batches is no longer open, so that a run has something to do, or when `signal` aborts.
 * Throws if none of them can ever be checked.
 */
export async function waitForAnyBatch(
  batches: readonly StoredBatch[],
  { env, signal, onNews }: WaitOptions,
): Promise<void> {
  const models = new ModelClient(env);
  const lastNews = new Map<number, string>();
  try {
    for (let waitMs = FIRST_POLL_MS; ; waitMs = Math.min(SLOWEST_POLL_MS, waitMs * 1.5)) {
      await pause(waitMs, signal);
      let unreachable = 0;
      for (const batch of batches) {
        if (signal?.aborted) return;
        const sighting = await poll(batch, models, env);
        if (sighting.state === 'unreachable' && ++unreachable === batches.length) {
          throw new AgacError(
            `The batch ${batch.vendorId ?? batch.tag} ${sighting.detail}`,
            `Waiting would not help. ${HOW_TO_FORGET}`,
          );
        }
        // The last run saw it end, and could not fetch its results: another straight away would fare no better.
        const isTooSoon = sighting.state === 'ended' && sighting.detail === batch.detail && waitMs < SLOWEST_POLL_MS;
        if (!STILL_WAITING.includes(sighting.state) && !isTooSoon) return;
        const news =
          'done' in sighting && sighting.done !== undefined
            ? `${sighting.detail}, ${sighting.done} of ${batch.count} done`
            : sighting.detail;
        if (news !== lastNews.get(batch.id)) onNews?.(batch, news);
        lastNews.set(batch.id, news);
      }
    }
  } finally {
    await models.close();
  }
}

/** A night's wait must outlast an outage. A bad key is left to the run that follows, which reports it. */
async function poll(batch: StoredBatch, models: ModelClient, env: Environment): Promise<News> {
  try {
    return await lookAt(batch, await apiOf(batch, models, env));
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    return { state: STATE_AFTER_FAULT[error.scope], detail: `cannot be checked: ${error.message}` };
  }
}
