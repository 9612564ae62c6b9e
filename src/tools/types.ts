import type { Location } from '../base/diagnostic.js';
import type { Json, JsonObject } from '../base/json.js';
import type { Uses } from './uses.js';

/** Describes a function in the project's tool folders. */
export interface ToolInfo {
  name: string;
  language: 'javascript' | 'python';
  location: Location;
  description?: string;
  /** This is set where a Python tool declares `Granularity.FILE`. */
  granularity?: 'file';
}

/** Describes a tool that a workflow uses, with its code resolved. */
export interface Tool extends ToolInfo {
  /** The hash covers the tool's file and its local imports, and does not depend on where the project lies. */
  codeHash: string;
  uses: Uses;
}

export interface ToolCallOptions {
  timeoutSeconds?: number;
  /**
   * The tool gets this signal as `context.signal`, joined with the timeout. When it aborts, a call that runs in another
   * process is ended, and rejects with the signal's reason.
   */
  signal: AbortSignal;
  idempotencyKey: string;
  /** Receives `context.log` and whatever the tool prints. */
  log(message: string): void;
}

/** Holds one record as a tool gets it. */
export interface ToolInput {
  /** This is `{source: …, action: …}` as JSON text, nearest namespace last. Parsing it gives the tool its own copy. */
  namespaces: string;
  /** This becomes `input.seed`. Every call gets the same object, which may be large, so it is copied only when read. */
  seed: JsonObject;
}

/** Describes one record that a grouping tool returned. */
export type GroupItem =
  /** The tool returned one of the input objects itself. `data` is that object as it was returned, without `seed`. */
  | { kind: 'kept'; member: number; data: JsonObject }
  /** The tool made a new record, which descends from `members` or else from the whole group. */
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
