// The public library. All that is exported here is promised to keep working.

import type { Diagnostic } from './base/diagnostic.js';
import { type Json, type JsonObject, parseJson } from './base/json.js';
import { describeAction } from './outputs/inspect/describe.js';
import { traceLineage } from './outputs/inspect/lineage.js';
import { StoredWorkflow } from './outputs/inspect/stored-workflow.js';
import type { ActionDescription, ActionSummary, LineageEntry } from './outputs/inspect/types.js';
import { compilePlan } from './run/compile.js';
import {
  type CompileOptions,
  openWorkflow,
  overridesOf,
  type RunOptions,
  type WorkflowOptions,
} from './run/options.js';
import type { RunResults } from './run/results.js';
import { runChain } from './run/run-workflow.js';
import { hasCompleted } from './store/runs.js';

export { AgacError, ProjectError } from './base/errors.js';
export type { WorkflowEvent } from './engine/events/types.js';
export { defineTool, type SinkContext, type ToolContext, type ValidatorContext } from './tools/define-tool.js';
export type { CompileOptions, Diagnostic, RunOptions, RunResults, WorkflowOptions };

/**
 * Runs a workflow. It rejects only if nothing ran: with a `ProjectError` for mistakes in the project, else with an
 * `AgacError`. With `upstream` or `downstream`, the results are those of the last run that has not completed, or else
 * of the last, and `earlier` has the others.
 */
export async function runWorkflow(options: RunOptions = {}): Promise<RunResults & { earlier: RunResults[] }> {
  const runs = await runChain(options);
  const last = runs.findLast(({ status }) => !hasCompleted(status)) ?? (runs.at(-1) as RunResults);
  return { ...last, earlier: runs.filter((run) => run !== last) };
}

export interface CompiledWorkflow {
  name: string;
  /** This is the workflow after load-time rendering. */
  rendered: string;
  /** The actions are in the order in which they run. */
  actions: ActionDescription[];
  warnings: readonly Diagnostic[];
}

/** Checks a workflow and runs nothing. It rejects with a `ProjectError` that holds all its mistakes. */
export async function compileWorkflow(options: CompileOptions = {}): Promise<CompiledWorkflow> {
  const { project, workflow } = openWorkflow(options);
  const { rendered, actions, warnings } = await compilePlan(project, workflow, overridesOf(options));
  return { name: workflow.name, rendered, actions: actions.map(describeAction), warnings };
}

/** Integers beyond 2^53 are bigints. Passthrough fields stand beside these. */
export interface OutputRecord {
  source_guid: string;
  node_id: string;
  target_id: string;
  parent_target_id: string;
  root_target_id: string;
  content: Json;
  lineage: string[];
  metadata: JsonObject;
  chunk_info?: JsonObject;
  _recovery?: true;
  _unprocessed?: true;
  [passthrough: string]: Json | undefined;
}

export interface RecordQuery {
  offset?: number;
  limit?: number;
  /** Selects only the records that are `_unprocessed`. */
  failed?: boolean;
  /** This is a condition, as in a guard. */
  where?: string;
}

export interface OutputStore {
  actions(): ActionSummary[];
  /** Gives the records in input order. They are read as they are iterated. */
  records(action: string, query?: RecordQuery): IterableIterator<OutputRecord>;
  /** Gives the record whose id starts with `id`, then each of its ancestors. */
  lineage(id: string): LineageEntry[];
  close(): void;
}

/** Opens a workflow's outputs for reading, during a run too. */
export function openStore(options: WorkflowOptions = {}): OutputStore {
  const { project, workflow } = openWorkflow(options);
  const stored = StoredWorkflow.open(project, workflow);
  return {
    actions: () => stored.actions(),
    *records(action, { where, ...query } = {}) {
      const filter = where === undefined ? undefined : stored.filterOf(action, where);
      for (const { record } of stored.rows(action, { ...query, filter })) yield parseJson(record) as OutputRecord;
    },
    lineage: (id) => traceLineage(stored, id),
    close: () => stored.close(),
  };
}
