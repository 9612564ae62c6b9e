import type { AttemptUsage, CallOptions, RateLimit, RecentCall, Usage } from '../types.js';
import { allowances, type Demand } from './allowance.js';
import { SlidingMinute } from './minute.js';
import type { CancellableWaits } from './waits.js';

const BYTES_PER_TOKEN = 4;
/** After this many failures in a row the model is taken to be down, and is tried only a few times a second. */
const OUTAGE_FAILURES = 100;
const OUTAGE_GAP_MS = 250;
/** A timer set for longer fires at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Holds the most that an attempt can use, and the facts from which its likely use is estimated. */
interface AttemptSize {
  worstCase: Usage;
  maxTokens?: number;
  hasAttachments?: boolean;
}

/** A permit allows one attempt. It is either released, or used and then settled. */
interface Permit {
  release(): void;
  use(): (used: AttemptUsage, headers?: Headers) => void;
}

interface Waiter {
  size: AttemptSize;
  priority: number;
  admit(permit: Permit): void;
}

/**
 * Decides when the next request may go to one model at one endpoint. `ConcurrencyLimiter` decides how many may be out.
 */
export class Pacer {
  private readonly minute = new SlidingMinute();
  private readonly allowances = allowances();
  /** The most urgent waiter comes first, and otherwise the oldest. Each holds a slot, so there are few. */
  private waiters: Waiter[] = [];
  private timer?: NodeJS.Timeout;
  private pausedUntil = -Infinity;
  private lastPermitAt = -Infinity;
  private failuresInRow = 0;
  private lastUsage: Usage = { inputTokens: 0, outputTokens: 0 };

  constructor(
    private readonly waits: CancellableWaits,
    recent: readonly RecentCall[] = [],
  ) {
    for (const { endedAt, tokens } of recent) {
      this.minute.hold(tokens);
      this.minute.record(tokens, performance.now() - Math.max(0, Date.now() - endedAt));
    }
  }

  limitTo(limit: RateLimit | undefined): void {
    this.minute.tighten(limit);
  }

  /** Sends nothing for a while, because the vendor has asked for that. */
  pause(milliseconds: number): void {
    this.pausedUntil = Math.max(this.pausedUntil, performance.now() + milliseconds);
  }

  failed(): void {
    this.failuresInRow++;
  }

  answered(): void {
    this.failuresInRow = 0;
  }

  acquire(size: AttemptSize, { stop, priority = 0 }: CallOptions): Promise<Permit> {
    return this.waits.waitFor<Permit>(stop, (admit) => {
      const waiter = { size, priority, admit };
      const place = this.waiters.findLastIndex((other) => other.priority >= priority) + 1;
      this.waiters.splice(place, 0, waiter);
      this.admitWaiters();
      return () => {
        this.waiters = this.waiters.filter((other) => other !== waiter);
        this.admitWaiters();
      };
    });
  }

  /** No waiter overtakes the first in line, so that small requests cannot starve a large one. */
  private admitWaiters(): void {
    clearTimeout(this.timer);
    for (let first = this.waiters[0]; first; first = this.waiters[0]) {
      const waitMs = this.waitMs(first.size);
      if (waitMs > 0) {
        this.timer = setTimeout(() => this.admitWaiters(), Math.min(Math.ceil(waitMs), LONGEST_TIMER_MS));
        return;
      }
      this.waiters.shift();
      first.admit(this.grant(first.size));
    }
  }

  private waitMs(size: AttemptSize): number {
    const now = performance.now();
    const demand = this.demandOf(size);
    return Math.max(
      this.pausedUntil - now,
      this.failuresInRow >= OUTAGE_FAILURES ? this.lastPermitAt + OUTAGE_GAP_MS - now : 0,
      this.minute.waitMs(tokensIn(size.worstCase), now),
      ...this.allowances.map((allowance) => allowance.waitMs(demand, now)),
    );
  }

  /** A permit counts from now, but its minute starts only when it is used, since a budget can delay it in between. */
  private grant(size: AttemptSize): Permit {
    const held = tokensIn(size.worstCase);
    const demand = this.demandOf(size);
    const marks = this.allowances.map((allowance) => ({ allowance, mark: allowance.take(demand) }));
    this.minute.hold(held);
    this.lastPermitAt = performance.now();
    return {
      release: () => {
        this.minute.release(held);
        this.admitWaiters();
      },
      use: () => {
        const sent = this.minute.record(held, performance.now());
        return (used, headers) => {
          // A vendor may count a request that failed, so its worst case stands.
          this.minute.settle(sent, held, typeof used === 'string' ? held : tokensIn(used));
          if (typeof used !== 'string') this.lastUsage = used;
          if (headers) {
            for (const { allowance, mark } of marks) allowance.updateFrom(headers, mark, performance.now());
          }
          this.admitWaiters();
        };
      },
    };
  }

  private demandOf({ worstCase, maxTokens = 0, hasAttachments }: AttemptSize): Demand {
    // A file's worst case is so far above its usual size that the last reply is the better guide.
    const likelyInput = hasAttachments ? this.lastUsage.inputTokens : worstCase.inputTokens / BYTES_PER_TOKEN;
    const inputTokens = Math.max(1, Math.ceil(likelyInput));
    const outputTokens = Math.max(1, this.lastUsage.outputTokens);
    // Vendors with a single allowance of tokens take the output cap from it in advance.
    return { requests: 1, inputTokens, outputTokens, tokens: inputTokens + Math.max(maxTokens, outputTokens) };
  }
}

function tokensIn({ inputTokens, outputTokens }: Usage): number {
  return inputTokens + outputTokens;
}
