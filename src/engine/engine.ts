import { type Action, SOURCE_LANE, type Source } from '../compile/plan.js';
import type { StoredFile } from '../store/files.js';
import { noCounts } from '../store/rows.js';
import { Latch } from './latch.js';
import { digestOfInputs, markerOf } from './markers.js';
import { Roots } from './roots.js';
import { type Admit, Sweep } from './sweep.js';
import type { Input, Walk, WalkedFile } from './walk.js';
import { Window } from './window.js';

export interface EngineOptions {
  /** The actions to run, in plan order. */
  selected: readonly Action[];
  sources: readonly Source[];
  inputs: readonly (Input & { stored: StoredFile })[];
  /** The most files to have open at once. */
  mostFiles: number;
}

type StoredInput = EngineOptions['inputs'][number];

/**
 * Walks the inputs through a plan. Each file goes through the actions that stay within a file, many files at once.
 * Then all go through the actions that span files.
 */
export class Engine {
  private readonly withinFiles: readonly Action[];
  private readonly spanning: readonly Action[];
  private readonly walked: WalkedFile[] = [];
  private readonly sweeps = new Map<Sweep, number>();
  /** For each action: the files that it has yet to finish, and the size of those that it has. */
  private readonly advances = new Map<string, { open: number; size: number; total: number }>();
  private roots = 0;
  private isCutShort = false;

  constructor(
    private readonly walk: Walk,
    private readonly options: EngineOptions,
  ) {
    this.withinFiles = options.selected.filter(({ spansFiles }) => !spansFiles);
    this.spanning = options.selected.filter(({ spansFiles }) => spansFiles);
    for (const action of options.selected) {
      const own = options.inputs.filter(({ source }) => action.sources.includes(source));
      const total = action.spansFiles ? 1 : own.reduce((sum, { size }) => sum + size, 0);
      this.advances.set(action.name, { open: 1, size: 0, total });
    }
  }

  /** An estimate of how much of its input an action has finished, from 0 to 1. */
  shareOf(action: string): number {
    const { size = 0, total = 0 } = this.advances.get(action) ?? {};
    const underWay = [...this.sweeps].reduce((sum, [sweep, weight]) => sum + sweep.shareOf(action) * weight, 0);
    return total === 0 ? 0 : Math.min(1, (size + underWay) / total);
  }

  /** Never rejects: an error is handed to `walk.stop`. */
  async run(): Promise<void> {
    const { stop } = this.walk;
    const files = new Window(this.options.mostFiles);
    const latch = new Latch();
    for (const input of this.options.inputs) {
      await files.enter();
      if (this.roots === this.walk.limit) this.isCutShort = true;
      if (stop.isRequested || this.isCutShort) break;
      latch.hold();
      // The next file is opened as soon as this one has been read, while its records are still on their way.
      await new Promise<void>((onRead) => {
        void this.takeFile(input, onRead)
          .catch(stop.fail)
          .then(() => {
            onRead();
            files.leave();
            latch.release();
          });
      });
    }
    if (!stop.isRequested) for (const action of this.withinFiles) this.advance(action, 0);
    latch.release();
    await latch.opened;
    if (this.spanning.length > 0 && !stop.isRequested) await this.takeAllFiles().catch(stop.fail);
  }

  private async takeFile(input: StoredInput, onRead: () => void): Promise<void> {
    const { store, limit, spanningFile } = this.walk;
    const { stored, ordinal, source } = input;
    const readsIt = (action: Action) => action.sources.includes(source) && !action.spansFiles;
    const actions = this.withinFiles.filter(readsIt);
    for (const { name } of actions) (this.advances.get(name) as { open: number }).open += 1;

    const digest = await input.digest();
    const marker = markerOf([...this.walk.actions.values()].filter(readsIt), digest, ordinal);
    const file = { stored, ordinal, wasSkipped: limit === undefined && stored.marker === marker };
    this.walked.push(file);
    if (file.wasSkipped) {
      store.files.update(stored, { stamp: input.stamp });
      this.announce(JSON.parse(stored.notes ?? '[]'), stored);
      this.skip([stored], actions, input.size);
      return;
    }

    store.files.update(stored, { digest, stamp: input.stamp, marker: null });
    if (spanningFile) store.files.update(spanningFile, { marker: null });
    store.files.revise();
    let isCutShort = false;
    const sweep = this.startSweep([file], actions, digest, () => isCutShort, input.size);
    await sweep.run(async (admit) => {
      isCutShort = await this.readRoots(input, actions, sweep, admit);
      this.isCutShort ||= isCutShort;
      onRead();
    });
    this.endSweep(sweep, stored, marker);
  }

  /** Returns whether `--limit` left a part of the file unread. */
  private async readRoots(
    input: StoredInput,
    actions: readonly Action[],
    sweep: Sweep,
    admit: Admit,
  ): Promise<boolean> {
    const { store, stop, limit, run, deletesStale } = this.walk;
    const sourceNumber = this.options.sources.findIndex(({ id }) => id === input.source);
    const idPath = sourceNumber === 0 ? input.path : `${sourceNumber}:${input.path}`;
    const roots = new Roots(
      this.walk,
      input.stored,
      idPath,
      actions.filter(({ stage }) => stage === 0),
    );
    const readers = [...this.walk.actions.values()].filter(({ inputs }) => inputs.includes(input.source));
    const wanted = Math.max(...readers.map(({ recordLimit }) => recordLimit ?? Number.POSITIVE_INFINITY));
    const allowed = Math.min(wanted, (limit ?? Number.POSITIVE_INFINITY) - this.roots);

    const notes: string[] = [];
    reading: for await (const batch of input.read()) {
      notes.push(...batch.notes);
      this.announce(batch.notes, input.stored);
      sweep.expectRoots(Math.min(allowed, (roots.count + batch.records.length) / batch.share));
      for (const record of batch.records) {
        if (roots.count === wanted) break reading;
        if (stop.isRequested || this.roots === limit) return true;
        this.roots += 1;
        await admit(roots.plant(record));
      }
    }
    sweep.expectRoots(roots.count);
    store.files.update(input.stored, { notes: notes.length > 0 ? JSON.stringify(notes) : null });
    if (deletesStale) store.trees.removeUnseen(input.stored.id, SOURCE_LANE, run);
    return false;
  }

  private async takeAllFiles(): Promise<void> {
    const { store, limit } = this.walk;
    const stored = this.walk.spanningFile as StoredFile;
    const files = [...this.walked, { stored, ordinal: 0, wasSkipped: false }];
    const digest = digestOfInputs(this.walked.map((file) => file.stored));
    const marker = markerOf(
      [...this.walk.actions.values()].filter(({ spansFiles }) => spansFiles),
      digest,
      0,
    );
    if (limit === undefined && stored.marker === marker) {
      this.skip(
        files.map((file) => file.stored),
        this.spanning,
        1,
      );
      return;
    }
    store.files.update(stored, { marker: null });
    store.files.revise();
    const sweep = this.startSweep(files, this.spanning, digest, () => this.isCutShort, 1);
    await sweep.run();
    this.endSweep(sweep, stored, marker);
  }

  private startSweep(
    files: WalkedFile[],
    actions: readonly Action[],
    digest: string,
    isCutShort: () => boolean,
    size: number,
  ): Sweep {
    const onActionDone = (action: Action) => this.advance(action, size);
    const sweep = new Sweep(this.walk, { files, actions, digest, isCutShort, onActionDone });
    this.sweeps.set(sweep, size);
    return sweep;
  }

  private endSweep(sweep: Sweep, file: StoredFile, marker: string | undefined): void {
    this.sweeps.delete(sweep);
    if (sweep.isClean && this.walk.deletesStale && marker !== undefined) this.walk.store.files.update(file, { marker });
  }

  private skip(files: readonly StoredFile[], actions: readonly Action[], size: number): void {
    const { store, emit, listener } = this.walk;
    for (const file of files) {
      const outputs = store.outputs.ofFile(file.id);
      for (const action of actions) {
        const output = outputs.find((each) => each.action === action.name);
        listener.actionStarted(action);
        emit({
          type: 'FileSkipEvent',
          action: action.name,
          file: file.path,
          counts: output ? store.outputs.countsOf(output) : noCounts(),
        });
      }
    }
    for (const action of actions) this.advance(action, size);
  }

  private announce(notes: readonly string[], file: StoredFile): void {
    for (const notice of notes) this.walk.emit({ type: 'NoticeEvent', notice, file: file.path });
  }

  private advance(action: Action, size: number): void {
    const advance = this.advances.get(action.name) as { open: number; size: number };
    advance.size += size;
    advance.open -= 1;
    if (advance.open === 0) this.walk.listener.actionFinished(action);
  }
}
