import type { Emit } from '../engine/events/types.js';
import { countInputs } from '../store/rows.js';
import type { Action } from '../workflow/plan.js';
import type { RunProgress, RunResults } from './results.js';
import type { RunState } from './run-state.js';

/** Emits the events that tell of a run's start and end, and of each action's. */
export class Reporter {
  constructor(
    private readonly state: RunState,
    private readonly selected: readonly Action[],
    private readonly emit: Emit,
  ) {}

  runStarted(): void {
    const { workflow_name: workflow, agent_count, execution_mode } = this.state.results().metadata;
    this.emit({ type: 'WorkflowStartEvent', workflow, agent_count, execution_mode });
  }

  actionStarted(action: Action): void {
    const { selected, emit } = this;
    emit({
      type: 'ActionStartEvent',
      action: action.name,
      agent_index: selected.indexOf(action) + 1,
      agent_count: selected.length,
    });
  }

  progressed(progress: RunProgress): void {
    for (const result of progress.results().results) {
      const { action_name: action, status } = result;
      if (status === 'running')
        this.emit({ type: 'ProgressEvent', action, current: countInputs(result), share: progress.shareOf(action) });
    }
  }

  actionEnded(action: Action, filesWritten: number): void {
    const { state, selected, emit } = this;
    const { name, guard } = action;
    const result = state.resultOf(action);
    const { dispositions, calls_made, calls_reused, agent_index, kind, status, execution_time, record_count, tokens } =
      result;
    emit({ type: 'CacheSummaryEvent', action: name, hits: calls_reused, misses: calls_made });
    emit({
      type: 'FileWriteCompleteEvent',
      action: name,
      folder: result.output_folder,
      file_count: filesWritten,
    });
    if (guard)
      emit({
        type: 'GuardEvaluationEvent',
        action: name,
        condition: guard.condition.text,
        filtered: dispositions.filtered,
        skipped: dispositions.skipped,
      });

    const failed_count = dispositions.failed + dispositions.exhausted;
    const end = {
      action: name,
      agent_index,
      agent_count: selected.length,
      kind,
      model: result.model,
      status,
      execution_time,
      record_count,
      failed_count,
      waiting_count: result.waiting,
      calls_reused,
      tokens,
    };
    if (result.waiting > 0) {
      emit({ type: 'ActionWaitEvent', ...end });
      return;
    }
    if (status !== 'failed') {
      emit({ type: status === 'skipped' ? 'ActionSkipEvent' : 'ActionCompleteEvent', ...end });
      return;
    }
    const cause = state.results().failures.find((failure) => failure.action === name);
    emit({ type: 'ActionFailedEvent', ...end, error: cause?.message ?? 'Every record failed' });
  }

  runEnded({ status, elapsed_time, tokens, metadata, error }: RunResults): void {
    const totals = { status, elapsed_time, tokens, agent_count: metadata.agent_count };
    this.emit(
      error
        ? { type: 'WorkflowFailedEvent', ...totals, error: error.message }
        : { type: 'WorkflowCompleteEvent', ...totals },
    );
  }
}
