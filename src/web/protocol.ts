// What the page is given, by the server or by the files of a generated site.

import type { Json, JsonObject } from '../base/json.js';
import type { ActionDescription, ActionSummary, LineageEntry } from '../outputs/inspect/types.js';
import type { RunResults } from '../run/results.js';
import type { Decision, ReviewList } from '../store/reviews.js';
import type { Disposition } from '../store/rows.js';
import type { Citation } from '../workflow/citation.js';
import type { Violation } from '../workflow/contracts/types.js';

export type { ActionSummary, Decision, Disposition, Json, JsonObject, ReviewList, RunResults };

/** This is what `artefact/catalog.json` holds. */
export interface Catalog {
  schema_version: '1.0';
  generated_at: string;
  project_name: string;
  /** Says whether records can be read. Without them, failures are named by their kind alone. */
  with_data: boolean;
  workflows: WorkflowEntry[];
  prompts: PromptEntry[];
  schemas: SchemaEntry[];
}

export interface WorkflowEntry {
  name: string;
  description: string | null;
  version: string | null;
  file: string;
  actions: ActionEntry[];
  mistakes: { severity: string; message: string; hint: string | null; place: string | null }[];
  state: WorkflowState;
  /** The newest run comes first. */
  runs: RunResults[];
}

export interface ActionEntry extends ActionDescription {
  place: string;
  is_review: boolean;
  templates: { name: string; text: string }[];
  /** These name the blocks of the prompt store that the templates hold, and the entry of the action's schema. */
  prompt_ids: string[];
  schema_id: string | null;
  settings: JsonObject;
  dropped_fields: string[];
}

export interface Usage {
  workflow: string;
  action: string;
}

interface Definition {
  id: string;
  name: string;
  place: string;
  used_by: Usage[];
}

export interface PromptEntry extends Definition {
  text: string;
}

export interface SchemaEntry extends Definition {
  fields: { name: string; type: string; required: boolean }[];
  json: JsonObject;
}

/** The part of a workflow that changes as it runs. */
export interface WorkflowState {
  name: string;
  is_running: boolean;
  run: RunResults | null;
  actions: ActionSummary[];
  reviews: Record<ReviewList, number> | null;
  /** Says why the workflow's store cannot be read. */
  error: string | null;
}

export interface RecordQuery {
  workflow: string;
  /** Names an action, or `source`. */
  action: string;
  disposition?: string;
  search?: string;
  /** This is the `next` of the page before. */
  after?: string;
}

export interface RecordLink {
  id: string;
  /** Makes the record quick to find while a run has yet to index it. */
  tree?: number;
}

/** A record, or an input that gave none. The link is then to that input. */
export interface RecordRow extends RecordLink {
  disposition: Disposition;
  reason: string | null;
  where: string;
  fields: JsonObject | null;
  broken_rules: string[];
}

export interface RecordPage {
  rows: RecordRow[];
  /** This is null at the end. A search that takes long ends a page before it is full. */
  next: string | null;
}

export const ROWS_PER_PAGE = 50;

export interface RecordEntry extends Omit<LineageEntry, 'parents' | 'workflow'> {
  disposition: Disposition;
  reason: string | null;
  passthrough: JsonObject | null;
  violations: Violation[];
  passage: CitedPassage | null;
  parents: RecordLink[];
  has_more_parents: boolean;
  /** This is set for a source record that is another workflow's output. */
  from_workflow: string | null;
  next: NextStep[];
  has_more_next: boolean;
}

export interface CitedPassage {
  /** Names the file and the pages. */
  where: string;
  /** Names the text that is quoted, as in `source.content`. */
  field: string;
  match: Citation['match'];
  /** This is null if the text can no longer be had. */
  excerpt: Excerpt | null;
}

/** A passage in its surroundings. All offsets are in `text`. */
export interface Excerpt {
  text: string;
  start: number;
  end: number;
  /** Lists the pages that start within the text. */
  pages: { number: number; start: number }[];
}

/** What an action made of a record. */
export interface NextStep {
  action: string;
  disposition: Disposition;
  reason: string | null;
  record: RecordLink | null;
  /** These are set for a step that left no record to hold its attempts. */
  attempts: LineageEntry['attempts'];
}

export interface ReviewItem {
  id: string;
  action: string;
  instructions: string | null;
  requires_comment: boolean;
  record_id: string;
  where: string;
  fields: ReviewField[];
  context: JsonObject;
  decision: Decision | null;
}

export interface ReviewField {
  name: string;
  /** Names the action that made the field. This and `value` are absent where the answer left the field out. */
  maker?: string;
  value?: Json;
  /** The field is edited as plain text rather than as JSON. */
  is_text: boolean;
  options: Json[] | null;
}

export interface ReviewPage {
  items: ReviewItem[];
  has_more: boolean;
}

/** The body of any response that is not a success. */
export interface Refusal {
  problems: string[];
}

export const TOKEN_HEADER = 'x-agac-token';
