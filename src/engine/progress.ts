import type { Action } from '../workflow/plan.js';
import type { Sweep } from './sweep.js';
import type { Input } from './walk.js';

interface FileProgress {
  /** Counts the files that the action has begun and not finished, plus one for as long as further files may come. */
  open: number;
  finishedSize: number;
  totalSize: number;
}

/** An action that spans files has a single sweep, over all files, and that sweep counts with this size. */
export const SPANNING_SIZE = 1;

/** Tracks how far each action has got through its files, and when it has finished the last. */
export class Progress {
  private readonly byAction = new Map<string, FileProgress>();
  private readonly sweepSizes = new Map<Sweep, number>();

  constructor(
    actions: readonly Action[],
    inputs: readonly Input[],
    private readonly onFinished: (action: Action) => void,
  ) {
    for (const { name, sources, spansFiles } of actions) {
      const own = inputs.filter(({ source }) => sources.includes(source));
      const totalSize = spansFiles ? SPANNING_SIZE : own.reduce((sum, { size }) => sum + size, 0);
      this.byAction.set(name, { open: 1, finishedSize: 0, totalSize });
    }
  }

  /** Estimates how much of its input an action has finished, from 0 to 1. */
  shareOf(action: string): number {
    const { finishedSize = 0, totalSize = 0 } = this.byAction.get(action) ?? {};
    const underWay = [...this.sweepSizes].reduce((sum, [sweep, size]) => sum + sweep.shareOf(action) * size, 0);
    return totalSize === 0 ? 0 : Math.min(1, (finishedSize + underWay) / totalSize);
  }

  /** Counts a sweep's part of the work while it runs. */
  async follow(sweep: Sweep, size: number, running: Promise<void>): Promise<void> {
    this.sweepSizes.set(sweep, size);
    await running;
    this.sweepSizes.delete(sweep);
  }

  beginFile(action: Action): void {
    (this.byAction.get(action.name) as FileProgress).open += 1;
  }

  endFile(action: Action, size: number): void {
    const progress = this.byAction.get(action.name) as FileProgress;
    progress.finishedSize += size;
    progress.open -= 1;
    if (progress.open === 0) this.onFinished(action);
  }

  noMoreFiles(action: Action): void {
    this.endFile(action, 0);
  }
}
