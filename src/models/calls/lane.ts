import pLimit, { type LimitFunction } from 'p-limit';

const START = 8;
const CEILING = 64;
/** After a rate limit, each further slot waits for at least this many successes, which bounds the wasted requests. */
const FEWEST_PER_STEP = 8;
const MOST_ROUNDS_PER_STEP = 16;

/** One request on the wire. */
export interface Flight {
  readonly limitAtStart: number;
  readonly startedAt: number;
  /** It is the first to use a slot that was just added. */
  readonly isTrial: boolean;
}

/**
 * The calls in flight to one model at one endpoint. The limit doubles with each round of successes. Each rate limit
 * takes a slot away, down to half in one round. It then grows by single steps, further apart each time one is refused.
 */
export class Lane {
  readonly slots: LimitFunction = pLimit(1);
  /** Actions can share a model and differ in `concurrency`. Each value caps the calls that ask for it. */
  private readonly caps = new Map<number, LimitFunction>();
  private readonly flights = new Set<Flight>();
  private ceiling = 0;
  private limitAtLastSuccess = 1;
  private successesPerStep = 1;
  private successes = 0;
  private hasUntriedSlot = false;

  /** Makes room for calls with this setting, and returns the cap that they must pass first. */
  capFor(concurrency: number | undefined): LimitFunction {
    const most = concurrency ?? CEILING;
    let cap = this.caps.get(most);
    if (!cap) {
      cap = pLimit(most);
      this.caps.set(most, cap);
      this.ceiling = Math.max(this.ceiling, most);
      if (!this.wasLowered) {
        this.slots.concurrency = Math.max(this.slots.concurrency, concurrency ?? START);
        this.limitAtLastSuccess = this.slots.concurrency;
      }
    }
    return cap;
  }

  get isOverLimit(): boolean {
    return this.slots.activeCount > this.slots.concurrency;
  }

  depart(): Flight {
    const limitAtStart = this.slots.concurrency;
    const isTrial = this.hasUntriedSlot && this.flights.size + 1 >= limitAtStart;
    if (isTrial) this.hasUntriedSlot = false;
    const flight = { limitAtStart, startedAt: performance.now(), isTrial };
    this.flights.add(flight);
    return flight;
  }

  /** Whether a request that left before this one is still out, which suggests that the server is working on it. */
  hasEarlierFlight(flight: Flight): boolean {
    const [earliest] = this.flights;
    return earliest !== flight;
  }

  succeeded(flight: Flight, timeoutMs: number): void {
    this.flights.delete(flight);
    this.limitAtLastSuccess = this.slots.concurrency;
    // A server that queues requests, as a local one does, never says no: it only gets slower.
    const isSlow = performance.now() - flight.startedAt > timeoutMs / 4;
    if (isSlow || this.slots.pendingCount === 0 || this.slots.concurrency >= this.ceiling) return;
    if (++this.successes < this.successesPerStep) return;
    this.slots.concurrency++;
    this.successes = 0;
    if (this.wasLowered) this.successesPerStep = Math.max(FEWEST_PER_STEP, this.successesPerStep / 2);
    this.hasUntriedSlot = true;
  }

  rateLimited(flight: Flight): void {
    // Where the server accepts nothing at all, the number in flight is not the cause, and one halving will do.
    const reference = this.hasEarlierFlight(flight) ? flight.limitAtStart : this.limitAtLastSuccess;
    this.flights.delete(flight);
    const inUse = Math.min(this.slots.concurrency, this.slots.activeCount);
    // Some servers refuse a share of requests whatever the load, and that is no reason to stop growing.
    if (flight.isTrial) this.successesPerStep *= 4;
    this.lowerTo(Math.max(inUse - 1, Math.ceil(reference / 2)));
  }

  timedOut(flight: Flight): void {
    this.flights.delete(flight);
    this.lowerTo(Math.ceil(flight.limitAtStart / 2));
  }

  failed(flight: Flight): void {
    this.flights.delete(flight);
  }

  private get wasLowered(): boolean {
    return this.successesPerStep > 1;
  }

  private lowerTo(limit: number): void {
    this.slots.concurrency = Math.min(this.slots.concurrency, limit);
    const most = MOST_ROUNDS_PER_STEP * this.slots.concurrency;
    this.successesPerStep = Math.max(FEWEST_PER_STEP, Math.min(this.successesPerStep, most));
    this.successes = 0;
  }
}
