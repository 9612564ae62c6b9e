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
import type { Unattended } from '../run-workflow.js';
import { LivePlan } from './live-plan.js';
import { leftUndone, noteServedUntil, servedUntil } from './progress.js';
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
    this.livePlan = new LivePlan(options, {
      adopt: (plan) => this.adopt(plan),
      onReload: () => {
        if (!isWatch) onStatusLine('Reloaded the workflow');
        // The edit may be the higher budget that a paused run needs.
        if (isWatch || leftUndone(this.livePlan.plan).isPaused) this.fire('an edit');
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
      const undone = leftUndone(this.livePlan.plan);
      if (isWatch || undone.run) this.fire(isWatch ? 'the start' : 'a run that has not finished');
      if (undone.deliveries && this.options.sinks !== false) this.retryMs = 0;
      signal.addEventListener('abort', () => this.due.abort());
      while (!signal.aborted) await (this.reasons.size > 0 ? this.runOnce() : this.idle());
    } finally {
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

  private async runOnce(): Promise<void> {
    const { signal, isWatch, run, onStatusLine, onError } = this.setup;
    const plan = await this.livePlan.planToRun();
    if (signal.aborted) return;
    const reasons = [...this.reasons];
    this.reasons.clear();
    this.due = new AbortController();
    if (this.obstacle === undefined)
      onStatusLine(`Running, for ${reasons.slice(0, 3).join(', ')}${reasons.length > 3 ? ' and more' : ''}`);

    const startedAt = Date.now();
    const inputs = new UnfinishedInputs(this.triggersOf(plan), signal, onStatusLine, (path) =>
      this.triggers.watchAgain(path),
    );
    try {
      const runs = await run(this.options, {
        plan,
        since: this.startedAt,
        holdBack: inputs.holdBack,
        nextIsDue: this.due.signal,
      });
      this.options = { ...this.options, fresh: undefined };
      this.noteDeliveries(runs.flatMap(({ sinks }) => sinks));
      if (runs.some(({ status, budget }) => status === 'paused' && budget?.exhausted && !budget.day?.exhausted))
        onStatusLine('The budget is spent. The run goes on once it has been raised.');
      const isDone = runs.every(({ status }) => hasCompleted(status)) && !inputs.hasLeftOut;
      if (isDone && !isWatch && !signal.aborted) noteServedUntil(plan, startedAt);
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
    while (!signal.aborted && isLocked(this.livePlan.plan.layout.database));
    for (const reason of reasons) this.fire(reason);
  }

  private async idle(): Promise<void> {
    const { signal, onStatusLine, onError } = this.setup;
    await pause(this.retryMs ?? LONGEST_IDLE_MS, this.due.signal);
    if (this.retryMs === undefined || this.due.signal.aborted) return;
    const { plan } = this.livePlan;
    try {
      this.noteDeliveries(await redeliver(plan, asStatusLines(plan.secrets.redactMessage, onStatusLine), signal));
    } catch (error) {
      if (!(error instanceof RunInProgress)) onError(error, 'Nothing was delivered.');
      this.retryMs = nextRetryMs(this.retryMs);
    }
  }

  private noteDeliveries(reports: readonly SinkReport[]): void {
    this.retryMs = reports.some(({ error }) => error !== undefined) ? nextRetryMs(this.retryMs) : undefined;
  }
}
