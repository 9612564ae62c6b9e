import type { Diagnostic, Location } from '../base/diagnostic.js';
import type { Json, JsonObject } from '../base/json.js';
import type { FieldPath } from '../base/paths.js';
import type { ModelTarget, Pricing, RateLimit, SamplingParameters } from '../models/types.js';
import type { OcrOptions, ReadOptions } from '../sources/types.js';
import type { ToolCatalog } from '../tools/index.js';
import type { Tool } from '../tools/types.js';
import type { Uses } from '../tools/uses.js';
import type { Used } from './action/used.js';
import type { Condition } from './language/guard/types.js';
import type { OutputSchema } from './language/schema/types.js';
import type { RecordTemplate, Reference } from './language/template/types.js';
import type { Sink, Trigger } from './operations.js';
import type { Overrides } from './overrides.js';
import type { Layout } from './project/layout.js';
import type { Project, WorkflowFiles } from './project/project.js';
import type { Secrets } from './project/secrets.js';

/** A checked workflow: all that a run needs to know, and nothing that changes during one. */
export interface Plan {
  project: Project;
  workflow: WorkflowFiles;
  /** Holds what the command line put in place of the workflow's own settings. */
  overrides: Overrides;
  about: { project?: string; description?: string; version?: string };
  layout: Layout;
  writes: { targetFiles: boolean; sourceFiles: boolean };
  /** The workflow after load-time rendering, without secrets. */
  rendered: string;
  budget?: Cap;
  triggers: readonly Trigger[];
  sinks: readonly Sink[];
  /** The files and folders that the plan was compiled from, or would be if they existed. */
  definedIn: readonly string[];
  sources: readonly Source[];
  /** Each action comes after all the actions that it waits for. */
  actions: readonly Action[];
  tools: ToolCatalog;
  secrets: Secrets;
  warnings: readonly Diagnostic[];
  /** Lists where fields of the input are named. Only the input itself can tell whether it has them. */
  sourceMentions: readonly SourceMention[];
}

/** The most that a run may spend. */
export interface Cap {
  usd?: number;
  tokens?: number;
  /** This cap covers all the runs of a day in UTC. */
  usdPerDay?: number;
}

/** Says whether the cap is in dollars, so that keeping to it takes every model's price. */
export function isInDollars(cap: Cap | undefined): boolean {
  return (cap?.usd ?? cap?.usdPerDay) !== undefined;
}

export interface SourceMention {
  field: string;
  sources: readonly string[];
  location: Location;
  /** For a name with no namespace, this says where it stands and which fields of ancestors may have been meant. */
  bare?: { site: 'guard' | 'reduce_key'; fieldsUpstream: readonly string[] };
}

/** A place where records enter. Each kind of source may add fields of its own. */
export interface Source {
  kind: string;
  /** The id holds a colon, so that it is no action's name. */
  id: string;
  /** Names the source to a person. */
  label: string;
  /** This is set if the records are read from files on disk. */
  files?: SourceFiles;
  /** This is set if the records are those of another workflow's actions. */
  imports?: SourceImports;
}

export interface SourceFiles {
  /** The absolute path of a folder, or of a single file. */
  folder: string;
  fileTypes?: readonly string[];
  options: ReadOptions;
  /** This is what `data_source.ocr` says. If it says nothing, that is decided when the files are listed. */
  ocr?: OcrOptions | false;
}

export interface SourceImports {
  plan: Plan;
  actions: readonly string[];
}

export function foldersOf(sources: readonly Source[]): string[] {
  return sources.flatMap(({ files }) => files?.folder ?? []);
}

export function importsOf(sources: readonly Source[]): SourceImports[] {
  return sources.flatMap(({ imports }) => imports ?? []);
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
  /** Each step is given all the records of this action, which need have nothing to do with the step's own record. */
  collects?: string;
  /** The action gives its records a `metadata.citation`. */
  cites?: true;
  /** Every action that it waits for, directly or not, in plan order. */
  ancestors: readonly string[];
  /** These ancestors only lead to a collection, so its records are not matched with theirs by lineage. */
  unrelated?: readonly string[];
  /** The sources whose records can reach it. */
  sources: readonly string[];
  isGroup: boolean;
  /** A lane is the source lane or a grouping action: whatever made the root of a record's tree. */
  inputLanes: readonly string[];
  lanes: readonly string[];
  /** The length of the longest path from a source to the action. */
  level: number;
  /** Everything that an earlier stage makes is in the store before a later one starts. */
  stage: number;
  /** The action groups across files or collects, or comes after one that does, so it runs once all files are done. */
  spansFiles: boolean;
}

/** Lists the ancestors whose records an action's records descend from or are joined with, in plan order. */
export function relatedAncestors({ ancestors, unrelated }: GraphNode): readonly string[] {
  return unrelated === undefined ? ancestors : ancestors.filter((name) => !unrelated.includes(name));
}

export interface Action<Own extends Work = Work> extends GraphNode {
  /** The sources that its records rest on: its own, and those of all its ancestors. */
  feedingSources: readonly string[];
  /** The name of its kind, which `actions/kinds.ts` lists. */
  kind: string;
  /** Its name as written. The versions of one action share it. */
  baseName: string;
  intent?: string;
  location: Location;
  /** Finds where one of its keys was written, at whichever level. */
  locateKey(key: string): Location;
  /** Holds what the action's kind has compiled from its keys. */
  work: Own;
  description: WorkDescription;
  /** Every model that it may ask, the main one first. */
  models: readonly Model[];
  /** Every function of the project that it may call. */
  tools: readonly Tool[];
  /** The templates whose text goes to a model or a command. */
  templates: readonly RecordTemplate[];
  /** The names of its inputs for a person: an action's name, or a source's label. */
  inputLabels: readonly string[];
  /** A person decides on the action's records, whose content is a corrected copy of its input's. */
  isReview: boolean;
  /** The action's answer is text, which goes into `outputField`. */
  isPlainText: boolean;
  grouping?: Grouping;
  guard?: Guard;
  scope: ContextScope;
  /** The schema is absent if any output is valid, or if a tool chooses the schema for each record. */
  schema?: OutputSchema;
  schemaChoice?: SchemaChoice;
  outputField?: string;
  idempotencyKey?: RecordTemplate;
  /** The tools that its templates name in `dispatch_task`, by the name used. */
  dispatchTools: ReadonlyMap<string, Tool>;
  /** Covers the files under `watch_files`, and those that a command names. */
  watchedDigest?: string;
  used: Used;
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

/** Holds what the compiler and the engine need to know of a kind's work. Each kind adds fields of its own. */
export interface Work {
  /** The granularity that holds unless the action itself names another. */
  granularity?: 'record' | 'file' | 'all';
  /** This template was made from the action's `intent`. */
  intent?: RecordTemplate;
  /** The absolute paths of files that its code is known to read. */
  readsFiles?: readonly string[];
  /** What its command has been seen to use. */
  uses?: Uses;
  /** The action sends the input files themselves to a model. */
  attaches?: boolean;
  /** Says whether a group that is too large for one request is answered in parts, if the kind can do that. */
  dividesGroups?: boolean;
  /** The action can return a group's members as they are. */
  keepsRecords?: boolean;
  /** The action gives its records a `metadata.citation`. */
  cites?: true;
  /** The action renders this for each member of a group by itself, and gives one record for each member. */
  memberTemplate?: RecordTemplate;
  /** The fields of its inputs are passed through unasked. They never hide a field of its own content. */
  passesInputs?: boolean;
  /** A record may hold a stated fallback, which need not have every field of the schema. */
  mayFallBack?: boolean;
  /** Each step is given all the records of this action, which is therefore finished first, over all files. */
  collects?: { action: string; location: Location };
  /**
   * These `fields` of its content hold items of the list at `from`, which is a path into the seeds or an action's name.
   * `named` lists where its own templates name a field of an `item`.
   */
  items?: { from: FieldPath; fields: readonly string[]; named: readonly Reference[] };
  /** Its templates give texts to compare, and not a prompt. They say all that is sent of a record, beside `observe`. */
  comparesTexts?: boolean;
}

/** Holds what `agac inspect` and the site show of an action's work. */
export interface WorkDescription {
  /** Names the model, tool or command. */
  runs: string;
  /** The settings that have an effect, under the names that a workflow gives them. */
  settings?: Record<string, unknown>;
  /** The templates that may come from the prompt store, the main one last. */
  prompts?: readonly RecordTemplate[];
  /** The schema to show, if that is not the schema of its output. */
  schema?: OutputSchema;
}

/** A model as an action asks it: where, at what price, and with which settings. */
export interface Model {
  target: ModelTarget;
  endpoint: string;
  /** This takes the place of the endpoint in fingerprints. */
  serverId?: string;
  parameters: SamplingParameters;
  maxTokens?: number;
  contextWindow?: number;
  retry: { maxAttempts: number; stopsRun: boolean };
  pricing?: Pricing;
  /** This function answers for the vendor `custom`. */
  customTool?: Tool;
  fallbacks: readonly { target: ModelTarget; location: Location }[];
  /** The model's calls go to the vendor's Batch API. */
  isBatch: boolean;
  rateLimit?: RateLimit;
  printsRequests: boolean;
  /** Says where the vendor or the key was set. It is absent if a mistake leaves it unknown which key is needed. */
  keyLocation?: Location;
}

/** Names a model as `--model` does. */
export function labelOf({ vendor, model }: Pick<ModelTarget, 'vendor' | 'model'>): string {
  return `${vendor}:${model}`;
}

/** A review adds these fields to the fields that were reviewed. */
export const DECISION_FIELDS: readonly string[] = ['hitl_status', 'user_comment', 'timestamp'];

export interface SchemaChoice {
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
  /** The condition's text is for showing, and has no secrets. */
  condition: Condition;
  /** The digest covers the condition as it is evaluated. */
  digest: string;
  onFalse: 'filter' | 'skip';
  passesOnError: boolean;
}

export interface Producer {
  action: string;
  /** The action's schema lists the field, so the action owns the name even for a record that lacks it. */
  declares: boolean;
  /** Lists the other actions of the same tier that come after this one, and so are nearer. */
  yieldsTo: readonly string[];
}

/** All paths start with a namespace; the namespace alone stands for `namespace.*`. */
export interface ContextScope {
  /** Every name that the action may read a record's fields from, `source` first and the nearest last. */
  namespaces: readonly string[];
  /** Maps a base name to the version that is matched. A name maps to null if it means the version before the first. */
  aliases: ReadonlyMap<string, string | null>;
  /** Maps each bare name in a guard or `reduce_key` to the actions that may have made it, in tiers from the nearest. */
  bareNames: ReadonlyMap<string, readonly (readonly Producer[])[]>;
  observe?: readonly FieldPath[];
  passthrough: readonly FieldPath[];
  /** Holds what is dropped from each namespace, including every copy of a dropped field. */
  drops: ReadonlyMap<string, Drop>;
  /** Lists the fields that each namespace holds as copies of earlier ones. Undefined stands for any field. */
  copies: ReadonlyMap<string, readonly (string | undefined)[]>;
  /** Lists the fields in which a namespace holds items of a list. */
  itemFields: ReadonlyMap<string, readonly string[]>;
  /** Lists the fields that the templates of a request name. */
  named: readonly FieldPath[];
  /**
   * A plain-text action's content keeps the fields of these plain-text ancestors. Each is listed with the reviews that
   * came after it, in order.
   */
  inherits: readonly { action: string; field: string; reviews: readonly string[] }[];
  /** Holds the seeds, without what the action drops. */
  seed: JsonObject;
}

export interface Drop {
  paths: FieldPath[];
  /** These paths are dropped only from records that a grouping tool kept, whose content is a copy of its input. */
  pathsIfKept: FieldPath[];
  /** A namespace that was dropped whole was also passed through whole. */
  allPassthrough: boolean;
}

const SYSTEM_FIELDS = new Set([
  ...['source_guid', 'node_id', 'target_id', 'parent_target_id', 'root_target_id', 'content', 'lineage'],
  ...['metadata', 'chunk_info', '_recovery', '_unprocessed'],
]);

/** Returns the name that a passthrough field has at the root of a record. */
export function passthroughName(namespace: string, field: string): string {
  return SYSTEM_FIELDS.has(field) ? `${namespace}_${field}` : field;
}
