import type { Json, JsonObject } from '../base/json.js';
import type { Violation } from '../workflow/contracts/types.js';
import type { About } from './events/types.js';
import type { Branch } from './tree.js';

// These types are all that the engine and the kinds of action know of one another.

/** Gives what one action sees of a record, or of what a group's members have in common. */
export interface RecordView {
  /** Returns a namespace's value, or null if the namespace has no record here. */
  whole(namespace: string): Json;
  /** Returns a namespace's value without what the action drops. Nothing else may go into a request. */
  visible(namespace: string): Json;
  /** Returns a visible field's value in a list of one, or null if it lies behind a group whose members differ in it. */
  agreedAt?(namespace: string, path: readonly string[]): [Json] | null;
  meta(namespace: string): JsonObject;
  /**
   * Lists the namespaces that the action runs on, the driver's first. A skipped input is replaced by its own inputs.
   */
  directInputs(): string[];
  /** Returns the file that the source record was read from. */
  inputFile(): { source: string; path: string } | undefined;
  /** Names the record's file, and its place there. */
  where?(): string;
}

/** One action applied to one record, or to one group. */
export interface Step {
  about: About;
  view: RecordView;
  members?: readonly RecordView[];
  /** Says which record one of the `members` is. */
  aboutMember?(index: number): About;
  /** Tells the progress display how much of a group's step is done, from 0 to 1. */
  onProgress?(share: number): void;
  /** The branch on which the step's record, or its group's first member, lies. */
  branch?: Branch;
  /** Every record of the action that `Work.collects` names. The steps of one stage share this object. */
  collection?: Collection;
}

/** All the records that one action has made, over all files and in their order. It holds none of them in memory. */
export interface Collection {
  readonly size: number;
  /** Yields each record's namespace, without what the reading action drops. */
  values(): Iterable<Json>;
  valueAt(position: number): Json;
  idAt(position: number): string;
}

export interface Output {
  content: Json;
  /** This is added to the step's metadata, for this record alone. */
  metadata?: JsonObject;
  /** Lineage shows these answers for a group's record, in place of all that the group rests on. */
  answers?: readonly number[];
  /** The positions of the records of the step's collection that the output descends from too. */
  collected?: readonly number[];
  /** This output alone is filtered or fails, and the step's other outputs go on. */
  rejection?: { kind: 'filtered' | 'failed'; reason: string; hint?: string };
  /** The summary says this of the record, even if it is filtered. */
  warning?: string;
  /** Lists the members that a group's output descends from, if it does not descend from all. */
  members?: readonly number[];
  /** This is set if the output is its one member, kept. `content` then holds only the fields that the tool set. */
  kept?: { removed: readonly string[] };
}

/** The ledger's rows that a result rests on, and what the records say of them. */
export interface Provenance {
  answers?: readonly number[];
  /** The number of calls that the result rests on, if that is not the number of its answers. */
  calls?: number;
  metadata?: JsonObject;
  violations?: readonly Violation[];
  /** It took a further batch to get the result. */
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

/** The step needs an answer that is not in the ledger, and that this run will not get. */
export interface Pending {
  kind: 'pending';
  reason: string;
}

export type Result = Success | Failure | Pending;

/** A result, or the reason that the action did not run. */
export type Outcome = Result | { kind: 'skipped' | 'filtered' | 'blocked' | 'unreadable'; reason: string };

/** A runner never rejects. An error that is not the record's own stops the run, and leaves the step pending. */
export type ActionRunner = (step: Step) => Promise<Result>;
