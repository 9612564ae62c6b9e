import { resolve } from 'node:path';
import type { Diagnostic } from '../base/diagnostic.js';
import type { Level, WorkflowEvent } from '../engine/events/types.js';
import type { Overrides } from '../workflow/overrides.js';
import type { Cap, Plan } from '../workflow/plan.js';
import {
  chooseWorkflow,
  type Environment,
  findProject,
  type Project,
  type WorkflowFiles,
} from '../workflow/project/project.js';

export interface WorkflowOptions {
  /** This is a folder in the project. The default is the working directory. */
  project?: string;
  /** This may be left out if the project has only one. */
  workflow?: string;
  /** The default is `process.env`. The project's `.env` adds to it. */
  env?: Environment;
}

export interface CompileOptions extends WorkflowOptions {
  /** The workflow's template is rendered with these values. */
  vars?: Readonly<Record<string, unknown>>;
  /** Every action that asks a model uses this one, written as `vendor:name`. */
  model?: string;
  /** This folder or file is read instead of the workflow's own input. */
  input?: string;
  /** Tools are looked for in this folder too. */
  toolFolder?: string;
}

export interface RunOptions extends CompileOptions {
  runMode?: 'online' | 'batch';
  /** Limits the calls in flight, for every action. */
  concurrency?: number;
  /** Take one step at a time, across all actions. */
  sequential?: boolean;
  /** Go on as batches end and as records are reviewed, rather than pause. */
  wait?: boolean;
  /** This hard cap in US dollars takes the place of `budget.usd`. It covers a whole chain of workflows. */
  maxCost?: number;
  /** Go on though an action's first 20 records have failed. */
  keepGoing?: boolean;
  /** Take only the first so many source records. */
  limit?: number;
  /** Run only these actions, and what they wait for. */
  select?: readonly string[];
  /** Ask again, in every action that runs or in those named. */
  fresh?: boolean | readonly string[];
  /** This is the URL of a Redis server, through which `agac worker`s carry out the calls. */
  queue?: string;
  /** With false, nothing is delivered until a later run. */
  sinks?: boolean;
  /** First run the workflows that this one reads. */
  upstream?: boolean;
  /** Then run the workflows that read this one. */
  downstream?: boolean;
  /** With `DEBUG`, the events that fire for each record are logged and passed to `onEvent` too. */
  logLevel?: Level;
  /** Aborting lets the calls in flight finish, saves them, and ends the run as `interrupted`. */
  signal?: AbortSignal;
  onEvent?(event: WorkflowEvent): void;
  /** Gets what the checks before a run found that does not stop it. */
  onWarnings?(warnings: readonly Diagnostic[]): void;
}

export function openWorkflow(options: WorkflowOptions): { project: Project; workflow: WorkflowFiles } {
  const project = findProject(options.project ?? process.cwd(), options.env ?? process.env);
  return { project, workflow: chooseWorkflow(project, options.workflow) };
}

export function overridesOf({ vars, model, input, toolFolder, runMode, concurrency }: RunOptions): Overrides {
  return {
    vars,
    model,
    input: input && resolve(input),
    toolFolder: toolFolder && resolve(toolFolder),
    runMode,
    concurrency,
  };
}

export function capOf({ budget }: Plan, maxCost: number | undefined): Cap | undefined {
  return maxCost === undefined ? budget : { ...budget, usd: maxCost };
}
