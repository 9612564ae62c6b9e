import { setMaxListeners } from 'node:events';

/** Ends a run in good order: nothing new is started, and what is in flight is finished and saved. */
export class Stop {
  private readonly controller = new AbortController();
  private readonly closer = new AbortController();
  /** The first error, if it was an error that stopped the run. */
  error: unknown;

  constructor() {
    setMaxListeners(0, this.controller.signal, this.closer.signal);
  }

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  /** This signal aborts when the run is over. An interruption does not abort it, so that calls in flight can finish. */
  get closing(): AbortSignal {
    return this.closer.signal;
  }

  close(): void {
    this.closer.abort();
  }

  get isRequested(): boolean {
    return this.controller.signal.aborted;
  }

  readonly interrupt = (): void => {
    this.controller.abort();
  };

  readonly fail = (error: unknown): void => {
    this.error ??= error;
    this.controller.abort();
  };
}

export const STOPPED = { kind: 'pending', reason: 'the run stopped before this step' } as const;
