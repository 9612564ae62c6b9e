import type { Action } from '../workflow/plan.js';
import type { Sweep } from './sweep.js';
import type { Input } from './walk.js';

interface Advance {
  /** The files that the action has begun and not finished, and one more for as long as further ones may come. */
  open: number;
  finishedSize: number;
  totalSize: number;
}

/** The size of the sweep over all files, which is the only one that its actions have. */
export const SPANNING_SIZE = 1;

/** How far each action has got through its files, and when it has finished the last. */
export class Progress {
  private readonly advances = new Map<string, Advance>();
  private readonly sweepSizes = new Map<Sweep, number>();

  constructor(
    actions: readonly Action[],
    inputs: readonly Input[],
    private readonly onFinished: (action: Action) => void,
  ) {
    for (const { name, sources, spansFiles } of actions) {
      const own = inputs.filter(({ source }) => sources.includes(source));
      const totalSize = spansFiles ? SPANNING_SIZE : own.reduce((sum, { size }) => sum + size, 0);
      this.advances.set(name, { open: 1, finishedSize: 0, totalSize });
    }
  }

  /** An estimate, from 0 to 1. */
  shareOf(action: string): number {
    const { finishedSize = 0, totalSize = 0 } = this.advances.get(action) ?? {};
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
    (this.advances.get(action.name) as Advance).open += 1;
  }

  endFile(action: Action, size: number): void {
    const advance = this.advances.get(action.name) as Advance;
    advance.finishedSize += size;
    advance.open -= 1;
    if (advance.open === 0) this.onFinished(action);
  }

  noMoreFiles(action: Action): void {
    this.endFile(action, 0);
  }
}
