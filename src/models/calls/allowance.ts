import { waitIn } from './retry-after.js';

/** Waiting for a later reset, such as a day's, would look like a hang. The vendor's 429 then says what is wrong. */
const LONGEST_RESET_MS = 300_000;
const SHORTEST_PERIOD_MS = 1000;

/** A demand is what a request is likely to take from each kind of allowance. */
export interface Demand {
  requests: number;
  tokens: number;
  inputTokens: number;
  outputTokens: number;
}

/** These headers report each allowance. `*` stands for `limit`, `remaining` or `reset`. */
const HEADERS: Readonly<Record<keyof Demand, readonly string[]>> = {
  requests: ['x-ratelimit-*-requests', 'anthropic-ratelimit-requests-*', 'x-ratelimit-*'],
  tokens: ['x-ratelimit-*-tokens'],
  inputTokens: ['anthropic-ratelimit-input-tokens-*'],
  outputTokens: ['anthropic-ratelimit-output-tokens-*'],
};

export function allowances(): Allowance[] {
  return (Object.keys(HEADERS) as (keyof Demand)[]).map((kind) => new Allowance(kind));
}

/**
 * Tracks one of the vendor's own limits, as its replies report it. Some vendors refill steadily and some all at once,
 * so nothing is counted on before the time of reset. That costs no speed: by then a whole allowance has come back.
 */
class Allowance {
  private readonly names: { limit: string; remaining: string; reset: string }[];
  /** This is the sum of all demands so far. A request's mark is this sum just after its own demand was added. */
  private taken = 0;
  private ceiling = Infinity;
  private lastReportedMark = 0;
  private limit = Infinity;
  private resetAt = -Infinity;
  private periodMs = SHORTEST_PERIOD_MS;

  constructor(private readonly kind: keyof Demand) {
    this.names = HEADERS[kind].map((pattern) => ({
      limit: pattern.replace('*', 'limit'),
      remaining: pattern.replace('*', 'remaining'),
      reset: pattern.replace('*', 'reset'),
    }));
  }

  waitMs(demand: Demand, now: number): number {
    if (this.taken + demand[this.kind] <= this.ceiling) return 0;
    if (now < this.resetAt) return this.resetAt - now;
    this.ceiling = this.taken + Math.max(this.limit, demand[this.kind]);
    this.lastReportedMark = this.taken;
    this.resetAt = now + this.periodMs;
    return 0;
  }

  /** Returns the request's mark. */
  take(demand: Demand): number {
    this.taken += demand[this.kind];
    return this.taken;
  }

  /** A reply's headers do not count the requests that were sent after its own, so a later request's reply wins. */
  updateFrom(headers: Headers, mark: number, now: number): void {
    const names = this.names.find(({ remaining }) => headers.has(remaining));
    if (!names || mark <= this.lastReportedMark) return;
    const remaining = Number(headers.get(names.remaining) || Number.NaN);
    const resetMs = waitIn(headers.get(names.reset), headers);
    this.lastReportedMark = mark;
    if (!(remaining >= 0) || resetMs === undefined || resetMs > LONGEST_RESET_MS) {
      this.ceiling = Infinity;
      return;
    }
    this.ceiling = mark + remaining;
    this.limit = Number(headers.get(names.limit)) || Infinity;
    this.resetAt = now + resetMs;
    this.periodMs = Math.max(this.periodMs, resetMs);
  }
}
