// What is told of a plan and of a store, as plain data.

import type { Json, JsonObject } from '../../base/json.js';
import type { Message } from '../../models/types.js';
import type { ActionStatus } from '../../store/actions.js';
import type { Disposition } from '../../store/rows.js';

export interface FieldDescription {
  name: string;
  type: string;
  options?: Json[];
  required: boolean;
  /** Where it is a copy: what of. */
  from?: string;
}

export interface ActionDescription {
  name: string;
  kind: string;
  intent: string | null;
  /** The model, tool or command. */
  runs: string;
  granularity: string;
  /** Whose records it runs on: actions, folders or other workflows. */
  dependencies: string[];
  /** The further actions that it names. */
  reads: string[];
  guard: { condition: string; on_false: string } | null;
  /** The fields that it names or observes. */
  input_fields: string[];
  /** Null where they are not known before a run. */
  output_fields: FieldDescription[] | null;
  passthrough_fields: FieldDescription[];
  schema: JsonObject | null;
}

export interface ActionSummary {
  name: string;
  kind: string;
  status: ActionStatus;
  record_count: number;
  /** What became of its inputs. */
  dispositions: Record<Disposition, number>;
}

/** One record in an ancestry. */
export interface LineageEntry {
  id: string;
  workflow: string;
  /** The action that made it, or `source`. */
  action: string;
  file: string;
  /** Where in the file its source record lies, such as `line 3`. Empty for a whole file. */
  place: string;
  content: Json;
  metadata: JsonObject;
  /** The ids of all its parents, the one that drove it first. */
  parents: string[];
  /** Each request to a model that led to it, with the answer or the error. */
  attempts: { attempt: number; model: string; messages: Message[]; response: string | null; error: string | null }[];
}
