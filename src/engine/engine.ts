import { InputFault } from '../sources/snapshot.js';
import type { StoredFile } from '../store/files.js';
import { noCounts } from '../store/rows.js';
import { type Action, SOURCE_LANE, type Source } from '../workflow/plan.js';
import type { ReadActivity } from './events/types.js';
import { announce, notesThatMatter } from './input-notes.js';
import { recordsWantedOf } from './inputs/inputs.js';
import { Latch } from './latch.js';
import { digestOfInputs, fileMarker, spanningMarker } from './markers.js';
import { Progress, SPANNING_SIZE } from './progress.js';
import { ReadProgress } from './read-progress.js';
import { Roots } from './roots.js';
import { RunLimit } from './run-limit.js';
import { type Admit, Sweep } from './sweep.js';
import type { Input, InputNote, Walk, WalkedFile } from './walk.js';
import { Window } from './window.js';

type StoredInput = Input & { stored: StoredFile };

/** This is more than there are threads, so that a stored reading seldom waits behind new ones. */
const MOST_SLOW_READS = 16;
const CHANGED_SINCE = 'It changed during the run, and its records are of what it held before. Run again to catch up.';

interface EngineOptions {
  /** The actions to run, in plan order. */
  selected: readonly Action[];
  sources: readonly Source[];
  inputs: readonly StoredInput[];
  /** The most files to have open at once. */
  mostFiles: number;
}

/**
 * Walks the inputs through a plan. Each file goes through the actions that stay within a file, many files at once.
 * Then all go through the actions that span files.
 */
export class Engine {
  private readonly withinFiles: readonly Action[];
  private readonly spanning: readonly Action[];
  /** Holds every action of the plan, selected or not. */
  private readonly planned: readonly Action[];
  private readonly progress: Progress;
  private readonly walked: WalkedFile[] = [];
  /** These inputs were read, or skipped, with no fault. */
  private readonly taken = new Set<StoredInput>();
  private readonly readProgress: ReadProgress;
  private readonly runLimit: RunLimit;

  private isCutShort = false;

  constructor(
    private readonly walk: Walk,
    private readonly options: EngineOptions,
  ) {
    const { selected, inputs } = options;
    this.withinFiles = selected.filter(({ spansFiles }) => !spansFiles);
    this.spanning = selected.filter(({ spansFiles }) => spansFiles);
    this.planned = [...walk.actions.values()];
    this.progress = new Progress(selected, inputs, (action) => walk.listener.actionFinished(action));
    this.runLimit = new RunLimit(walk.limit, selected);
    this.readProgress = new ReadProgress(walk.emit);
  }

  get readActivities(): ReadActivity[] {
    return this.readProgress.current;
  }

  /** Estimates how much of its input an action has finished, from 0 to 1. */
  shareOf(action: string): number {
    return this.progress.shareOf(action);
  }

  /** Never rejects: an error is handed to `walk.stop`. */
  async run(): Promise<void> {
    const { stop, limit } = this.walk;
    const openFiles = new Window(this.options.mostFiles);
    const slowReads = new Window(MOST_SLOW_READS);
    const latch = new Latch();
    const take = async (input: StoredInput, onRead: () => void): Promise<void> => {
      latch.hold();
      await this.takeFile(input, onRead).catch(stop.fail);
      onRead();
      openFiles.leave();
      latch.release();
    };

    for (const input of this.options.inputs) {
      if (this.runLimit.leftFor(input.source) === 0) {
        this.isCutShort = true;
        await this.noteIfEdited(input);
        continue;
      }
      // Only a limit needs the files in their order. Otherwise none waits for a file that another thread is reading.
      const overlaps = limit === undefined && input.reading?.isSlow === true;
      if (overlaps) await slowReads.enter();
      await openFiles.enter();
      if (stop.isRequested) break;
      // The next file is opened as soon as this one has been read, while its records are still on their way.
      const isRead = new Promise<void>((onRead) => void take(input, onRead));
      if (overlaps) void isRead.then(() => slowReads.leave());
      else await isRead;
    }
    if (!stop.isRequested) for (const action of this.withinFiles) this.progress.noMoreFiles(action);
    latch.release();
    await latch.opened;
    if (this.spanning.length > 0 && !stop.isRequested) await this.takeAllFiles().catch(stop.fail);
    if (!stop.isRequested) await this.reportChanges().catch(stop.fail);
  }

  private async takeFile(input: StoredInput, onRead: () => void): Promise<void> {
    const { store, limit, spanningFile } = this.walk;
    const { stored, ordinal, source, size, stamp, reading } = input;
    const actions = this.withinFiles.filter(({ sources }) => sources.includes(source));
    for (const action of actions) this.progress.beginFile(action);

    const digest = await input.digest().catch((error) => this.noteFault(input, error));
    if (digest === undefined) {
      this.skip([{ stored, ordinal, wasSkipped: true }], actions, size);
      return;
    }
    this.taken.add(input);
    const marker = fileMarker(this.planned, { source, ordinal, digest, idPath: this.idPathOf(input), reading });
    const file = { stored, ordinal, wasSkipped: limit === undefined && stored.marker === marker };
    this.walked.push(file);
    if (file.wasSkipped) {
      store.files.update(stored, { stamp });
      announce(JSON.parse(stored.notes ?? '[]'), stored, this.walk.emit);
      this.skip([file], actions, size);
      return;
    }

    store.files.update(stored, { digest, stamp, marker: null });
    if (spanningFile) store.files.update(spanningFile, { marker: null });
    store.files.revise();
    let isCutShort = false;
    const sweep = new Sweep(this.walk, {
      files: [file],
      actions,
      digestFor: () => digest,
      isCutShort: () => isCutShort || input.isPart === true,
      isHeldBack: () => !this.taken.has(input),
      onActionDone: (action) => this.progress.endFile(action, size),
    });
    const running = sweep.run(async (admit) => {
      const sawAll = await this.readRoots(input, actions, sweep, admit).catch((error) => this.noteFault(input, error));
      this.readProgress.end(input);
      isCutShort = sawAll === false;
      this.isCutShort ||= isCutShort;
      onRead();
    });
    await this.progress.follow(sweep, size, running);
    this.markIfClean(sweep, stored, marker);
  }

  /** A file that `--limit` leaves unread keeps its records, which must not pass for whole once it has been edited. */
  private async noteIfEdited(input: StoredInput): Promise<void> {
    const { stored } = input;
    if (stored.digest === null || stored.stamp === input.stamp) return;
    // A file that cannot be had is for the run that reads it to report.
    const digest = await input.digest().catch(() => stored.digest);
    if (digest !== stored.digest) this.walk.store.files.update(stored, { digest, stamp: input.stamp, marker: null });
  }

  private noteFault(input: StoredInput, error: unknown): undefined {
    const { faults } = this.walk;
    if (faults === undefined || !(error instanceof InputFault)) throw error;
    faults.add(input.source, error);
    this.taken.delete(input);
  }

  /** The records of these files are sound, and are of bytes that are no longer there. */
  private async reportChanges(): Promise<void> {
    for (const input of this.taken) {
      if (!(await input.hasChanged?.())) continue;
      this.walk.store.files.update(input.stored, { stamp: null });
      announce([{ message: CHANGED_SINCE }], input.stored, this.walk.emit);
    }
  }

  /** Returns the path that goes into a root's id, made distinct where an earlier source may have the same path. */
  private idPathOf({ source, path }: Input): string {
    const sourceNumber = this.options.sources.findIndex(({ id }) => id === source);
    return sourceNumber === 0 ? path : `${sourceNumber}:${path}`;
  }

  /** Returns false if `--limit` or a stop left unread a record that some action wants. */
  private async readRoots(input: StoredInput, actions: Action[], sweep: Sweep, admit: Admit): Promise<boolean> {
    const { store, stop, run, deletesStale } = this.walk;
    const firstActions = actions.filter(({ stage }) => stage === 0);
    const roots = new Roots(this.walk, input.stored, this.idPathOf(input), firstActions);
    const wanted = recordsWantedOf(this.planned, input.source);
    const allowed = Math.min(wanted, this.runLimit.leftFor(input.source));

    const notes: InputNote[] = [];
    const onActivity = (activity: string) => this.readProgress.report(input, activity);
    reading: for await (const batch of input.read({ signal: stop.signal, onActivity })) {
      this.readProgress.end(input);
      const relevant = notesThatMatter(batch.notes, input.source, this.planned);
      notes.push(...relevant);
      announce(relevant, input.stored, this.walk.emit);
      sweep.expectRoots(Math.min(allowed, (roots.count + batch.records.length) / batch.share));
      for (const record of batch.records) {
        if (roots.count === wanted) break reading;
        if (stop.isRequested || this.runLimit.leftFor(input.source) === 0) return false;
        this.runLimit.take(input.source);
        await admit(roots.add(record));
      }
    }
    if (stop.isRequested) return false;
    sweep.expectRoots(roots.count);
    const reader = input.reading?.version ?? null;
    store.files.update(input.stored, { notes: notes.length > 0 ? JSON.stringify(notes) : null, reader });
    if (deletesStale) store.trees.removeUnseen(input.stored.id, SOURCE_LANE, run);
    return true;
  }

  private async takeAllFiles(): Promise<void> {
    const { store, limit, faults } = this.walk;
    const actions = this.spanning.filter((action) => !faults?.affects(action));
    if (actions.length === 0) return;
    const stored = this.walk.spanningFile as StoredFile;
    this.walked.sort((first, second) => first.stored.position - second.stored.position);
    const files = [...this.walked, { stored, ordinal: 0, wasSkipped: false }];
    // The files that --limit has left unread count too, so that a whole run's records do not seem out of date.
    const listed = this.options.inputs
      .map((input) => input.stored)
      .sort((first, second) => first.position - second.position);
    const marker = faults?.isEmpty === false ? undefined : spanningMarker(this.planned, listed);
    if (limit === undefined && stored.marker === marker) {
      this.skip(files, actions, SPANNING_SIZE);
      return;
    }

    store.files.update(stored, { marker: null });
    store.files.revise();
    const sources = actions.flatMap((action) => action.sources);
    const readsPart = this.options.inputs.some(({ source, isPart }) => isPart && sources.includes(source));
    const sweep = new Sweep(this.walk, {
      files,
      actions,
      digestFor: (action) => digestOfInputs(action, listed),
      isCutShort: () => this.isCutShort || readsPart,
      isHeldBack: () => false,
      onActionDone: (action) => this.progress.endFile(action, SPANNING_SIZE),
    });
    await this.progress.follow(sweep, SPANNING_SIZE, sweep.run());
    this.markIfClean(sweep, stored, marker);
  }

  private markIfClean(sweep: Sweep, file: StoredFile, marker: string | undefined): void {
    if (sweep.isClean && this.walk.deletesStale && marker !== undefined) this.walk.store.files.update(file, { marker });
  }

  /** Reports the counts that the store holds, in place of a walk that would give the same. */
  private skip(files: readonly WalkedFile[], actions: readonly Action[], size: number): void {
    const { store, emit, listener } = this.walk;
    for (const { stored } of files) {
      const outputs = new Map(store.outputs.ofFile(stored.id).map((output) => [output.action, output]));
      for (const action of actions) {
        const output = outputs.get(action.name);
        const counts = output ? store.outputs.countsOf(output) : noCounts();
        listener.actionStarted(action);
        emit({ type: 'FileSkipEvent', action: action.name, file: stored.path, counts });
      }
    }
    for (const action of actions) this.progress.endFile(action, size);
  }
}
