// These types describe a plan and a store as plain data.

import type { Json, JsonObject } from '../../base/json.js';
import type { Message } from '../../models/types.js';
import type { ActionStatus } from '../../store/actions.js';
import type { PublicCounts } from '../../store/rows.js';

export interface FieldDescription {
  name: string;
  type: string;
  options?: Json[];
  required: boolean;
  /** Names the original field, if this field is a copy. */
  from?: string;
}

export interface ActionDescription {
  name: string;
  kind: string;
  intent: string | null;
  /** The model, tool or command. */
  runs: string;
  granularity: string;
  /** Lists the actions, folders or other workflows whose records the action runs on. */
  dependencies: string[];
  /** The further actions that it names. */
  reads: string[];
  guard: { condition: string; on_false: string } | null;
  /** The fields that it names or observes. */
  input_fields: string[];
  /** This is null if the fields are not known before a run. */
  output_fields: FieldDescription[] | null;
  passthrough_fields: FieldDescription[];
  schema: JsonObject | null;
}

export interface ActionSummary extends PublicCounts {
  name: string;
  kind: string;
  status: ActionStatus;
}

/** One record in an ancestry. */
export interface LineageEntry {
  id: string;
  workflow: string;
  /** The action that made the record, or `source`. */
  action: string;
  file: string;
  /** Says where in the file the source record lies, such as `line 3`. It is empty for a whole file. */
  place: string;
  content: Json;
  metadata: JsonObject;
  /** Lists the ids of all the record's parents, the driver first. */
  parents: string[];
  /** Lists each request to a model that led to the record, with the answer or the error. */
  attempts: {
    attempt: number;
    model: string;
    messages: Message[];
    response: string | null;
    error: string | null;
    /** This is set where a group was answered in parts. It is null for a request that was too large. */
    part?: LineagePart | null;
  }[];
}

/** One part of a group. Level 1 was given members, and each level above it the answers of those below. */
export interface LineagePart {
  level: number;
  part: number;
  /** The first and the last of its members, counted from 1 in the order of the record's parents. */
  first: number;
  last: number;
}
