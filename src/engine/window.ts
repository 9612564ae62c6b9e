import { setImmediate as nextTurn } from 'node:timers/promises';

const LONGEST_TURN_MS = 20;

/** Bounds the work in flight, by count and by weight. Whatever finishes makes room, so a slow record stalls nothing. */
export class Window {
  private count = 0;
  private weight = 0;
  private waiting: (() => void)[] = [];
  private turnStartedAt = performance.now();
  /** All who yield wait for the same turn, or each would take a whole one before a timer could fire. */
  private comingTurn: Promise<void> | undefined;

  constructor(
    readonly size: number,
    private readonly mostWeight = Number.POSITIVE_INFINITY,
  ) {}

  /** Waits for room and takes it. The caller gives it back with `leave`. */
  async enter(weight = 0): Promise<void> {
    await this.yieldIfDue();
    while (this.count >= this.size || this.weight >= this.mostWeight) {
      await new Promise<void>((resolve) => this.waiting.push(resolve));
    }
    this.enterNow(weight);
  }

  /**
   * Yields to the event loop once a turn has grown long. Replaying stored answers never waits for anything, and would
   * otherwise hold up commits, timers and signals.
   */
  async yieldIfDue(): Promise<void> {
    if (performance.now() - this.turnStartedAt < LONGEST_TURN_MS) return;
    this.comingTurn ??= nextTurn().then(() => {
      this.comingTurn = undefined;
      this.turnStartedAt = performance.now();
    });
    await this.comingTurn;
  }

  /** Takes room without waiting, for work that is already under way. */
  enterNow(weight = 0): void {
    this.count += 1;
    this.weight += weight;
  }

  leave(weight = 0): void {
    this.count -= 1;
    this.weight -= weight;
    const woken = this.waiting.splice(0, Math.max(0, this.size - this.count));
    for (const wake of woken) wake();
  }
}
