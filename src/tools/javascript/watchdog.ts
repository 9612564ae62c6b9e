/** A promise that can no longer settle is rejected with this error. */
export class Abandoned extends Error {}

/** Lets the watchdogs of several runs in one process tell each other from the program's own listeners. */
const CLAIMS = Symbol.for('agac.claimsError');

interface StrayListener {
  (error: unknown): void;
  [CLAIMS]?: (error: unknown) => boolean;
}

interface StrayErrors {
  /** Tells whether tool code threw the error. */
  claims(error: unknown): boolean;
  /** Logs the error, and returns its description. */
  report(error: unknown): string;
}

/**
 * Keeps tool code from ending the process: silently, by waiting for what will never happen, or by an error in a timer
 * or a promise that nobody awaits.
 */
export class Watchdog {
  private readonly waiting = new Set<(error: Abandoned) => void>();
  private lastStrayError?: string;
  private readonly onStrayError: StrayListener;

  constructor(strays: StrayErrors) {
    this.onStrayError = (error) => {
      if (strays.claims(error)) this.lastStrayError = strays.report(error);
      else if (isUnclaimed(error)) throw error;
    };
    this.onStrayError[CLAIMS] = strays.claims;
    process.on('uncaughtException', this.onStrayError);
    process.on('beforeExit', this.onIdle);
  }

  async watch<Value>(promise: PromiseLike<Value>): Promise<Value> {
    let abandon = (_error: Abandoned) => {};
    try {
      return await new Promise<Value>((resolve, reject) => {
        abandon = reject;
        this.waiting.add(reject);
        promise.then(resolve, reject);
      });
    } finally {
      this.waiting.delete(abandon);
    }
  }

  close(): void {
    process.off('uncaughtException', this.onStrayError);
    process.off('beforeExit', this.onIdle);
    for (const reject of this.waiting) reject(new Abandoned('was still running when the run ended'));
  }

  private readonly onIdle = (): void => {
    const stuck = [...this.waiting];
    if (stuck.length === 0) return;
    const cause = this.lastStrayError ? `, perhaps because of an uncaught ${this.lastStrayError}` : '';
    // The calls are rejected in a new turn of the event loop, so that Node tells us if the next calls are stuck too.
    setImmediate(() => {
      for (const reject of stuck) reject(new Abandoned(`waits for a promise that can never settle${cause}`));
    });
  };
}

/** Tells whether only watchdogs listen and none claims the error, which must then end the process as it would have. */
function isUnclaimed(error: unknown): boolean {
  const listeners = process.listeners('uncaughtException') as StrayListener[];
  return listeners.every((listener) => listener[CLAIMS]?.(error) === false);
}
