import { setMaxListeners } from 'node:events';

/** A longer delay would make a timer fire at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export interface Deadline {
  timeoutSeconds?: number;
  signal?: AbortSignal;
}

/** Calls `stop` once, when the time is up or the signal aborts. Returns the function that ends the watch. */
export function watchDeadline(deadline: Deadline, stop: (cause: 'timeout' | 'signal') => void): () => void {
  const { timeoutSeconds, signal } = deadline;
  let timer: NodeJS.Timeout | undefined;

  function end(): void {
    clearTimeout(timer);
    signal?.removeEventListener('abort', onAbort);
  }
  function fire(cause: 'timeout' | 'signal'): void {
    end();
    stop(cause);
  }
  function onAbort(): void {
    fire('signal');
  }

  if (signal?.aborted) timer = setTimeout(onAbort);
  else if (timeoutSeconds !== undefined) {
    timer = setTimeout(fire, Math.min(timeoutSeconds * 1000, LONGEST_TIMER_MS), 'timeout');
  }
  if (signal) {
    // Every call in flight listens to the run's one signal, which Node would take for a leak.
    setMaxListeners(0, signal);
    signal.addEventListener('abort', onAbort);
  }
  return end;
}
