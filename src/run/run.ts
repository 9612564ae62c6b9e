import pLimit from 'p-limit';
import { Budget } from '../actions/ask/budget.js';
import { History } from '../actions/ask/history.js';
import { Vendors } from '../actions/ask/vendors.js';
import { Breaker } from '../actions/breaker.js';
import { keepExamples } from '../actions/llm/memory/renaming.js';
import { noticesOfSkippedParts } from '../actions/llm/parts/notice.js';
import { runnerOf } from '../actions/runner.js';
import { AgacError, messageOf } from '../base/errors.js';
import type { EventHandler } from '../engine/events/bus.js';
import { createBus } from '../engine/events/bus.js';
import type { Logs } from '../engine/events/logs.js';
import { openLogs } from '../engine/events/logs.js';
import type { Tally } from '../engine/events/tally.js';
import type { Emit } from '../engine/events/types.js';
import { InputFaults } from '../engine/inputs/faults.js';
import { requireInput } from '../engine/inputs/inputs.js';
import { hasWaitingRecords } from '../engine/markers.js';
import type { ActionRunner } from '../engine/step.js';
import { Stop } from '../engine/stop.js';
import type { WalkListener } from '../engine/walk.js';
import { Window } from '../engine/window.js';
import { writeError } from '../outputs/atomic-file.js';
import { JsonFiles } from '../outputs/json-files.js';
import { followRenames } from '../outputs/sinks/first-names.js';
import type { RunNumbers } from '../store/runs.js';
import type { Action } from '../workflow/plan.js';
import { type AlignedFiles, markOutOfDate } from './align-store.js';
import type { ModelChanges } from './model-changes.js';
import { modelChangesOf } from './model-changes.js';
import type { OpenLedger } from './open-ledger.js';
import { openLedger } from './open-ledger.js';
import type { RunOptions } from './options.js';
import { capOf } from './options.js';
import type { EarlierPasses, OpenWorkflow, Pass } from './pass.js';
import { budgetResultOf, tallyAfter } from './pass-totals.js';
import { prepareStore, writeProjectFiles } from './prepare.js';
import { Reporter } from './reporter.js';
import type { RunProgress, RunResults } from './results.js';
import type { OpenWork } from './run-state.js';
import { RunState } from './run-state.js';
import { StatusWriter } from './status-writer.js';
import { isTraced } from './tracing/settings.js';
import type { Tracer } from './tracing/tracer.js';
import { engineFor, windowSizeOf } from './walk.js';

const WINDOW_CHARACTERS = 64 * 1024 * 1024;
const WRITE_STATUS_EVERY_MS = 1000;
const PROGRESS_EVERY_MS = 15_000;

/** Wires one pass of a run together, and carries it out. */
export class Run {
  private readonly stop = new Stop();
  private readonly state: RunState;
  private readonly numbers: RunNumbers;
  private readonly logs: Logs;
  private readonly emit: Emit;
  private readonly budget: Budget;
  private readonly answers: OpenLedger;
  private readonly history: History;
  private readonly vendors: Vendors;
  private readonly reporter: Reporter;
  private readonly modelChanges: ModelChanges;
  private readonly deletesStale: boolean;
  private readonly faults: InputFaults;
  private eventCount: number;
  private tracer?: Tracer;
  private deliveries: RunResults['sinks'] = [];

  constructor(
    private readonly workflow: OpenWorkflow,
    private readonly options: RunOptions,
    private readonly pass: Pass,
  ) {
    const { plan, selected, store, sinks } = workflow;
    const { earlier, unattendedSince, spentInChain, scope, holds } = pass;
    const { stop } = this;
    // An input that has gone during a wait is refused as it would be at the start, and not taken for an empty one.
    if (earlier) requireInput(plan, selected, pass.listed);
    this.faults = new InputFaults(plan, pass.listed);
    const tally = tallyAfter(earlier?.results, plan);
    this.deletesStale = options.limit === undefined && selected.length === plan.actions.length;
    const mode = { isPartial: !this.deletesStale, isSequential: options.sequential ?? false };
    this.state = new RunState(plan, selected, tally, mode, () => this.openWork(), earlier?.results);
    this.history = new History(plan, store);
    this.modelChanges = modelChangesOf(store, selected, sinks, this.history);
    keepExamples(plan, workflow.reviews, this.history);

    const { runId, startedAt } = this.state;
    const numbers = earlier
      ? store.runs.beginAgain(earlier.numbers)
      : store.runs.begin(runId, startedAt.toISOString(), plan.secrets.storedOptions(plan.overrides), scope, holds);
    this.numbers = numbers;
    this.eventCount = earlier?.eventCount ?? 0;
    this.logs = openLogs(plan.layout, !earlier, (error, path) => stop.fail(writeError(path, error)));
    this.emit = this.openBus(tally);
    this.reporter = new Reporter(this.state, selected, this.emit);

    const firstCounting = unattendedSince && store.runs.firstSince(unattendedSince);
    const runs = { ...numbers, firstPass: earlier?.firstPass, firstCounting };
    this.answers = openLedger(plan, store, this.history, { runs, sharedPath: plan.layout.tests, fresh: pass.fresh });
    const { renames } = this.history;
    followRenames(plan, store, renames);
    if (renames.size > 0) markOutOfDate(store, plan, [...renames.values()]);
    this.budget = new Budget(capOf(plan, options.maxCost), store, numbers);
    if (spentInChain) this.budget.shareWithChain(spentInChain);
    this.vendors = new Vendors({
      plan,
      store,
      ledger: this.answers.ledger,
      budget: this.budget,
      stop,
      emit: this.emit,
    });
  }

  /** Gives what the next pass goes on from, once this one has been carried out. */
  get passes(): EarlierPasses {
    const { numbers, eventCount } = this;
    const firstPass = this.pass.earlier?.firstPass ?? numbers.run;
    return { numbers, firstPass, eventCount, results: this.state.results() };
  }

  async execute(): Promise<RunResults> {
    const { plan, store, reviews } = this.workflow;
    const { signal, onWarnings } = this.options;
    const { stop, state, emit, reporter } = this;
    if (isTraced(plan.project.env)) this.tracer = await (await import('./tracing/tracer.js')).openTracer(plan, store);
    const { files, removedActions, notices } = prepareStore(
      this.workflow,
      { ...this.pass, renames: this.history.renames },
      this.deletesStale,
    );
    const jsonFiles = new JsonFiles(plan, store, emit);
    const status = new StatusWriter(this.workflow, this.numbers.run, state, stop.fail);

    if (signal?.aborted) stop.interrupt();
    signal?.addEventListener('abort', stop.interrupt);
    try {
      reporter.runStarted();
      status.write();
      for (const notice of notices) emit({ type: 'NoticeEvent', ...notice });
      for (const notice of this.modelChanges.notices) emit({ type: 'NoticeEvent', notice });
      for (const name of removedActions) jsonFiles.removeAction(name);
      writeProjectFiles(plan);
      // A store or a log that cannot be written is to be found out before anything is paid for.
      await store.committed();
      this.logs.flush();

      const changedFiles = await this.walk(files, jsonFiles, status);
      for (const notice of noticesOfSkippedParts(this.workflow.selected, store, this.numbers.run)) emit(notice);
      if (this.deletesStale && !stop.isRequested && this.faults.isEmpty) reviews.withdrawUnasked();
      await jsonFiles.reconcile(changedFiles);
      store.index();
      await store.committed();
      if (!stop.isRequested) await this.deliver();
      if (!stop.isRequested && !this.faults.isEmpty) stop.fail(this.faults.error);
    } catch (error) {
      stop.fail(error);
    }
    signal?.removeEventListener('abort', stop.interrupt);
    stop.close();
    await this.vendors.close();
    this.answers.close();

    const hasSkippedSinks = this.deliveries.length < this.modelChanges.sinks.length;
    state.end(this.describeError(), stop.isRequested && (hasSkippedSinks || !this.faults.isEmpty));
    const results = state.results();
    reporter.runEnded(results);
    status.writeEnd(results);
    this.logs.flush();
    const lost = await this.tracer?.close();
    if (lost) onWarnings?.([lost]);
    return results;
  }

  /** Resolves to the ids of the files whose records have changed. */
  private async walk(files: AlignedFiles, jsonFiles: JsonFiles, status: StatusWriter): Promise<Set<number>> {
    const { plan, selected, store, queue } = this.workflow;
    const { stop, emit, state, reporter, vendors, deletesStale } = this;
    const changedFiles = new Set<number>();
    let endings = Promise.resolve();

    const actionStarted = (action: Action): void => {
      if (!state.start(action.name)) return;
      reporter.actionStarted(action);
      status.write();
    };
    const endAction = async (action: Action): Promise<void> => {
      await vendors.sendBatches(action.name);
      // Whoever reads "completed" must find the records.
      await store.committed();
      state.finish(action.name);
      reporter.actionEnded(action, jsonFiles.countWritten(action.name));
      status.write();
    };
    const listener: WalkListener = {
      actionStarted,
      actionFinished(action) {
        actionStarted(action);
        endings = endings.then(() => endAction(action)).catch(stop.fail);
      },
      outputChanged(action, file, records) {
        changedFiles.add(file.id);
        return jsonFiles.write(action, file, records);
      },
    };

    const window = new Window(windowSizeOf(selected, queue !== undefined), WINDOW_CHARACTERS);
    const { limit } = this.options;
    const walk = {
      runners: this.runners(),
      store,
      run: this.numbers.run,
      limit,
      deletesStale,
      window,
      stop,
      emit,
      listener,
      faults: this.faults,
    };
    const engine = engineFor(plan, files, walk);
    const progress: RunProgress = {
      results: () => state.results(),
      shareOf: (action) => engine.shareOf(action),
      readActivities: () => engine.readActivities,
    };
    const timers = [
      setInterval(() => status.write(), WRITE_STATUS_EVERY_MS).unref(),
      setInterval(() => reporter.progressed(progress), PROGRESS_EVERY_MS).unref(),
    ];
    try {
      this.pass.onStart?.(progress);
      await vendors.collectBatches();
      await engine.run();
      await endings;
      vendors.discardDrafts();
      return changedFiles;
    } finally {
      for (const timer of timers) clearInterval(timer);
    }
  }

  private runners(): Map<string, ActionRunner> {
    const { plan, selected, store, reviews, queue } = this.workflow;
    const { tools, callables } = this.workflow.loaded;
    const { ledger, histories } = this.answers;
    const { vendors, stop, emit } = this;
    const workers = queue?.begin({ epoch: store.runs.firstWithFailed(this.numbers.firstRun), stop: stop.signal, emit });
    const breaker = this.options.keepGoing ? undefined : new Breaker(store, stop);
    const parts = {
      plan,
      tools,
      callables,
      reviews,
      ledger,
      histories,
      stop,
      emit,
      cap: this.budget.cap,
      live: { vendors, workers, breaker },
    };
    const inTurn = this.options.sequential ? pLimit(1) : undefined;
    return new Map(
      selected.map((action): [string, ActionRunner] => {
        const runner = runnerOf(action, parts);
        return [action.name, inTurn ? (step) => inTurn(runner, step) : runner];
      }),
    );
  }

  private openBus(tally: Tally): Emit {
    const { plan, store } = this.workflow;
    const { runId } = this.state;
    const toStore: EventHandler = ({ type, level, action }, json) =>
      store.runs.addEvent(runId, type, level, action, json);
    return createBus({
      meta: { invocation_id: runId, workflow_name: plan.workflow.name, correlation_id: runId.replace('run_', 'corr_') },
      nextNumber: () => ++this.eventCount,
      lowest: this.options.logLevel === 'DEBUG' ? 'DEBUG' : 'INFO',
      count: tally.count,
      handlers: [
        this.logs.handle,
        toStore,
        (event) => this.options.onEvent?.(event),
        (event) => this.tracer?.handle(event),
      ],
      redact: plan.secrets.redactMessage,
      onError: this.stop.fail,
    });
  }

  private async deliver(): Promise<void> {
    const { plan, store, loaded } = this.workflow;
    const { sinks } = this.modelChanges;
    if (sinks.length === 0) return;
    const { deliverAll } = await import('../outputs/sinks/deliver.js');
    const { emit, stop, numbers } = this;
    this.deliveries = await deliverAll(
      sinks,
      { plan, store, tools: loaded.tools, emit, stop: stop.signal, shortfall: (action) => this.fellShortOf(action) },
      numbers.run,
    );
    for (const [index, report] of this.deliveries.entries())
      report.delivered += this.pass.earlier?.results.sinks[index]?.delivered ?? 0;
  }

  /** A record that waits for a person does not count, since the run has done all that it can for it. */
  private fellShortOf(action: Action): boolean {
    const { store } = this.workflow;
    const readsPart = this.pass.listed.inputs.some(({ source, isPart }) => isPart && action.sources.includes(source));
    const waitsForBatches = store.batches.outstanding().length > 0 || this.vendors.heldRequests.length > 0;
    const isPaused = this.budget.isExhausted || waitsForBatches;
    // A part of a run does not learn whether what an earlier one left waiting could go on now.
    const leavesWaiting = !this.deletesStale && hasWaitingRecords(action, store);
    return (
      readsPart || leavesWaiting || this.faults.affects(action) || (isPaused && this.state.resultOf(action).waiting > 0)
    );
  }

  private openWork(): OpenWork {
    const { store, reviews } = this.workflow;
    const batches = store.batches.outstanding();
    return {
      open_batches: batches.map(({ vendorId, tag, action, count }) => ({
        batch_id: vendorId ?? tag,
        action,
        requests: count,
      })),
      held_requests: this.vendors.heldRequests,
      open_reviews: reviews.waiting,
      budget: budgetResultOf(this.budget),
      sinks: this.deliveries,
    };
  }

  private describeError(): RunResults['error'] {
    const { error } = this.stop;
    if (error === undefined) return undefined;
    const { redactMessage } = this.workflow.plan.secrets;
    const hint = error instanceof AgacError ? error.hint : 'This is a fault in agac. Run with --debug to see where.';
    if (!(error instanceof AgacError) && error instanceof Error)
      this.emit({ type: 'StackTraceEvent', stack: error.stack ?? '' });
    return { message: redactMessage(messageOf(error)), hint: hint && redactMessage(hint) };
  }
}
