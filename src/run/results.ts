import type { HeldRequests } from '../actions/ask/held-requests.js';
import type { Cause } from '../engine/events/tally.js';
import type { ReadActivity, Tokens } from '../engine/events/types.js';
import type { SinkReport } from '../outputs/sinks/report.js';
import type { ActionStatus } from '../store/actions.js';
import type { PublicCounts } from '../store/rows.js';
import type { RunStatus } from '../store/runs.js';

/** What a run did. It is what `run_results.json` holds. */
export interface RunResults {
  status: RunStatus;
  metadata: {
    invocation_id: string;
    workflow_name: string;
    action_count: number;
    agent_count: number;
    execution_mode: 'parallel' | 'sequential';
    started_at: string;
    completed_at: string | null;
    elapsed_time: number;
    status: RunStatus;
    /** `limit` or `select` was set. */
    partial: boolean;
  };
  /** There is one for each action that was to run. */
  results: ActionResult[];
  elapsed_time: number;
  tokens: Tokens;
  total_tokens: number;
  /** Gives the US dollars spent by this run, or null if a price is not known. */
  cost: number | null;
  failures: Cause[];
  warnings: Cause[];
  /** Lists the violations of contracts. */
  violations: Cause[];
  /** The batches whose results are still to come. */
  open_batches: { batch_id: string; action: string; requests: number }[];
  /** The requests that wait for room in a vendor's batch queue. */
  held_requests: HeldRequests[];
  /** The records that wait for a person, by action. */
  open_reviews: { action: string; records: number }[];
  /**
   * This is set if there is a cap. `used` is spent or held for open batches, by this run and the unfinished ones before
   * it.
   */
  budget?: {
    usd?: number;
    tokens?: number;
    used: { usd: number; tokens: number };
    exhausted: boolean;
    /** This is set with `usd_per_day`. It is `exhausted` if this cap, and no other, has paused the run. */
    day?: { usd: number; used: number; exhausted: boolean };
  };
  sinks: SinkReport[];
  /** Says what stopped the run, if an error did. */
  error?: { message: string; hint?: string };
}

export interface ActionResult extends PublicCounts {
  unique_id: string;
  action_name: string;
  agent_name: string;
  /** Actions are counted from 1. */
  agent_index: number;
  kind: string;
  /** Names the action's main model as `vendor:name`, if it asks one. */
  model?: string;
  /** Lists the further models that this run has called for it, if there are any. */
  other_models?: string[];
  status: ActionStatus;
  execution_time: number;
  output_folder: string;

  tokens: Tokens;
  total_tokens: number;
  timing: { started_at: string | null; completed_at: string | null };
  calls_made: number;
  calls_reused: number;

  /** Counts the `unprocessed` records that wait for a later run. */
  waiting: number;
  cost: number | null;
}

/** A look at a run while it goes. */
export interface RunProgress {
  results(): RunResults;
  /** Estimates how much of its input an action has finished, from 0 to 1. */
  shareOf(action: string): number;
  readActivities(): ReadActivity[];
}
