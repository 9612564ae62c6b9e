import type { Cause } from '../engine/events/tally.js';
import type { Tokens } from '../engine/events/types.js';
import type { SinkReport } from '../outputs/sinks/report.js';
import type { ActionStatus } from '../store/actions.js';
import type { Disposition } from '../store/rows.js';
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
  /** One for each action that was to run. */
  results: ActionResult[];
  elapsed_time: number;
  tokens: Tokens;
  total_tokens: number;
  /** US dollars spent by this run, or null if a price is not known. */
  cost: number | null;
  failures: Cause[];
  warnings: Cause[];
  /** Of contracts. */
  violations: Cause[];
  /** The batches whose results are still to come. */
  open_batches: { batch_id: string; action: string; requests: number }[];
  /** The records that wait for a person, by action. */
  open_reviews: { action: string; records: number }[];
  /** Where there is a cap. `used` is spent or held for open batches, by this run and the unfinished ones before it. */
  budget?: {
    usd?: number;
    tokens?: number;
    used: { usd: number; tokens: number };
    exhausted: boolean;
    /** With `usd_per_day`. It is `exhausted` if this, and no other cap, has paused the run. */
    day?: { usd: number; used: number; exhausted: boolean };
  };
  sinks: SinkReport[];
  /** What stopped the run, if an error did. */
  error?: { message: string; hint?: string };
}

export interface ActionResult {
  unique_id: string;
  action_name: string;
  agent_name: string;
  /** From 1. */
  agent_index: number;
  kind: string;
  /** The action's main model as `vendor:name`, if it asks one. */
  model?: string;
  /** The further models that this run has called for it, if there are any. */
  other_models?: string[];
  status: ActionStatus;
  execution_time: number;
  output_folder: string;
  record_count: number;
  tokens: Tokens;
  total_tokens: number;
  timing: { started_at: string | null; completed_at: string | null };
  calls_made: number;
  calls_reused: number;
  dispositions: Record<Disposition, number>;
  /** Of the `unprocessed`, those that wait for a later run. */
  waiting: number;
  cost: number | null;
}

/** A look at a run while it goes. */
export interface RunProgress {
  results(): RunResults;
  /** Estimates how much of its input an action has finished, from 0 to 1. */
  shareOf(action: string): number;
}
