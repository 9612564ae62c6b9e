import type { Trigger } from '../compile/operations.js';
import type { Plan } from '../compile/plan.js';
import { UsageError } from '../diagnostics/errors.js';
import { entryOf } from '../events/catalog.js';
import type { Emit } from '../events/types.js';
import { NoInput } from '../intake/inputs.js';
import { upstreamOf } from '../run/chain.js';
import type { RunOptions } from '../run/options.js';
import { redeliver } from '../run/redeliver.js';
import type { RunResults } from '../run/results.js';
import type { Unattended } from '../run/run-workflow.js';
import type { SinkReport } from '../sinks/report.js';
import { isLocked, RunInProgress } from '../store/lock.js';
import { pause } from '../values/time.js';
import { Definition } from './definition.js';
import { leftUndone, noteServedUntil, servedUntil } from './progress.js';
import { InputScreen } from './screen.js';
import { Triggers } from './triggers.js';

const FIRST_RETRY_MS = 2000;
const SLOWEST_RETRY_MS = 300_000;
const WATCH_DEBOUNCE_SECONDS = 0.5;

export interface DaemonSetup {
  options: RunOptions;
  /** For `run --watch`: the input and the workflow's own files stand in place of its triggers. */
  isWatch: boolean;
  signal: AbortSignal;
  /** Makes one run, which is to wait where it can. */
  run(options: RunOptions, unattended: Unattended): Promise<RunResults[]>;
  onNews(news: string): void;
  /** `sequel` says what happens next. */
  onError(error: unknown, sequel: string): void;
}

/** Starts a run whenever one is due, and never two at once. */
export class Daemon {
  private readonly startedAt = new Date();
  private readonly triggers: Triggers;
  private readonly definition: Definition;
  /** Why a run is due. All that comes during a run leads to one more. */
  private readonly reasons = new Set<string>();
  private due = new AbortController();
  private options: RunOptions;
  private isStarting = true;
  /** Set while a sink is down. */
  private retryMs: number | undefined;

  constructor(private readonly setup: DaemonSetup) {
    const { options, isWatch, onNews, onError } = setup;
    this.options = options;
    this.triggers = new Triggers({ fire: this.fire, onNews });
    this.definition = new Definition(options, {
      adopt: (plan) => this.adopt(plan),
      onReload: () => (isWatch ? this.fire('an edit') : onNews('Reloaded the workflow')),
      onBroken: (error) => onError(error, 'The workflow goes on as it was before.'),
    });
  }

  /** Resolves when it has been stopped. Throws only if it cannot start. */
  async serve(): Promise<void> {
    const { signal, isWatch } = this.setup;
    try {
      await this.definition.load();
      this.isStarting = false;
      const undone = leftUndone(this.definition.plan);
      if (isWatch || undone.run) this.fire(isWatch ? 'the start' : 'a run that has not finished');
      if (undone.deliveries && this.options.sinks !== false) this.retryMs = 0;
      signal.addEventListener('abort', () => this.due.abort());
      while (!signal.aborted) await (this.reasons.size > 0 ? this.runOnce() : this.idle());
    } finally {
      await this.definition.close();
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
    const paths = sources.flatMap((source) => (source.kind === 'folder' ? source.folder : []));
    return [
      { type: 'file_watch', paths, extensions: [], debounceSeconds: WATCH_DEBOUNCE_SECONDS, firesAtStart: false },
    ];
  }

  private async runOnce(): Promise<void> {
    const { signal, isWatch, run, onNews, onError } = this.setup;
    const plan = await this.definition.planToRun();
    if (signal.aborted) return;
    const reasons = [...this.reasons];
    this.reasons.clear();
    this.due = new AbortController();
    onNews(`Running, for ${reasons.slice(0, 3).join(', ')}${reasons.length > 3 ? ' and more' : ''}`);

    const startedAt = Date.now();
    const inputs = new InputScreen(this.triggersOf(plan), signal, onNews);
    try {
      const runs = await run(this.options, {
        plan,
        since: this.startedAt,
        screen: inputs.screen,
        nextIsDue: this.due.signal,
      });
      this.options = { ...this.options, fresh: undefined };
      this.noteDeliveries(runs.flatMap(({ sinks }) => sinks));
      const isDone = runs.every(({ status }) => status.startsWith('completed')) && !inputs.hasLeftOut;
      if (isDone && !isWatch && !signal.aborted) noteServedUntil(plan, startedAt);
    } catch (error) {
      if (error instanceof NoInput) onNews(error.message);
      else if (error instanceof RunInProgress) await this.comeBackFor(reasons, error);
      else onError(error, 'Nothing was run.');
    }
  }

  private async comeBackFor(reasons: readonly string[], { message }: RunInProgress): Promise<void> {
    const { signal, onNews } = this.setup;
    onNews(`${message} Waiting for it to end.`);
    do await pause(FIRST_RETRY_MS, signal);
    while (!signal.aborted && isLocked(this.definition.plan.layout.database));
    for (const reason of reasons) this.fire(reason);
  }

  private async idle(): Promise<void> {
    const { signal, onNews, onError } = this.setup;
    await pause(this.retryMs ?? SLOWEST_RETRY_MS, this.due.signal);
    if (this.retryMs === undefined || this.due.signal.aborted) return;
    const { plan } = this.definition;
    const emit: Emit = (event) => onNews(plan.secrets.redactMessage(entryOf(event).message(event)));
    try {
      this.noteDeliveries(await redeliver(plan, emit, signal));
    } catch (error) {
      if (!(error instanceof RunInProgress)) onError(error, 'Nothing was delivered.');
      this.backOff();
    }
  }

  private noteDeliveries(reports: readonly SinkReport[]): void {
    if (reports.some(({ error }) => error !== undefined)) this.backOff();
    else this.retryMs = undefined;
  }

  private backOff(): void {
    this.retryMs = Math.min(SLOWEST_RETRY_MS, Math.max(FIRST_RETRY_MS, 2 * (this.retryMs ?? 0)));
  }
}
