import type { ReviewSession } from '../actions/review/session.js';
import type { Services } from '../actions/services.js';
import type { Diagnostic } from '../base/diagnostic.js';
import type { Level, WorkflowEvent } from '../engine/events/types.js';
import type { Listed } from '../engine/inputs/inputs.js';
import type { RunNumbers } from '../store/runs.js';
import type { Store } from '../store/store.js';
import type { ToolHost } from '../tools/index.js';
import type { Sink } from '../workflow/operations.js';
import type { Action, Cap, Plan } from '../workflow/plan.js';
import type { RunResults } from './results.js';
import type { Coordinator } from './workers/coordinator.js';

/** A look at a run while it goes. */
export interface RunProgress {
  results(): RunResults;
  /** An estimate of how much of its input an action has finished, from 0 to 1. */
  shareOf(action: string): number;
}

/** What a run that waits, for a batch or a review, takes from one pass through its inputs to the next. */
export interface Passes {
  numbers: RunNumbers;
  firstPass: number;
  eventCount: number;
  results: RunResults;
}

export interface RunSetup {
  plan: Plan;
  selected: readonly Action[];
  listed: Listed;
  store: Store;
  tools: ToolHost;
  callables?: Services['callables'];
  sinks: readonly Sink[];
  limit?: number;
  sequential: boolean;
  /** The actions whose stored answers are to be retired. */
  fresh: readonly string[];
  cap?: Cap;
  /** Dollars that the workflows before it in a chain took from a cap that they share. */
  spentUpstream?: number;
  keepGoing?: boolean;
  reviews: ReviewSession;
  queue?: Coordinator;
  /** Since when runs have followed one another with nobody there to mend what fails. */
  unattendedSince?: Date;
  earlierPasses?: Passes;
  logLevel: Level;
  signal?: AbortSignal;
  onEvent?(event: WorkflowEvent): void;
  onWarnings?(warnings: readonly Diagnostic[]): void;
  onStart?(gauge: RunProgress): void;
}
