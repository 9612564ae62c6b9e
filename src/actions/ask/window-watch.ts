import type { ModelTarget } from '../../models/index.js';

/** Lets a request that waits in a queue gain by what the refusals of others reveal. */
export interface WindowWatch {
  learnFrom(reason: string, target: ModelTarget): void;
  /** Adds a limit if one is now needed. Throws `CallNotSent` if the request is too large for its first model. */
  catchUp(): Promise<void>;
}
