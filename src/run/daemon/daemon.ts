import { existsSync } from 'node:fs';
import { ServerUnreachable, UsageError } from '../../base/errors.js';
import { pause } from '../../base/time.js';
import { asStatusLines } from '../../engine/events/catalog.js';
import { NoInput } from '../../engine/inputs/kind.js';
import type { SinkReport } from '../../outputs/sinks/report.js';
import { nextRetryMs } from '../../outputs/sinks/retry.js';
import { isLocked, RunInProgress } from '../../store/lock.js';
import { hasCompleted } from '../../store/runs.js';
import type { Trigger } from '../../workflow/operations.js';
import type { Plan } from '../../workflow/plan.js';
import { foldersOf } from '../../workflow/plan.js';
import { upstreamOf } from '../chain.js';
import type { RunOptions } from '../options.js';
import { redeliver } from '../redeliver.js';
import type { RunResults } from '../results.js';
import type { Unattended } from '../watcher.js';
import { LivePlan } from './live-plan.js';
import { leftOutFiles, leftUndone, noteLeftOut, noteServedUntil, servedUntil } from './progress.js';
import { PutOff } from './put-off.js';
import { Triggers } from './triggers.js';
import { UnfinishedInputs } from './unfinished-inputs.js';

const LOOK_AGAIN_MS = 2000;
const LONGEST_IDLE_MS = 3_600_000;
const WATCH_DEBOUNCE_SECONDS = 0.5;

interface DaemonSetup {
  options: RunOptions;
  /** With `run --watch`, the input and the workflow's own files take the place of its triggers. */
  isWatch: boolean;
  signal: AbortSignal;
  /** Makes one run, which is to wait where it can. */
  run(options: RunOptions, unattended: Unattended): Promise<RunResults[]>;
  onStatusLine(line: string): void;
  /** `sequel` says what happens next. */
  onError(error: unknown, sequel: string): void;
}

/** Starts a run whenever one is due, and never two at once. */
export class Daemon {
  private readonly startedAt = new Date();
  private readonly triggers: Triggers;
  private readonly livePlan: LivePlan;
  private readonly putOff: PutOff;
  /** Says why a run is due. All that comes during a run leads to one more run. */
  private readonly reasons = new Set<string>();
  private due = new AbortController();
  private options: RunOptions;
  private isStarting = true;
  /** Holds the message, already reported, of what keeps the due run from starting. */
  private obstacle: string | undefined;
  /** This is set while a sink is down. */
  private retryMs: number | undefined;

  constructor(private readonly setup: DaemonSetup) {
    const { options, isWatch, onStatusLine, onError } = setup;
    this.options = options;
    this.triggers = new Triggers({ fire: this.fire, onStatusLine });
    this.putOff = new PutOff({ fire: this.fire, onWhole: (paths) => this.triggers.noteAsSeen(paths) });
    this.livePlan = new LivePlan(options, {
      adopt: (plan) => this.adopt(plan),
      onReload: () => {
        if (!isWatch) onStatusLine('Reloaded the workflow');
        // The edit may be the higher budget that a paused run needs.
        if (isWatch || leftUndone(this.livePlan.chain).isPaused) this.fire('an edit');
      },
      onBroken: (error) => onError(error, 'The workflow goes on as it was before.'),
    });
  }

  /** Resolves when the daemon has been stopped. Throws only if it cannot start. */
  async serve(): Promise<void> {
    const { signal, isWatch } = this.setup;
    try {
      await this.livePlan.load();
      this.isStarting = false;
      const undone = leftUndone(this.livePlan.chain);
      if (!isWatch) this.putOff.addFiles(leftOutFiles(this.livePlan.plan), this.inputsOf(this.livePlan.plan));
      if (isWatch || undone.run) this.fire(isWatch ? 'the start' : 'a run that has not finished');
      if (undone.deliveries && this.options.sinks !== false) this.retryMs = 0;
      signal.addEventListener('abort', () => this.due.abort());
      while (!signal.aborted) await (this.reasons.size > 0 ? this.runOnce() : this.idle());
    } finally {
      this.putOff.clear();
      await this.livePlan.close();
      await this.triggers.disarm();
    }
  }

  private readonly fire = (reason: string): void => {
    this.reasons.add(reason);
    this.due.abort();
  };

  private adopt(plan: Plan): Promise<void> {
    const triggers = this.triggersOf(plan);
    if (triggers.length === 0) {
      const hint = 'Add "triggers: [{ type: file_watch }]" to it, or use `agac run --watch`.';
      throw new UsageError(`The workflow "${plan.workflow.name}" has no triggers.`, hint);
    }
    return this.triggers.set(triggers, plan, this.isStarting && !this.setup.isWatch ? servedUntil(plan) : Date.now());
  }

  private triggersOf(plan: Plan): readonly Trigger[] {
    if (!this.setup.isWatch) return plan.triggers;
    const sources = [plan, ...(this.options.upstream ? upstreamOf(plan) : [])].flatMap((each) => each.sources);
    const paths = foldersOf(sources);
    return [
      { type: 'file_watch', paths, extensions: [], debounceSeconds: WATCH_DEBOUNCE_SECONDS, firesAtStart: false },
    ];
  }

  private inputsOf(plan: Plan): UnfinishedInputs {
    const { signal, onStatusLine } = this.setup;
    const inputs = new UnfinishedInputs(this.triggersOf(plan), signal, onStatusLine, (paths) =>
      this.comeBackForFiles(paths, inputs),
    );
    return inputs;
  }

  private comeBackForFiles(paths: readonly string[], inputs: UnfinishedInputs): void {
    if (paths.length === 0) return;
    this.putOff.addFiles(paths, inputs);
    if (!this.setup.isWatch) noteLeftOut(this.livePlan.plan, this.putOff.files);
  }

  private afterPass(plan: Plan, results: RunResults, inputs: UnfinishedInputs): void {
    const { status, warnings, budget } = results;
    const changed = inputs.takeChanged();
    // A run that noticed no change has put nothing off, and may have touched its own input.
    if (status !== 'completed' || warnings.length > 0) this.comeBackForFiles(changed, inputs);
    if (status === 'paused' && !budget?.exhausted) this.putOff.addWorkflowsReadBy(plan);
  }

  private async runOnce(): Promise<void> {
    const { signal, isWatch, run, onStatusLine, onError } = this.setup;
    const plan = await this.livePlan.planToRun();
    if (signal.aborted) return;
    const reasons = [...this.reasons];
    this.reasons.clear();
    this.putOff.beginRun(this.livePlan.chain);
    this.due = new AbortController();
    if (this.obstacle === undefined)
      onStatusLine(`Running, for ${reasons.slice(0, 3).join(', ')}${reasons.length > 3 ? ' and more' : ''}`);

    const startedAt = Date.now();
    const inputs = this.inputsOf(plan);
    let hasSkipped = false;
    try {
      const runs = await run(this.options, {
        plan,
        since: this.startedAt,
        holdBack: inputs.holdBack,
        afterPass: (each, results) => this.afterPass(each, results, inputs),
        onError: (error) => {
          hasSkipped = true;
          onError(error, 'The workflows before this one go on.');
        },
        nextIsDue: this.due.signal,
      });
      this.options = { ...this.options, fresh: undefined };
      this.noteDeliveries(runs.flatMap(({ sinks }) => sinks));
      if (runs.some(({ status, budget }) => status === 'paused' && budget?.exhausted && !budget.day?.exhausted))
        onStatusLine('The budget is spent. The run goes on once it has been raised.');
      const isDone = runs.every(({ status }) => hasCompleted(status)) && !inputs.hasLeftOut && !hasSkipped;
      if (!isWatch && !signal.aborted) {
        noteLeftOut(plan, this.putOff.files);
        if (isDone) noteServedUntil(plan, startedAt);
      }
    } catch (error) {
      if (error instanceof RunInProgress || error instanceof ServerUnreachable) return this.comeBackFor(reasons, error);
      if (!(error instanceof NoInput)) onError(error, 'Nothing was run.');
      // A folder whose files were all left out is not empty, and each of them has been told of.
      else if (!inputs.hasLeftOut) onStatusLine(error.message);
    }
    this.obstacle = undefined;
  }

  private async comeBackFor(reasons: readonly string[], { message }: Error): Promise<void> {
    const { signal, onStatusLine } = this.setup;
    if (message !== this.obstacle) onStatusLine(`${message} Trying again until that changes.`);
    this.obstacle = message;
    do await pause(LOOK_AGAIN_MS, signal);
    while (!signal.aborted && this.livePlan.chain.some(({ layout }) => isLocked(layout.database)));
    for (const reason of reasons) this.fire(reason);
  }

  private async idle(): Promise<void> {
    const { signal, onStatusLine, onError } = this.setup;
    await pause(this.retryMs ?? LONGEST_IDLE_MS, this.due.signal);
    if (this.retryMs === undefined || this.due.signal.aborted) return;
    try {
      const reports: SinkReport[] = [];
      for (const plan of this.livePlan.chain.filter(
        ({ sinks, layout }) => sinks.length > 0 && existsSync(layout.database),
      ))
        reports.push(...(await redeliver(plan, asStatusLines(plan.secrets.redactMessage, onStatusLine), signal)));
      this.noteDeliveries(reports);
    } catch (error) {
      if (!(error instanceof RunInProgress)) onError(error, 'Nothing was delivered.');
      this.retryMs = nextRetryMs(this.retryMs);
    }
  }

  private noteDeliveries(reports: readonly SinkReport[]): void {
    this.retryMs = reports.some(({ error }) => error !== undefined) ? nextRetryMs(this.retryMs) : undefined;
  }
}
