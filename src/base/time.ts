import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

/** Resolves when the time has passed, or as soon as `signal` aborts. */
export async function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  if (signal) setMaxListeners(0, signal);
  await sleep(milliseconds, undefined, { signal }).catch(() => {});
}

/** `start` is a value of `performance.now()`. */
export function secondsSince(start: number): number {
  return Math.round(performance.now() - start) / 1000;
}
