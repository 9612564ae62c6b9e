import type { Diagnostic, Location } from '../base/diagnostic.js';
import type { Json, JsonObject } from '../base/json.js';
import type { FieldPath } from '../base/paths.js';
import type { ModelTarget, Pricing, RateLimit, SamplingParameters } from '../models/types.js';
import type { ReadOptions } from '../sources/types.js';
import type { ToolCatalog } from '../tools/index.js';
import type { Tool } from '../tools/types.js';
import type { Calling } from './calling.js';
import type { Contract } from './contracts/types.js';
import type { Condition } from './language/guard/types.js';
import type { OutputSchema } from './language/schema/types.js';
import type { RecordTemplate } from './language/template/types.js';
import type { Sink, Trigger } from './operations.js';
import type { Overrides } from './overrides.js';
import type { Layout } from './project/layout.js';
import type { Project, WorkflowFiles } from './project/project.js';
import type { Secrets } from './project/secrets.js';

/** A checked workflow: all that a run needs to know, and nothing that changes during one. */
export interface Plan {
  project: Project;
  workflow: WorkflowFiles;
  /** What the command line put in place of the workflow's own settings. */
  overrides: Overrides;
  about: { project?: string; description?: string; version?: string };
  layout: Layout;
  writes: { targetFiles: boolean; sourceFiles: boolean };
  /** The workflow after load-time rendering, without secrets. */
  rendered: string;
  budget?: Cap;
  triggers: readonly Trigger[];
  sinks: readonly Sink[];
  /** The files and folders that it was compiled from, or would be if they existed. */
  definedIn: readonly string[];
  sources: readonly Source[];
  /** In an order in which each comes after all that it waits for. */
  actions: readonly Action[];
  tools: ToolCatalog;
  secrets: Secrets;
  warnings: readonly Diagnostic[];
  /** Where fields of the input are named. Only the input itself can tell whether it has them. */
  sourceMentions: readonly SourceMention[];
}

/** The most that a run may spend. */
export interface Cap {
  usd?: number;
  tokens?: number;
  /** For all the runs of a day in UTC. */
  usdPerDay?: number;
}

/** Whether keeping it takes every model's price. */
export function isInDollars(cap: Cap | undefined): boolean {
  return (cap?.usd ?? cap?.usdPerDay) !== undefined;
}

export interface SourceMention {
  field: string;
  sources: readonly string[];
  location: Location;
  /** For a name with no namespace: where it stands, and the fields of ancestors that may have been meant. */
  bare?: { site: 'guard' | 'reduce_key'; fieldsUpstream: readonly string[] };
}

/** Where records enter. Its `id` holds a colon, so it is no action's name. */
export type Source = FolderSource | WorkflowSource;

export interface FolderSource {
  kind: 'folder';
  id: string;
  folder: string;
  fileTypes?: readonly string[];
  options: ReadOptions;
}

export interface WorkflowSource {
  kind: 'workflow';
  id: string;
  upstream: Plan;
  actions: readonly string[];
}

export function isSourceId(name: string): boolean {
  return name.includes(':');
}

/** The lane of the records that descend from a source record with no group in between. */
export const SOURCE_LANE = '';

/** An action's place in the graph. It is plain data, and is stored so that readers need not compile. */
export interface GraphNode {
  name: string;
  /** The actions and sources whose records it runs on. The first that has records drives. */
  inputs: readonly string[];
  /** Further actions that it names, and so waits for. */
  reads: readonly string[];
  /** Every action that it waits for, directly or not, in plan order. */
  ancestors: readonly string[];
  /** The sources whose records can reach it. */
  sources: readonly string[];
  isGroup: boolean;
  /** A lane is the source lane or a grouping action: whatever made the root of a record's tree. */
  inputLanes: readonly string[];
  lanes: readonly string[];
  /** The longest way to it from a source. */
  level: number;
  /** Everything that an earlier stage makes is in the store before a later one starts. */
  stage: number;
  /** It groups across files or comes after an action that does, so it runs once all files are done. */
  spansFiles: boolean;
}

export interface Action extends GraphNode {
  /** Its name as written. The versions of one action share it. */
  baseName: string;
  intent?: string;
  location: Location;
  work: Work;
  grouping?: Grouping;
  guard?: Guard;
  scope: ContextScope;
  /** Absent where any output is valid, or where a tool chooses the schema for each record. */
  schema?: OutputSchema;
  schemaChoice?: SchemaChoice;
  outputField?: string;
  idempotencyKey?: RecordTemplate;
  /** The tools that its templates name in `dispatch_task`, by the name used. */
  dispatchTools: ReadonlyMap<string, Tool>;
  /** Covers the files under `watch_files`, and those that a command names. */
  watchedDigest?: string;
  isOperational: boolean;
  continuesOnError: boolean;
  usesCache: boolean;
  timeoutSeconds?: number;
  concurrency?: number;
  recordLimit?: number;
  fileLimit?: number;
  /** Changes with anything that could change this action's records, upstream too, other than the input files. */
  signature: string;
}

export type Work = LlmWork | ToolWork | ScriptWork | ReviewWork;

export interface LlmWork {
  kind: 'llm';
  target: ModelTarget;
  endpoint: string;
  prompt: RecordTemplate;
  systemPrompt?: RecordTemplate;
  history?: RecordTemplate;
  isJson: boolean;
  parameters: SamplingParameters;
  maxTokens?: number;
  retry: { maxAttempts: number; stopsRun: boolean };
  reprompt: { maxAttempts: number; validator?: Tool; onExhausted?: 'return_last' | 'raise'; reflects: boolean };
  pricing?: Pricing;
  /** For the vendor `custom`: the function that answers. */
  customTool?: Tool;
  fallbacks: readonly { target: ModelTarget; location: Location }[];
  /** Its misses go to the vendor's Batch API. */
  isBatch: boolean;
  rateLimit?: RateLimit;
  contract?: Contract;
  memory?: Memory;
  calling?: Calling;
  cachesPrompt: boolean;
  attaches: boolean;
  printsRequests: boolean;
  /** Where the vendor, or the key if one is named, was set. Absent where a mistake leaves open which key is needed. */
  keyLocation?: Location;
}

export interface Memory {
  most: number;
  mostTokens: number;
  leastSimilarity: number;
  embedding?: { target: ModelTarget; endpoint: string; location: Location };
}

export interface ToolWork {
  kind: 'tool';
  tool: Tool;
}

export interface ScriptWork {
  kind: 'script';
  command: string | readonly RecordTemplate[];
  /** The command as one line for showing, without secrets. */
  shown: string;
  env: ReadonlyMap<string, RecordTemplate>;
  /** What each `${NAME}` in `env` holds now. A secret stands as its name, so a new key runs nothing again. */
  filledIn: readonly string[];
  parse: 'text' | 'json' | 'lines';
}

export interface ReviewWork {
  kind: 'hitl';
  instructions?: string;
  port?: number;
  timeoutSeconds?: number;
  requiresComment: boolean;
  /** Checks what a reviewer has corrected, beside the schemas of the actions that made those fields. */
  editSchema?: OutputSchema;
}

export type ReviewAction = Action & { work: ReviewWork };

export function reviewsOf(actions: readonly Action[]): ReviewAction[] {
  return actions.filter((action): action is ReviewAction => action.work.kind === 'hitl' && action.isOperational);
}

/** What a review adds to the fields that were reviewed. */
export const DECISION_FIELDS: readonly string[] = ['hitl_status', 'user_comment', 'timestamp'];

interface SchemaChoice {
  tool: Tool;
  /** Covers every schema file, since the tool may name any of them. */
  catalogDigest: string;
  resolve(schema: Json): OutputSchema;
}

export interface Grouping {
  perFile: boolean;
  key?: FieldPath;
}

export interface Guard {
  /** Its text is for showing, and has no secrets. */
  condition: Condition;
  /** Of the condition as it is evaluated. */
  digest: string;
  onFalse: 'filter' | 'skip';
  passesOnError: boolean;
}

export interface Producer {
  action: string;
  /** Its schema lists the field, so it owns the name even for a record that lacks it. */
  declares: boolean;
  /** The others of its tier that come after it, and so are nearer. */
  yieldsTo: readonly string[];
}

/** All paths start with a namespace; the namespace alone stands for `namespace.*`. */
export interface ContextScope {
  /** Every name that the action may read a record's fields from, `source` first and the nearest last. */
  namespaces: readonly string[];
  /** Further names for namespaces: a matched version under its base name. Null stands for the version before the first. */
  aliases: ReadonlyMap<string, string | null>;
  /** For each field that a guard or `reduce_key` names alone: who may have produced it, in tiers from the nearest. */
  bareNames: ReadonlyMap<string, readonly (readonly Producer[])[]>;
  observe?: readonly FieldPath[];
  passthrough: readonly FieldPath[];
  /** By namespace, with every copy of a dropped field included. */
  drops: ReadonlyMap<string, Drop>;
  /** By namespace: the fields that it holds as copies of earlier ones. Undefined stands for any. */
  copies: ReadonlyMap<string, readonly (string | undefined)[]>;
  /** What the templates of a request name. */
  named: readonly FieldPath[];
  /** For a plain-text action: the plain-text ancestors whose fields its content keeps, and the reviews since, in order. */
  inherits: readonly { action: string; field: string; reviews: readonly string[] }[];
  /** Without what is dropped. */
  seed: JsonObject;
}

export interface Drop {
  paths: FieldPath[];
  /** Only in records that a grouping tool kept, whose content is a copy of its input. */
  pathsIfKept: FieldPath[];
  /** A namespace that was dropped whole was also passed through whole. */
  allPassthrough: boolean;
}

const SYSTEM_FIELDS = new Set([
  ...['source_guid', 'node_id', 'target_id', 'parent_target_id', 'root_target_id', 'content', 'lineage'],
  ...['metadata', 'chunk_info', '_recovery', '_unprocessed'],
]);

/** The name that a passthrough field has at the root of a record. */
export function passthroughName(namespace: string, field: string): string {
  return SYSTEM_FIELDS.has(field) ? `${namespace}_${field}` : field;
}
