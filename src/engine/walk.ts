import type { Json, JsonObject } from '../base/json.js';
import type { StoredFile } from '../store/files.js';
import type { Store } from '../store/store.js';
import type { Action } from '../workflow/plan.js';
import type { Emit } from './events/types.js';
import type { NamespaceShape } from './namespaces.js';
import type { ActionRunner } from './step.js';
import type { Stop } from './stop.js';
import type { Imported } from './tree.js';
import type { Window } from './window.js';

/** One file of a source, whatever its format. */
export interface Input {
  /** The source's id. */
  source: string;
  path: string;
  /** An input that is a file on disk has this path. */
  absolutePath?: string;
  /** Its place among its source's files, from 0. */
  ordinal: number;
  /** How much work it is, beside the others. */
  size: number;
  /** Changes when the file may have, and costs nothing to know. */
  stamp: string;
  /** Its records' fields, where they are known without reading it. */
  fields?: readonly string[];
  digest(): Promise<string>;
  read(): AsyncIterable<InputBatch>;
}

export interface InputBatch {
  records: readonly InputRecord[];
  /** What had to be guessed. */
  notes: readonly string[];
  /** How much of the file has been read, from 0 to 1. */
  share: number;
}

export interface InputRecord {
  data: JsonObject;
  place: string;
  isTableRow?: boolean;
  /** Why it could not be read. */
  error?: string;
  /** For another workflow's record, which keeps its identity. */
  upstream?: Imported & { targetId: string; rootTargetId: string; sourceGuid: string };
}

export interface WalkListener {
  actionStarted(action: Action): void;
  /** No more records will reach it, and all of its own are stored. */
  actionFinished(action: Action): void;
  /** An action's records of one file have stopped changing. */
  outputChanged(action: Action, file: StoredFile, records: number): Promise<void>;
}

/** For a walk in which some values only stand in for answers that are yet to come. */
export interface StandInPolicy {
  /** Whether a value that a guard has read keeps it from being decided. The record then goes ahead. */
  leavesGuardOpen(action: Action, value: Json | undefined): boolean;
  /** What to group by in place of the value of a `reduce_key`. */
  groupKey(action: Action, value: Json): Json;
}

/** What all the parts of one walk share. */
export interface Walk {
  actions: ReadonlyMap<string, Action>;
  shapes: ReadonlyMap<string, NamespaceShape>;
  runners: ReadonlyMap<string, ActionRunner>;
  store: Store;
  run: number;
  /** The most source records to take. A walk that has one, or leaves actions out, deletes nothing. */
  limit: number | undefined;
  deletesStale: boolean;
  /** The file of the groups that span files, if the workflow has any. */
  spanningFile: StoredFile | undefined;
  window: Window;
  stop: Stop;
  emit: Emit;
  listener: WalkListener;
  standIns?: StandInPolicy;
}

/** A file as one walk has seen it. */
export interface WalkedFile {
  stored: StoredFile;

  ordinal: number;
  /** Its trees from before this run are stale, unless it was skipped as unchanged. */
  wasSkipped: boolean;
}
