import type { RateLimit } from '../types.js';

/** The minute has a second to spare, since requests do not all take as long to arrive. */
const MINUTE_MS = 61_000;
const MERGED_MS = 1000;

/** Sums what was sent at one moment. */
export interface Sent {
  readonly since: number;
  at: number;
  requests: number;
  tokens: number;
  isCounted: boolean;
}

/** Counts what one model was sent in the last minute, and holds it to the user's `rate_limit`. */
export class SlidingMinute {
  private readonly history: Sent[] = [];
  /** `requests` and `tokens` sum the history, and the requests that have been let through but not yet sent. */
  private requests = 0;
  private tokens = 0;
  private mostRequests = Infinity;
  private mostTokens = Infinity;
  private lastSentAt = -Infinity;
  private paidOffAt = -Infinity;

  /** Actions can share a model and differ in `rate_limit`. The strictest holds for them all. */
  tighten(limit: RateLimit | undefined): void {
    this.mostRequests = Math.min(this.mostRequests, limit?.requestsPerMinute ?? Infinity);
    this.mostTokens = Math.min(this.mostTokens, limit?.tokensPerMinute ?? Infinity);
  }

  /** Returns how long before it is worth asking again, or 0 if a request of this size may go now. */
  waitMs(tokens: number, now: number): number {
    this.forgetUntil(now - MINUTE_MS);
    const spacedAt = this.mostRequests < 1 ? this.lastSentAt + MINUTE_MS / this.mostRequests : now;
    const notBefore = Math.max(spacedAt, this.paidOffAt);
    if (notBefore > now) return notBefore - now;
    // A request that is too large for a whole minute is sent alone.
    if (this.requests === 0) return 0;
    if (this.requests + 1 <= this.mostRequests && this.tokens + tokens <= this.mostTokens) return 0;
    return (this.history[0]?.at ?? now) + MINUTE_MS - now;
  }

  hold(tokens: number): void {
    this.requests++;
    this.tokens += tokens;
  }

  release(tokens: number): void {
    this.requests--;
    this.tokens -= tokens;
  }

  /** Records that a held request was sent, which starts its minute. */
  record(tokens: number, now: number): Sent {
    this.lastSentAt = now;
    let sent = this.history.at(-1);
    // Without a limit, entries are merged: thousands can come each second, and matter only if a later action sets one.
    const isUnlimited = this.mostRequests === Infinity && this.mostTokens === Infinity;
    if (!sent || !isUnlimited || now - sent.since >= MERGED_MS) {
      sent = { since: now, at: now, requests: 0, tokens: 0, isCounted: true };
      this.history.push(sent);
    }
    sent.at = now;
    sent.requests++;
    sent.tokens += tokens;
    return sent;
  }

  /**
   * Replaces a request's worst case with what it used. Usage above the limit is paid off over the following minutes.
   */
  settle(sent: Sent, held: number, used: number): void {
    sent.tokens += used - held;
    if (sent.isCounted) this.tokens += used - held;
    if (used > this.mostTokens) {
      this.paidOffAt = Math.max(this.paidOffAt, sent.at + (MINUTE_MS * used) / this.mostTokens);
    }
  }

  private forgetUntil(time: number): void {
    for (let oldest = this.history[0]; oldest && oldest.at <= time; oldest = this.history[0]) {
      this.history.shift();
      oldest.isCounted = false;
      this.requests -= oldest.requests;
      this.tokens -= oldest.tokens;
    }
  }
}
