import type { Emit } from '../engine/events/types.js';
import type { WalkListener } from '../engine/walk.js';
import { writeAtomically } from '../outputs/atomic-file.js';
import type { JsonFiles } from '../outputs/json-files.js';
import type { StoredFile } from '../store/files.js';
import type { Store } from '../store/store.js';
import type { Action, Plan } from '../workflow/plan.js';
import type { RunResults } from './results.js';
import type { RunState, Standing } from './run-state.js';

export interface ReporterParts {
  plan: Plan;
  selected: readonly Action[];
  store: Store;
  run: number;
  board: RunState;
  jsonFiles: JsonFiles;
  emit: Emit;
  /** Sends what an action has left for a batch. */
  flush(action: string): Promise<void>;
  onError(error: unknown): void;
}

/** Tells of a run as it goes: in events, in the store, and in the manifest, status and results files. */
export class Reporter implements WalkListener {
  readonly changedFiles = new Set<number>();
  private readonly standing: Standing;
  private announcements: Promise<void> = Promise.resolve();

  constructor(private readonly parts: ReporterParts) {
    const { store, plan, selected } = parts;
    const counts = selected.length < plan.actions.length ? store.outputs.countsByAction() : undefined;
    const leftAlone = plan.actions.filter((action) => !selected.includes(action));
    const outdated = leftAlone
      .filter(({ name, signature }) => store.outputs.ofAction(name).some((output) => output.signature !== signature))
      .map(({ name }) => name);
    this.standing = new Map(
      store.actions
        .all()
        .map(({ name, status }) => [
          name,
          { status: outdated.includes(name) ? 'pending' : status, records: counts?.get(name)?.records ?? 0 },
        ]),
    );
  }

  begin(): void {
    const { workflow_name: workflow, agent_count, execution_mode } = this.parts.board.results().metadata;
    this.parts.emit({ type: 'WorkflowStartEvent', workflow, agent_count, execution_mode });
    this.publish();
  }

  actionStarted(action: Action): void {
    const { board, selected, emit } = this.parts;
    if (!board.start(action.name)) return;
    emit({
      type: 'ActionStartEvent',
      action: action.name,
      agent_index: selected.indexOf(action) + 1,
      agent_count: selected.length,
    });
    this.publish();
  }

  actionFinished(action: Action): void {
    const { store, board, flush, onError } = this.parts;
    this.actionStarted(action);
    // Whoever reads "completed" must find the records.
    this.announcements = this.announcements
      .then(() => flush(action.name))
      .then(() => store.committed())
      .then(() => {
        board.finish(action.name);
        this.announceEnd(action);
        this.publish();
      })
      .catch(onError);
  }

  outputChanged(action: Action, file: StoredFile, records: number): Promise<void> {
    this.changedFiles.add(file.id);
    return this.parts.jsonFiles.write(action, file, records);
  }

  /** Resolves when every action that has finished has been announced. */
  settled(): Promise<void> {
    return this.announcements;
  }

  async end(describeError: () => RunResults['error']): Promise<RunResults> {
    const { board, store, run, emit } = this.parts;
    await this.settled();
    board.end(describeError());
    const results = board.results();
    const { status, elapsed_time, tokens, metadata, error } = results;
    const totals = { status, elapsed_time, tokens, agent_count: metadata.agent_count };
    emit(
      error
        ? { type: 'WorkflowFailedEvent', ...totals, error: error.message }
        : { type: 'WorkflowCompleteEvent', ...totals },
    );
    this.publish();
    this.attempt(() => store.runs.end(run, status, metadata.completed_at as string));
    return results;
  }

  /** Writes the present state down. Each place is tried by itself, so that a full store still leaves true files. */
  publish(): void {
    const { plan, board, store, run } = this.parts;
    const statuses = [...board.statuses(this.standing)];
    const manifest = board.manifest(this.standing);
    const results = board.results();
    this.attempt(() => {
      const files = {
        [plan.layout.status]: Object.fromEntries(statuses.map(([name, status]) => [name, { status }])),
        [plan.layout.runResults]: results,
        [plan.layout.manifest]: manifest,
      };
      for (const [path, value] of Object.entries(files)) writeAtomically(path, `${JSON.stringify(value, null, 2)}\n`);
    });
    this.attempt(() => {
      for (const [name, status] of statuses) store.actions.setStatus(name, status);
      store.runs.saveProgress(run, JSON.stringify(manifest), JSON.stringify(results));
    });
  }

  private announceEnd(action: Action): void {
    const { board, selected, jsonFiles, emit } = this.parts;
    const { name, guard } = action;
    const result = board.resultOf(action);
    const { dispositions, calls_made, calls_reused, agent_index, kind, status, execution_time, record_count, tokens } =
      result;
    emit({ type: 'CacheSummaryEvent', action: name, hits: calls_reused, misses: calls_made });
    emit({
      type: 'FileWriteCompleteEvent',
      action: name,
      folder: result.output_folder,
      file_count: jsonFiles.countWritten(name),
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
    const cause = board.results().failures.find((failure) => failure.action === name);
    emit({ type: 'ActionFailedEvent', ...end, error: cause?.message ?? 'Every record failed' });
  }

  private attempt(write: () => void): void {
    try {
      write();
    } catch (error) {
      this.parts.onError(error);
    }
  }
}
