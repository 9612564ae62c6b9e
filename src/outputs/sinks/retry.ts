const FIRST_RETRY_MS = 2000;
const SLOWEST_RETRY_MS = 300_000;

/** Returns how long to wait before the sinks that are down are tried again. */
export function nextRetryMs(last = 0): number {
  return Math.min(SLOWEST_RETRY_MS, Math.max(FIRST_RETRY_MS, 2 * last));
}
