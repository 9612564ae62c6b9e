import type { LimitFunction } from 'p-limit';
import { CallNotSent, type CallOptions } from '../types.js';

type Cancel = (error: Error) => void;
type Task = () => Promise<void>;

interface WaitsOfSignal {
  cancels: Set<Cancel>;
  onAbort(): void;
}

/** Tracks the calls that wait for a slot, a permit or a retry, so that all of the waits can be cancelled at once. */
export class CancellableWaits {
  /** Each signal gets one listener, however many thousands of calls share it. */
  private readonly bySignal = new Map<AbortSignal, WaitsOfSignal>();
  private readonly queues = new PriorityQueues();
  private closedBy?: Error;

  /** Throws `error` from every call that waits now or would be sent later. */
  close(error: Error): void {
    this.closedBy ??= error;
    for (const { cancels } of this.bySignal.values()) {
      for (const cancel of cancels) cancel(error);
    }
  }

  /** Throws if nothing more may be sent. */
  check(stop: AbortSignal): void {
    if (stop.aborted) throw stopped();
    if (this.closedBy) throw this.closedBy;
  }

  sleep(milliseconds: number, stop: AbortSignal): Promise<void> {
    return this.waitFor(stop, (wake) => {
      const timer = setTimeout(wake, Math.ceil(milliseconds));
      return () => clearTimeout(timer);
    });
  }

  /** `begin` is given a function that ends the wait, and returns a function that cleans up if the wait is cancelled. */
  waitFor<Value>(stop: AbortSignal, begin: (end: (value: Value) => void) => () => void): Promise<Value> {
    return new Promise((resolve, reject) => {
      const unregister = this.register(stop, (error) => {
        cleanUp();
        reject(error);
      });
      const cleanUp = begin((value) => {
        unregister();
        resolve(value);
      });
    });
  }

  /** Runs `work` in one of the slots. Once it has begun it is not interrupted. */
  inSlot<Value>(slots: LimitFunction, { stop, priority = 0 }: CallOptions, work: () => Promise<Value>): Promise<Value> {
    return new Promise((resolve, reject) => {
      const unregister = this.register(stop, reject);
      const begin = async (): Promise<Value> => {
        unregister();
        this.check(stop);
        return work();
      };
      this.queues.add(slots, priority, () => begin().then(resolve, reject));
    });
  }

  /** Returns a function that unregisters the wait. */
  private register(stop: AbortSignal, onCancelled: Cancel): () => void {
    this.check(stop);
    const waits = this.bySignal.get(stop) ?? this.watch(stop);
    const unregister = (): void => {
      if (!waits.cancels.delete(cancel) || waits.cancels.size > 0) return;
      stop.removeEventListener('abort', waits.onAbort);
      this.bySignal.delete(stop);
    };
    const cancel: Cancel = (error) => {
      unregister();
      onCancelled(error);
    };
    waits.cancels.add(cancel);
    return unregister;
  }

  private watch(stop: AbortSignal): WaitsOfSignal {
    const cancels = new Set<Cancel>();
    const onAbort = (): void => {
      const error = stopped();
      for (const cancel of cancels) cancel(error);
    };
    stop.addEventListener('abort', onAbort);
    const waits = { cancels, onAbort };
    this.bySignal.set(stop, waits);
    return waits;
  }
}

/** Gives each slot that comes free to the most urgent task that waits for it, and otherwise to the oldest. */
class PriorityQueues {
  /** Each set of slots has one queue of waiting tasks for each priority. */
  private readonly waiting = new WeakMap<LimitFunction, (Task[] | undefined)[]>();

  /** `task` must not reject. */
  add(slots: LimitFunction, priority: number, task: Task): void {
    const queues = this.waiting.get(slots) ?? [];
    this.waiting.set(slots, queues);
    queues[priority] ??= [];
    queues[priority].push(task);
    void slots(() => {
      const mostUrgent = queues.findLast((queue) => queue?.length);
      return mostUrgent?.shift()?.();
    });
  }
}

function stopped(): CallNotSent {
  return new CallNotSent('The run stopped before this call was sent.');
}
