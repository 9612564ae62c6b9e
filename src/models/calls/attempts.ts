import { type CallOptions, type Fault, ModelError } from '../types.js';

const FIRST_BACKOFF_MS = 500;
const LONGEST_BACKOFF_MS = 8000;
/** Most limits are per minute, so a run can go that long without a success and still be making progress. */
const PROGRESS_WINDOW_MS = 65_000;

/** Holds the time at which any call of the run last succeeded, on the clock of `performance.now()`. */
export interface LastSuccess {
  at: number;
}

/** Counts one call's attempts, and says how long to wait before the next. */
export class Attempts {
  private used = 0;
  private rateLimits = 0;
  private lastRateLimitAt = -Infinity;

  constructor(
    private readonly options: CallOptions,
    private readonly lastSuccess: LastSuccess,
  ) {}

  get isLast(): boolean {
    return this.used + 1 >= this.options.maxAttempts;
  }

  /** Returns how long to wait, or throws if the failed attempt was the last. */
  afterFailure(fault: Fault, retryAfterMs = 0): number {
    this.use(fault);
    return this.announce(fault, Math.max(jitterUp(retryAfterMs), backoff(this.used)));
  }

  /** A call's first rate limit uses no attempt, since the run may be too young to show any progress. */
  afterRateLimit(fault: Fault, retryAfterMs: number | undefined, serverIsWorking: boolean): number {
    const now = performance.now();
    const since = Math.min(this.lastRateLimitAt, now - PROGRESS_WINDOW_MS);
    const isFree = this.rateLimits === 0 || serverIsWorking || this.lastSuccess.at > since;
    if (!isFree) this.use(fault);
    this.rateLimits++;
    this.lastRateLimitAt = now;
    if (retryAfterMs === undefined) return this.announce(fault, backoff(this.rateLimits));
    // A wait that keeps proving too short is lengthened, gently at first.
    return this.announce(fault, Math.max(jitterUp(retryAfterMs), backoff(this.rateLimits - 4)));
  }

  /** Announces a retry that needs no wait and uses no attempt. */
  atOnce(fault: Fault): number {
    return this.announce(fault, 0);
  }

  private use({ reason, hint }: Fault): void {
    const wasLast = this.isLast;
    this.used++;
    if (!wasLast) return;
    throw new ModelError(this.used > 1 ? `${reason} Gave up after ${this.used} attempts.` : reason, 'retries', hint);
  }

  private announce({ reason }: Fault, wait: number): number {
    const waitMs = Math.ceil(wait);
    this.options.onRetry({ attempt: Math.max(1, this.used), reason, waitMs });
    return waitMs;
  }
}

function backoff(failures: number): number {
  const full = Math.min(LONGEST_BACKOFF_MS, FIRST_BACKOFF_MS * 2 ** (failures - 1));
  return full * (0.5 + Math.random() / 2);
}

function jitterUp(milliseconds: number): number {
  return milliseconds + Math.min(milliseconds / 10, 1000) * Math.random();
}
