import type { LimitFunction } from 'p-limit';
import { CallNotSent, type CallOptions } from '../types.js';
import { PriorityQueues } from './priority.js';

type Dismiss = (error: Error) => void;

interface Group {
  members: Set<Dismiss>;
  onAbort(): void;
}

/** The calls that wait for a slot or a retry, so that all of them can be sent away at once. */
export class WaitingRoom {
  /** One listener for each signal, however many thousands of calls share it. */
  private readonly groups = new Map<AbortSignal, Group>();
  private readonly queues = new PriorityQueues();
  private closedBy?: Error;

  /** Throws `error` from every call that waits now or would be sent later. */
  close(error: Error): void {
    this.closedBy ??= error;
    for (const { members } of this.groups.values()) {
      for (const dismiss of members) dismiss(error);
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

  /** `begin` is given the way to end the wait, and returns what to do if the call is sent away first. */
  waitFor<Result>(stop: AbortSignal, begin: (end: (result: Result) => void) => () => void): Promise<Result> {
    return new Promise((resolve, reject) => {
      const leave = this.enter(stop, (error) => {
        abandon();
        reject(error);
      });
      const abandon = begin((result) => {
        leave();
        resolve(result);
      });
    });
  }

  /** Runs `work` in one of the slots. Once it has begun it is not interrupted. */
  inSlot<Result>(
    slots: LimitFunction,
    { stop, priority = 0 }: CallOptions,
    work: () => Promise<Result>,
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      const leave = this.enter(stop, reject);
      const begin = async (): Promise<Result> => {
        leave();
        this.check(stop);
        return work();
      };
      this.queues.add(slots, priority, () => begin().then(resolve, reject));
    });
  }

  /** Returns the way out. */
  private enter(stop: AbortSignal, onDismissed: Dismiss): () => void {
    this.check(stop);
    const group = this.groups.get(stop) ?? this.watch(stop);
    const leave = (): void => {
      if (!group.members.delete(dismiss) || group.members.size > 0) return;
      stop.removeEventListener('abort', group.onAbort);
      this.groups.delete(stop);
    };
    const dismiss: Dismiss = (error) => {
      leave();
      onDismissed(error);
    };
    group.members.add(dismiss);
    return leave;
  }

  private watch(stop: AbortSignal): Group {
    const members = new Set<Dismiss>();
    const onAbort = (): void => {
      const error = stopped();
      for (const dismiss of members) dismiss(error);
    };
    stop.addEventListener('abort', onAbort);
    const group = { members, onAbort };
    this.groups.set(stop, group);
    return group;
  }
}

function stopped(): CallNotSent {
  return new CallNotSent('The run stopped before this call was sent.');
}
