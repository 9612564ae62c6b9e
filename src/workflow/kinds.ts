// These types say what the compiler needs of a kind of action and of a kind of source. The kinds themselves lie on
// higher floors, and are handed in.

import type * as z from 'zod';
import type { Location } from '../base/diagnostic.js';
import type { JsonObject } from '../base/json.js';
import type { ActionCompiler } from './action/compiler.js';
import type { Compilation } from './compilation.js';
import type { Settings } from './config/cascade.js';
import type { KindWithKeys, SourceKindWithKeys } from './config/definition.js';
import { ConfigDefinition } from './config/definition.js';
import type { ConfigOf } from './config/forms.js';
import { KeyRoles } from './config/key-roles.js';
import type { Action, Model, Plan, Source, Work, WorkDescription } from './plan.js';
import type { WorkflowFiles } from './project/project.js';
import type { SeedEntry } from './seeds.js';

/** The form of an action's records, which is known even where a mistake leaves the action with no work. */
export type OutputForm = Pick<Action, 'schema' | 'schemaChoice' | 'outputField'> & { isPlainText?: boolean };

export interface ActionKindDefinition<Own extends Work = Work, Keys extends z.ZodRawShape = z.ZodRawShape>
  extends KindWithKeys {
  /** The keys that this kind takes beside the common ones. They are refused on actions of other kinds. */
  keys: Keys;
  /** This key identifies an action of this kind whose `kind` has been forgotten. */
  identifyingKey?: string;
  /** A person decides on the records of such an action, one at a time. */
  isReview?: boolean;
  /** Without this method, the form follows from `schema` and `output_field`. */
  compileOutput?(compiler: ActionCompiler<ConfigOf<Keys>>): Promise<OutputForm>;
  /** Reports every mistake in the kind's keys. It resolves to undefined if they leave nothing to run. */
  compile(compiler: ActionCompiler<ConfigOf<Keys>>, output: OutputForm): Promise<Own | undefined>;
  /**
   * Gives whatever else can change a record. The values of the keys count without this, and so do the templates, tools
   * and models that were compiled from them.
   */
  signature(work: Own): unknown;
  /** The keys that `signature` covered in store format 1. They are not counted again, so stored signatures hold. */
  signedKeys?: readonly string[];
  /** Lists every model that the action may ask, the main one first. `ask` refuses any other. */
  models(work: Own): readonly Model[];
  describe(work: Own): WorkDescription;
}

/** Compiles another workflow. It resolves to undefined if that has mistakes, which have been reported. */
export type CompileUpstream = (workflow: WorkflowFiles, usedAt: Location) => Promise<Plan | undefined>;

/** One map in a workflow that names a source. */
export interface SourceEntry<Config> {
  config: Config;
  locate(...inner: string[]): Location;
}

export interface SourceRequest<Config> {
  /** The action's `data_source`, or each of its dependencies that names this same source. */
  entries: readonly [SourceEntry<Config>, ...SourceEntry<Config>[]];
  /** The settings of the action that reads the source. */
  settings: Settings;
  compilation: Compilation;
  /** The sources that the workflow has so far. Giving one of them back shares its records. */
  others: readonly Source[];
  /** Some action sends the input files themselves. */
  areAttached: boolean;
  compileUpstream: CompileUpstream;
}

export interface SourceKindDefinition<Own extends Source = Source, Keys extends z.ZodRawShape = z.ZodRawShape>
  extends SourceKindWithKeys {
  keys: Keys;
  /** Resolves to undefined after reporting a mistake. */
  compile(request: SourceRequest<ConfigOf<Keys>>): Promise<Own | undefined>;
  /** Gives whatever can change a record, beside the source's id, its keys and the bytes of its input. */
  signature(source: Own): unknown;
  /** The keys that `signature` and the id covered in store format 1. They are not counted again. */
  signedKeys?: readonly string[];
}

/** Holds everything that a workflow can be made of. */
export class Kinds {
  readonly definition: ConfigDefinition;
  readonly keyRoles: KeyRoles;

  /** The first kind in each list is the default. */
  constructor(
    readonly actions: readonly [ActionKindDefinition, ...ActionKindDefinition[]],
    readonly sources: readonly [SourceKindDefinition, ...SourceKindDefinition[]],
    readonly readSeedRecords: (path: string, entry: SeedEntry, compilation: Compilation) => Promise<JsonObject[]>,
  ) {
    this.definition = new ConfigDefinition(actions, sources);
    this.keyRoles = new KeyRoles(this.definition.actionKeys);
  }
}

export function asksModels({ keys }: KindWithKeys): boolean {
  return 'model_vendor' in keys;
}
