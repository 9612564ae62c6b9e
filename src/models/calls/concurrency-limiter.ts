import pLimit, { type LimitFunction } from 'p-limit';

const INITIAL_LIMIT = 8;
const DEFAULT_CEILING = 64;
/** After a rate limit, each further slot waits for at least this many successes, which bounds the wasted requests. */
const FEWEST_PER_INCREASE = 8;
const MOST_ROUNDS_PER_INCREASE = 16;

/** Describes one request for as long as it is in flight. */
export interface SentRequest {
  readonly limitAtStart: number;
  readonly startedAt: number;
  /** The request is the first to use a slot that was just added. */
  readonly isTrial: boolean;
}

/**
 * Limits the calls in flight to one model at one endpoint. The limit doubles with each round of successes. Each rate
 * limit takes a slot away, down to half in one round. The limit then grows by one slot at a time, and waits longer each
 * time a new slot's request is refused.
 */
export class ConcurrencyLimiter {
  readonly slots: LimitFunction = pLimit(1);
  /** Actions can share a model and differ in `concurrency`. Each value caps the calls that ask for it. */
  private readonly caps = new Map<number, LimitFunction>();
  private readonly inFlight = new Set<SentRequest>();
  private ceiling = 0;
  private limitAtLastSuccess = 1;
  private successesPerIncrease = 1;
  private successes = 0;
  private hasUntriedSlot = false;

  /** Raises the limit for calls with this setting, and returns the cap that they must pass first. */
  capFor(concurrency: number | undefined): LimitFunction {
    const most = concurrency ?? DEFAULT_CEILING;
    let cap = this.caps.get(most);
    if (!cap) {
      cap = pLimit(most);
      this.caps.set(most, cap);
      this.ceiling = Math.max(this.ceiling, most);
      if (!this.wasLowered) {
        this.slots.concurrency = Math.max(this.slots.concurrency, concurrency ?? INITIAL_LIMIT);
        this.limitAtLastSuccess = this.slots.concurrency;
      }
    }
    return cap;
  }

  get isOverLimit(): boolean {
    return this.slots.activeCount > this.slots.concurrency;
  }

  started(): SentRequest {
    const limitAtStart = this.slots.concurrency;
    const isTrial = this.hasUntriedSlot && this.inFlight.size + 1 >= limitAtStart;
    if (isTrial) this.hasUntriedSlot = false;
    const sent = { limitAtStart, startedAt: performance.now(), isTrial };
    this.inFlight.add(sent);
    return sent;
  }

  /** Tells whether an earlier request is still in flight, which suggests that the server is working on it. */
  hasEarlierInFlight(sent: SentRequest): boolean {
    const [earliest] = this.inFlight;
    return earliest !== sent;
  }

  succeeded(sent: SentRequest, timeoutMs: number): void {
    this.inFlight.delete(sent);
    this.limitAtLastSuccess = this.slots.concurrency;
    // A server that queues requests, as a local one does, never refuses any. It only gets slower.
    const isSlow = performance.now() - sent.startedAt > timeoutMs / 4;
    if (isSlow || this.slots.pendingCount === 0 || this.slots.concurrency >= this.ceiling) return;
    if (++this.successes < this.successesPerIncrease) return;
    this.slots.concurrency++;
    this.successes = 0;
    if (this.wasLowered) this.successesPerIncrease = Math.max(FEWEST_PER_INCREASE, this.successesPerIncrease / 2);
    this.hasUntriedSlot = true;
  }

  rateLimited(sent: SentRequest): void {
    // Where the server accepts nothing at all, the number in flight is not the cause, and one halving will do.
    const reference = this.hasEarlierInFlight(sent) ? sent.limitAtStart : this.limitAtLastSuccess;
    this.inFlight.delete(sent);
    const inUse = Math.min(this.slots.concurrency, this.slots.activeCount);
    // Some servers refuse a share of requests whatever the load, and that is no reason to stop growing.
    if (sent.isTrial) this.successesPerIncrease *= 4;
    this.lowerTo(Math.max(inUse - 1, Math.ceil(reference / 2)));
  }

  timedOut(sent: SentRequest): void {
    this.inFlight.delete(sent);
    this.lowerTo(Math.ceil(sent.limitAtStart / 2));
  }

  failed(sent: SentRequest): void {
    this.inFlight.delete(sent);
  }

  private get wasLowered(): boolean {
    return this.successesPerIncrease > 1;
  }

  private lowerTo(limit: number): void {
    this.slots.concurrency = Math.min(this.slots.concurrency, limit);
    const most = MOST_ROUNDS_PER_INCREASE * this.slots.concurrency;
    this.successesPerIncrease = Math.max(FEWEST_PER_INCREASE, Math.min(this.successesPerIncrease, most));
    this.successes = 0;
  }
}
