import { BatchCollector } from '../actions/ask/batch-collector.js';
import { Ledger } from '../actions/ask/ledger.js';
import { AgacError, messageOf } from '../base/errors.js';
import { stringifyJson } from '../base/json.js';
import { Engine } from '../engine/engine.js';
import { createBus, type EventHandler } from '../engine/events/bus.js';
import { type Logs, openLogs } from '../engine/events/logs.js';
import { Tally } from '../engine/events/tally.js';
import type { Emit } from '../engine/events/types.js';
import { Stop } from '../engine/stop.js';
import { Window } from '../engine/window.js';
import { writeError } from '../outputs/atomic-file.js';
import { JsonFiles } from '../outputs/json-files.js';
import type { RunNumbers } from '../store/runs.js';
import type { AlignedFiles } from './align-store.js';
import { oneAtATime, walkPartsOf, windowSizeOf } from './assemble.js';
import { type ModelChanges, modelChangesOf } from './model-changes.js';
import { outlookOf } from './outlook.js';
import { prepareStore, writeProjectFiles } from './prepare.js';
import { Reporter } from './reporter.js';
import type { RunResults } from './results.js';
import { RunState } from './run-state.js';
import { openServices } from './services.js';
import type { Passes, RunProgress, RunSetup } from './setup.js';
import { isTraced } from './tracing/settings.js';
import type { Tracer } from './tracing/tracer.js';

const WINDOW_CHARACTERS = 64 * 1024 * 1024;
const MOST_OPEN_FILES = 2048;
const PUBLISH_EVERY_MS = 1000;
const PROGRESS_EVERY_MS = 15_000;

/** One run of one workflow that has passed its checks, wired together. */
export class Run {
  private readonly stop = new Stop();
  private readonly board: RunState;
  private readonly numbers: RunNumbers;
  private readonly logs: Logs;
  private readonly emit: Emit;
  private readonly services: ReturnType<typeof openServices>;
  private readonly deletesStale: boolean;
  private eventCount: number;
  private tracer?: Tracer;
  private readonly modelChanges: ModelChanges;
  private deliveries: RunResults['sinks'] = [];

  constructor(private readonly setup: RunSetup) {
    const { plan, selected, store, limit, earlierPasses } = setup;
    const tally = new Tally(plan.secrets.redactMessage);
    for (const { action_name, calls_made, tokens, cost } of earlierPasses?.results.results ?? []) {
      Object.assign(tally.of(action_name), { callsMade: calls_made, tokens: { ...tokens }, cost });
    }
    this.deletesStale = limit === undefined && selected.length === plan.actions.length;
    this.board = new RunState(
      plan,
      selected,
      tally,
      { isPartial: !this.deletesStale, isSequential: setup.sequential },
      () => outlookOf(setup, this.services.budget, this.deliveries),
      earlierPasses?.results,
    );
    const { runId, startedAt } = this.board;
    this.modelChanges = modelChangesOf(store, selected, setup.sinks);
    this.eventCount = earlierPasses?.eventCount ?? 0;
    this.numbers = earlierPasses
      ? store.runs.beginAgain(earlierPasses.numbers)
      : store.runs.begin(runId, startedAt.toISOString(), plan.secrets.redact(stringifyJson(plan.overrides)));
    this.logs = openLogs(plan.layout, !earlierPasses, (error, path) => this.stop.fail(writeError(path, error)));

    const toStore: EventHandler = ({ type, level, action }, json) =>
      store.runs.addEvent(runId, type, level, action, json);
    const toCaller: EventHandler = (event) => setup.onEvent?.(event);
    this.emit = createBus({
      meta: { invocation_id: runId, workflow_name: plan.workflow.name, correlation_id: runId.replace('run_', 'corr_') },
      nextNumber: () => ++this.eventCount,
      lowest: setup.logLevel === 'DEBUG' ? 'DEBUG' : 'INFO',
      count: tally.count,
      handlers: [this.logs.handle, toStore, toCaller, (event) => this.tracer?.handle(event)],
      redact: plan.secrets.redactMessage,
      onError: this.stop.fail,
    });
    const { numbers, stop, emit } = this;
    const firstCounting = setup.unattendedSince && store.runs.firstSince(setup.unattendedSince);
    const ledger = new Ledger(store, { ...numbers, firstPass: earlierPasses?.firstPass, firstCounting });
    const workers = setup.queue?.begin({ epoch: store.runs.firstCharged(numbers.firstRun), stop: stop.signal, emit });
    this.services = openServices({ ...setup, numbers, ledger, stop, emit, workers });
    if (setup.spentUpstream && !earlierPasses) this.services.budget.takeOver(setup.spentUpstream);
  }

  /** Once it has been carried out. */
  get passes(): Passes {
    const { numbers, eventCount } = this;
    const firstPass = this.setup.earlierPasses?.firstPass ?? numbers.run;
    return { numbers, firstPass, eventCount, results: this.board.results() };
  }

  async carryOut(): Promise<RunResults> {
    const { plan, selected, store, signal } = this.setup;
    const { stop, board, emit } = this;
    if (isTraced(plan.project.env)) this.tracer = await (await import('./tracing/tracer.js')).openTracer(plan, store);
    const { files, removedActions, notices } = prepareStore(this.setup, this.deletesStale);
    const jsonFiles = new JsonFiles(plan, store, emit);
    const reporter = new Reporter({
      plan,
      selected,
      store,
      run: this.numbers.run,
      board,
      jsonFiles,
      emit,
      flush: (action) => this.services.batches.flush(action),
      onError: stop.fail,
    });

    if (signal?.aborted) stop.interrupt();
    signal?.addEventListener('abort', stop.interrupt);
    try {
      reporter.begin();
      for (const notice of notices) emit({ type: 'NoticeEvent', ...notice });
      for (const notice of this.modelChanges.notices) emit({ type: 'NoticeEvent', notice });
      for (const name of removedActions) jsonFiles.removeAction(name);
      writeProjectFiles(plan);
      // A store or a log that cannot be written is to be found out before anything is paid for.
      await store.committed();
      this.logs.flush();
      await this.walk(files, reporter);
      if (this.deletesStale && !stop.isRequested) this.setup.reviews.withdrawUnasked();
      await jsonFiles.reconcile(reporter.changedFiles);
      store.index();
      await store.committed();
      if (!stop.isRequested) await this.deliver();
    } catch (error) {
      stop.fail(error);
    }
    signal?.removeEventListener('abort', stop.interrupt);
    await this.services.close();
    const results = await reporter.end(() => this.describeError());
    this.logs.flush();
    const lost = await this.tracer?.close();
    if (lost) this.setup.onWarnings?.([lost]);
    return results;
  }

  private async walk({ inputs, spanningFile }: AlignedFiles, reporter: Reporter): Promise<void> {
    const { plan, selected, store, limit, onStart } = this.setup;
    const { numbers, deletesStale, board, services } = this;
    const size = windowSizeOf(selected, services.workers !== undefined);
    const window = new Window(size, WINDOW_CHARACTERS);
    const parts = walkPartsOf(plan, selected, services);
    const runners = this.setup.sequential ? oneAtATime(parts.runners) : parts.runners;
    const walk = {
      ...parts,
      runners,
      store,
      run: numbers.run,
      limit,
      deletesStale,
      spanningFile,
      window,
      listener: reporter,
    };
    const engine = new Engine(walk, {
      selected,
      sources: plan.sources,
      inputs,
      mostFiles: Math.min(size, MOST_OPEN_FILES),
    });
    const gauge: RunProgress = { results: () => board.results(), shareOf: (action) => engine.shareOf(action) };

    const timers = [
      setInterval(() => reporter.publish(), PUBLISH_EVERY_MS).unref(),
      setInterval(() => this.emitProgress(gauge), PROGRESS_EVERY_MS).unref(),
    ];
    try {
      onStart?.(gauge);
      await this.collectBatches();
      await engine.run();
      await reporter.settled();
      services.batches.discardDrafts();
      services.budget.recountBatches();
    } finally {
      for (const timer of timers) clearInterval(timer);
    }
  }

  private async deliver(): Promise<void> {
    const { plan, store, tools, earlierPasses } = this.setup;
    const { sinks } = this.modelChanges;
    if (sinks.length === 0) return;
    const { deliverAll } = await import('../outputs/sinks/deliver.js');
    const { emit, stop, numbers } = this;
    this.deliveries = await deliverAll(sinks, { plan, store, tools, emit, stop: stop.signal }, numbers.run);
    for (const [index, report] of this.deliveries.entries())
      report.delivered += earlierPasses?.results.sinks[index]?.delivered ?? 0;
  }

  private async collectBatches(): Promise<void> {
    const { services } = this;
    services.batches.discardDrafts();
    services.budget.recountBatches();
    await new BatchCollector(services, services.project.env).collectAll();
  }

  private emitProgress(gauge: RunProgress): void {
    for (const { action_name: action, status, dispositions } of gauge.results().results) {
      const current = Object.values(dispositions).reduce((sum, count) => sum + count, 0);
      if (status === 'running') this.emit({ type: 'ProgressEvent', action, current, share: gauge.shareOf(action) });
    }
  }

  private describeError(): RunResults['error'] {
    const { error } = this.stop;
    if (error === undefined) return undefined;
    const { redactMessage } = this.setup.plan.secrets;
    const hint = error instanceof AgacError ? error.hint : 'This is a fault in agac. Run with --debug to see where.';
    if (!(error instanceof AgacError) && error instanceof Error)
      this.emit({ type: 'StackTraceEvent', stack: error.stack ?? '' });
    return { message: redactMessage(messageOf(error)), hint: hint && redactMessage(hint) };
  }
}
