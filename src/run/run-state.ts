import type { JsonObject } from '../base/json.js';
import { type ActionTally, addCost, addTokens, noTokens, type Tally } from '../engine/events/tally.js';
import type { ActionStatus } from '../store/actions.js';
import { dispositionsOf } from '../store/rows.js';
import type { RunStatus } from '../store/runs.js';
import type { Action, Plan } from '../workflow/plan.js';
import { labelOf } from '../workflow/plan.js';
import type { ActionResult, RunResults } from './results.js';

interface ActionState {
  status: ActionStatus;
  startedAt?: Date;
  isFinished?: boolean;
  completedAt?: Date;
}

/** What a run leaves to the next. */
export type OpenWork = Pick<RunResults, 'open_batches' | 'held_requests' | 'open_reviews' | 'budget' | 'sinks'>;

/** What the actions that this run leaves alone have from earlier ones. */
export type EarlierStates = ReadonlyMap<string, { status: ActionStatus; records: number }>;

/** The state of a run and of each action, in the shapes of the run's files. */
export class RunState {
  readonly runId: string;
  readonly startedAt: Date;
  private readonly states: Map<string, ActionState>;
  private status: RunStatus = 'running';
  private completedAt: Date | undefined;
  private error: RunResults['error'];

  constructor(
    private readonly plan: Plan,
    private readonly selected: readonly Action[],
    private readonly tally: Tally,
    private readonly mode: { isPartial: boolean; isSequential: boolean },
    private readonly openWork: () => OpenWork,
    /** These are the results of the pass before, in a run that waits and goes on. */
    private readonly earlier?: RunResults,
  ) {
    this.runId = earlier?.metadata.invocation_id ?? `run_${crypto.randomUUID().replaceAll('-', '').slice(0, 12)}`;
    this.startedAt = new Date(earlier?.metadata.started_at ?? Date.now());
    this.states = new Map(selected.map(({ name }) => [name, { status: 'pending' }]));
  }

  /** Returns false if the action had started already. */
  start(name: string): boolean {
    const state = this.stateOf(name);
    if (state.startedAt !== undefined) return false;
    Object.assign(state, {
      status: 'running',
      startedAt: new Date(this.earlierResultOf(name)?.timing.started_at ?? Date.now()),
    });
    return true;
  }

  /** Notes that this run will work on no more of an action's records, though some may wait for a later run. */
  finish(name: string): void {
    const tally = this.tally.of(name);
    const before = this.earlierResultOf(name);
    // A later pass only replays an action that had finished.
    const finishedAt = before?.calls_made === tally.callsMade ? before.timing.completed_at : null;
    if (before && finishedAt) tally.callsReused = before.calls_reused;
    Object.assign(this.stateOf(name), {
      status: tally.waiting > 0 ? this.waitingStatusOf(name) : statusOf(tally),
      isFinished: true,
      completedAt: tally.waiting > 0 ? undefined : new Date(finishedAt ?? Date.now()),
    });
  }

  /** `isCutOff` says that the run was stopped with work left after its last action. */
  end(error: RunResults['error'], isCutOff: boolean): void {
    const states = [...this.states.values()];
    const hasFailures =
      states.some(({ status }) => status === 'failed' || status === 'completed_with_failures') ||
      this.openWork().sinks.some(({ error }) => error !== undefined);
    const wasDelivering = this.openWork().sinks.some(({ waiting, error }) => waiting > 0 && error === undefined);
    if (error) this.status = 'failed';
    else if (isCutOff || wasDelivering || states.some(({ isFinished }) => !isFinished)) this.status = 'interrupted';
    else if (states.some(({ completedAt }) => completedAt === undefined)) this.status = 'paused';
    else this.status = hasFailures ? 'completed_with_failures' : 'completed';

    for (const state of states) if (state.status === 'running') state.status = error ? 'failed' : 'pending';
    this.error = error;
    this.completedAt = new Date();
  }

  resultOf(action: Action): ActionResult {
    const { name, kind, models } = action;
    const { status, startedAt, completedAt } = this.stateOf(name);
    const { counts, waiting, callsMade, callsReused, tokens, cost, models: called } = this.tally.of(name);
    const model = models[0] && labelOf(models[0].target);
    const others = [...called].filter((each) => each !== model).sort();
    const workflow = this.plan.workflow.name;
    return {
      unique_id: `${workflow}.${name}`,
      action_name: name,
      agent_name: name,
      agent_index: this.selected.indexOf(action) + 1,
      kind,
      model,
      ...(others.length > 0 && { other_models: others }),
      status,
      execution_time: startedAt ? secondsBetween(startedAt, completedAt ?? this.completedAt) : 0,
      output_folder: `${workflow}/agent_io/target/${name}`,
      record_count: counts.records,
      tokens: { ...tokens },
      total_tokens: tokens.total_tokens,
      timing: { started_at: startedAt?.toISOString() ?? null, completed_at: completedAt?.toISOString() ?? null },
      calls_made: callsMade,
      calls_reused: callsReused,
      dispositions: dispositionsOf(counts),
      waiting,
      cost,
    };
  }

  results(): RunResults {
    const { status, selected, tally, error } = this;
    const results = selected.map((action) => this.resultOf(action));
    const tokens = results.reduce((total, result) => addTokens(total, result.tokens), noTokens());
    const elapsed = secondsBetween(this.startedAt, this.completedAt);
    return {
      status,
      metadata: {
        invocation_id: this.runId,
        workflow_name: this.plan.workflow.name,
        action_count: selected.length,
        agent_count: selected.length,
        execution_mode: this.mode.isSequential ? 'sequential' : 'parallel',
        started_at: this.startedAt.toISOString(),
        completed_at: this.completedAt?.toISOString() ?? null,
        elapsed_time: elapsed,
        status,
        partial: this.mode.isPartial,
      },
      results,
      elapsed_time: elapsed,
      tokens,
      total_tokens: tokens.total_tokens,
      cost: results.reduce<number | null>((total, { cost }) => addCost(total, cost), 0),
      failures: tally.failures,
      warnings: tally.warnings,
      violations: tally.violations,
      ...this.openWork(),
      error,
    };
  }

  statuses(earlierStates: EarlierStates): Map<string, ActionStatus> {
    return new Map(
      this.plan.actions.map(({ name }) => [
        name,
        (this.states.get(name) ?? earlierStates.get(name))?.status ?? 'pending',
      ]),
    );
  }

  manifest(earlierStates: EarlierStates): JsonObject {
    const { plan } = this;
    const statuses = this.statuses(earlierStates);
    const entryOf = ({ name, inputs, reads, collects = '' }: Action): JsonObject => {
      const state = this.states.get(name);
      return {
        status: statuses.get(name) as string,
        output_dir: name,
        dependencies: [...new Set([...inputs, ...reads, collects])].filter((other) => statuses.has(other)),
        record_count: state ? this.tally.of(name).counts.records : (earlierStates.get(name)?.records ?? 0),
        started_at: state?.startedAt?.toISOString() ?? null,
        completed_at: state?.completedAt?.toISOString() ?? null,
      };
    };
    return {
      schema_version: '1.0',
      project_name: plan.about.project ?? null,
      workflow_name: plan.workflow.name,
      workflow_version: plan.about.version ?? null,
      workflow_run_id: this.runId,
      started_at: this.startedAt.toISOString(),
      completed_at: this.completedAt?.toISOString() ?? null,
      status: this.status,
      partial: this.mode.isPartial,
      inputs: plan.sources.map(({ id }) => id),
      execution_order: plan.actions.map(({ name }) => name),
      levels: [...plan.actions]
        .sort((first, second) => first.level - second.level)
        .map(({ level, name }) => [level, name]),
      actions: Object.fromEntries(plan.actions.map((action) => [action.name, entryOf(action)])),
    };
  }

  private waitingStatusOf(name: string): ActionStatus {
    const { open_batches, open_reviews } = this.openWork();
    if (open_batches.some(({ action }) => action === name)) return 'batch_submitted';
    return open_reviews.some(({ action }) => action === name) ? 'awaiting_review' : 'pending';
  }

  private earlierResultOf(name: string): ActionResult | undefined {
    return this.earlier?.results.find(({ action_name }) => action_name === name);
  }

  private stateOf(name: string): ActionState {
    return this.states.get(name) as ActionState;
  }
}

function statusOf({ counts, callsMade, callsReused }: ActionTally): ActionStatus {
  const failures = counts.failed + counts.exhausted;
  const unharmed = counts.passthrough + counts.skipped + counts.filtered;
  if (failures > 0 && unharmed === 0) return 'failed';
  if (failures + counts.unprocessed > 0) return 'completed_with_failures';
  const neverRan = unharmed > 0 && counts.passthrough + callsMade + callsReused === 0;
  return neverRan ? 'skipped' : 'completed';
}

function secondsBetween(start: Date, end: Date = new Date()): number {
  return (end.getTime() - start.getTime()) / 1000;
}
