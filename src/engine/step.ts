import type { Json, JsonObject } from '../base/json.js';
import type { Violation } from '../workflow/contracts/types.js';
import type { About } from './events/types.js';
import type { Branch } from './tree.js';

// What the engine and the kinds of action know of one another.

/** What one action sees of a record, or of what a group's members have in common. */
export interface RecordView {
  /** A namespace's value: null if it has no record here. */
  whole(namespace: string): Json;
  /** The same without what the action drops. Nothing else may go into a request. */
  visible(namespace: string): Json;
  meta(namespace: string): JsonObject;
  /** The namespaces of the records that the action runs on, the driver first. A skipped one gives way to its own input. */
  directInputs(): string[];
  /** The file that its source record was read from. */
  inputFile(): { source: string; path: string } | undefined;
}

/** One action applied to one record, or to one group. */
export interface Step {
  about: About;
  view: RecordView;
  members?: readonly RecordView[];
  /** Where its record, or its first member, lies. */
  branch?: Branch;
}

export interface Output {
  content: Json;
  /** For a group: the members that it descends from, if not all. */
  members?: readonly number[];
  /** It is its one member, kept. `content` then holds only the fields that the tool set. */
  kept?: { removed: readonly string[] };
}

/** The ledger's rows that a result rests on, and what the records say of them. */
export interface Provenance {
  answers?: readonly number[];
  /** The number of calls that the result rests on, if that is not the number of its answers. */
  calls?: number;
  metadata?: JsonObject;
  violations?: readonly Violation[];
  /** It took a further batch to get it. */
  isRecovery?: boolean;
}

/** With `isSplit`, each output starts a branch of its own. No output at all filters the record. */
export interface StepOutputs {
  outputs: readonly Output[];
  isSplit: boolean;
}

export interface Success extends StepOutputs, Provenance {
  kind: 'outputs';
  warning?: string;
}

export interface Failure extends Provenance {
  kind: 'failed' | 'exhausted';
  reason: string;
  hint?: string;
}

/** What is needed is not in the ledger, and this run will not find it out. */
export interface Pending {
  kind: 'pending';
  reason: string;
}

export type Result = Success | Failure | Pending;

/** A result, or the reason that the action did not run. */
export type Outcome = Result | { kind: 'skipped' | 'filtered' | 'blocked' | 'unreadable'; reason: string };

/** A runner never rejects. An error that is not the record's own stops the run, and leaves the step pending. */
export type ActionRunner = (step: Step) => Promise<Result>;
