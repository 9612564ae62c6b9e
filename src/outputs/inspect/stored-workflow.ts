import { UsageError } from '../../base/errors.js';
import { parseJson, stringifyJson } from '../../base/json.js';
import { shellQuote } from '../../base/shell.js';
import { suggest } from '../../base/suggest.js';
import { Relatives } from '../../engine/relatives.js';
import { isMock } from '../../models/labels.js';
import { isLocked } from '../../store/lock.js';
import type { RecordRow } from '../../store/records.js';
import { noCounts, publicCountsOf } from '../../store/rows.js';
import { Store } from '../../store/store.js';
import type { Overrides } from '../../workflow/overrides.js';
import type { GraphNode } from '../../workflow/plan.js';
import type { Project, WorkflowFiles } from '../../workflow/project/project.js';
import { locateResults } from './locate.js';
import type { ActionSummary } from './types.js';
import { RecordFilter } from './where.js';

export interface RowQuery {
  offset?: number;
  limit?: number;
  /** Selects only the records that are `_unprocessed`. */
  failed?: boolean;
  filter?: RecordFilter;
}

/** Reads what a workflow's runs have stored. */
export class StoredWorkflow {
  readonly graph: ReadonlyMap<string, GraphNode>;
  readonly relatives: Relatives;

  private constructor(
    readonly project: Project,
    readonly name: string,
    readonly store: Store,
    readonly databasePath: string,
  ) {
    this.graph = new Map(store.actions.all().map((action) => [action.name, JSON.parse(action.node)]));
    this.relatives = new Relatives(this.graph, store);
  }

  /** Returns undefined if the workflow has never run. */
  static find(project: Project, workflow: WorkflowFiles): StoredWorkflow | undefined {
    const { database } = locateResults(project, workflow);
    const store = Store.forReading(database);
    return store && new StoredWorkflow(project, workflow.name, store, database);
  }

  /** Opens the store for the duration of `use`, which gets undefined if the workflow has never run. */
  static using<Result>(
    project: Project,
    workflow: WorkflowFiles,
    use: (stored: StoredWorkflow | undefined) => Result,
  ): Result {
    const stored = StoredWorkflow.find(project, workflow);
    try {
      return use(stored);
    } finally {
      stored?.close();
    }
  }

  static open(project: Project, workflow: WorkflowFiles): StoredWorkflow {
    const stored = StoredWorkflow.find(project, workflow);
    if (stored !== undefined && stored.graph.size > 0) return stored;
    stored?.close();
    throw new UsageError(
      `The workflow "${workflow.name}" has no outputs.`,
      `Make them with \`agac run -w ${workflow.name}\`.`,
    );
  }

  /** Returns what the latest run's command line put in place of the workflow's settings. */
  get overrides(): Overrides {
    return parseJson(this.store.runs.latest()?.options ?? '{}') as Overrides;
  }

  /** Rebuilds the latest run's command, as far as it decides what the outputs show. */
  get commandOfLastRun(): string {
    const { model, input, vars = {} } = this.overrides;
    const words = [
      ...['agac', 'run', '-w', this.name],
      ...(input ? ['--input', input] : []),
      ...(model ? ['--model', model] : []),
      ...Object.entries(vars).flatMap(([name, value]) => [
        '--var',
        `${name}=${typeof value === 'string' ? value : stringifyJson(value)}`,
      ]),
    ];
    return words.map(shellQuote).join(' ');
  }

  /** Says whether the latest run made this action's records, or what they come from, with no real model. */
  isFromMock(action: string): boolean {
    const feeding = [action, ...this.nodeOf(action).ancestors];
    const [text = '{}'] = this.store.runs.latestResults(1);
    const { results = [] } = JSON.parse(text) as { results?: { action_name: string; model?: string }[] };
    return results.some(({ action_name, model }) => feeding.includes(action_name) && isMock(model));
  }

  get isRunning(): boolean {
    return isLocked(this.databasePath);
  }

  /** The records of actions that are still changing are counted one by one, unless they are among `leftOut`. */
  actions(leftOut: readonly string[] = []): ActionSummary[] {
    const counts = this.store.outputs.countsByAction(leftOut);
    const { isRunning } = this;
    return this.store.actions.all().map(({ name, kind, status }) => {
      const own = counts.get(name) ?? noCounts();
      return {
        name,
        kind,
        // A run that was killed had no chance to update the status.
        status: status === 'running' && !isRunning ? 'pending' : status,
        ...publicCountsOf(own),
      };
    });
  }

  nodeOf(action: string): GraphNode {
    const node = this.graph.get(action);
    if (node) return node;
    const isWorkflow = this.project.workflows.some(({ name }) => name === action);
    const hint = isWorkflow
      ? 'Here -w names the workflow, and -a one of its actions.'
      : suggest(action, this.graph.keys(), 'actions');
    throw new UsageError(`The workflow "${this.name}" has no outputs of an action "${action}".`, hint);
  }

  /** Warns if the store itself shows that an action's records are not those of a whole, finished run. */
  caveatOf(action: string): string | undefined {
    this.nodeOf(action);
    const status = this.store.actions.all().find(({ name }) => name === action)?.status;
    if (status === 'running' && this.isRunning) return `"${action}" is running, so its records are not all here yet.`;
    if (status === 'awaiting_review')
      return `Some records of "${action}" wait for \`agac review\`, and are not here yet.`;
    if (status !== 'running' && status !== 'pending' && status !== 'batch_submitted') return undefined;
    return `"${action}" has yet to run to its end, so records may be missing or out of date. See \`agac status\`.`;
  }

  filterOf(action: string, condition: string): RecordFilter {
    return new RecordFilter(condition, this.nodeOf(action), this.relatives);
  }

  /** Yields one action's records, in order. */
  *rows(
    action: string,
    { offset = 0, limit = Number.POSITIVE_INFINITY, failed = false, filter }: RowQuery = {},
  ): Generator<RecordRow> {
    this.nodeOf(action);
    let toSkip = offset;
    let toGive = limit;
    for (const output of this.store.outputs.ofAction(action)) {
      const records = output.counts === null ? Number.POSITIVE_INFINITY : this.store.outputs.countsOf(output).records;
      if (!failed && !filter && records <= toSkip) {
        toSkip -= records;
        continue;
      }
      for (const page of this.store.records.pages(action, output.fileId, failed)) {
        for (const row of page) {
          if (toGive === 0) return;
          if (filter && !filter.matches(row)) continue;
          toSkip -= 1;
          if (toSkip >= 0) continue;
          toGive -= 1;
          yield row;
        }
      }
    }
  }

  close(): void {
    this.store.close();
  }
}
