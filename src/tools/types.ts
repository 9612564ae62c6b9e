import type { Location } from '../base/diagnostic.js';
import type { Json, JsonObject } from '../base/json.js';

/** A function in the project's tool folders. */
export interface ToolInfo {
  name: string;
  language: 'javascript' | 'python';
  location: Location;
  description?: string;
  /** Set where a Python tool declares `Granularity.FILE`. */
  granularity?: 'file';
}

/** A tool that a workflow uses, with its code resolved. */
export interface Tool extends ToolInfo {
  /** Covers the tool's file and its local imports, and does not depend on where the project lies. */
  codeHash: string;
}

export interface ToolCallOptions {
  timeoutSeconds?: number;
  /**
   * Handed to the tool as `context.signal`, joined with the timeout. A call that runs in another process is ended when
   * it aborts, and rejects with its reason.
   */
  signal: AbortSignal;
  idempotencyKey: string;
  /** Receives `context.log` and whatever the tool prints. */
  log(message: string): void;
}

/** One record as a tool gets it. */
export interface ToolInput {
  /** The JSON text of `{source: …, action: …}`, nearest namespace last. Parsing it gives the tool its own copy. */
  namespaces: string;
  /** Becomes `input.seed`. The same object on every call and possibly large, so it is copied only when it is read. */
  seed: JsonObject;
}

/** One record that a grouping tool returned. */
export type GroupItem =
  /** One of the input objects itself; `data` is that object as it was returned, without `seed`. */
  | { kind: 'kept'; member: number; data: JsonObject }
  /** A new record, descending from `members` or else from the whole group. */
  | { kind: 'new'; members?: number[]; data: Json };

/** The user's code threw, timed out or died. The message names the file and line where they are known. */
export class ToolError extends Error {
  constructor(
    message: string,
    readonly location?: Location,
    readonly hint?: string,
  ) {
    super(message);
  }
}
