import type { LimitFunction } from 'p-limit';

type Work = () => Promise<void>;

/** Gives each slot that comes free to the most urgent work that waits for it, and otherwise to the oldest. */
export class PriorityQueues {
  /** For each set of slots: its waiting work, by priority. */
  private readonly waiting = new WeakMap<LimitFunction, (Work[] | undefined)[]>();

  /** `work` must not reject. */
  add(slots: LimitFunction, priority: number, work: Work): void {
    const queues = this.waiting.get(slots) ?? [];
    this.waiting.set(slots, queues);
    queues[priority] ??= [];
    queues[priority].push(work);
    void slots(() => queues.findLast((queue) => queue?.length)?.shift()?.());
  }
}
