import type { Listed } from '../engine/inputs/kind.js';
import type { Plan } from '../workflow/plan.js';
import type { RunProgress, RunResults } from './results.js';

/** What the command line follows a run with, beside its events. */
export interface RunWatcher {
  onStart?(progress: RunProgress): void;
  /** Is told what a run waits for between two passes. */
  onStatusLine?(line: string): void;
  /** Makes a run wait for decisions. It is called before anything is paid for, and says where they are made. */
  serveReviews?(plans: readonly Plan[]): Promise<(workflow: string) => string>;
  onEnd?(results: RunResults): void;
  unattended?: Unattended;
}

/** What a daemon changes about a run. */
export interface Unattended {
  /** This is the last plan that had no mistakes. */
  plan: Plan;
  since: Date;
  /** Keeps the run from reading what is still being written. */
  holdBack(plan: Plan, listed: Listed): Listed;
  afterPass(plan: Plan, results: RunResults): void;
  /** Is told what keeps a workflow from running, while those before it in the chain go on waiting. */
  onError(error: unknown): void;
  /** Aborts when another run is due, so that this one is to wait no longer. */
  nextIsDue: AbortSignal;
}
