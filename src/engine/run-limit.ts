import type { Action } from '../workflow/plan.js';

/**
 * Counts the source records that a run takes under `--limit`. A source that only feeds a collection is counted apart,
 * since it would otherwise use up the limit before any record is looked up in it.
 */
export class RunLimit {
  private readonly countedApart: ReadonlySet<string>;
  private readonly taken = new Map<string, number>();

  constructor(
    private readonly limit = Number.POSITIVE_INFINITY,
    actions: readonly Action[],
  ) {
    const readers = actions.filter(({ collects }) => collects !== undefined);
    const collected = actions.filter(({ name }) => readers.some(({ collects }) => collects === name));
    const isRead = (source: string) => readers.some(({ sources }) => sources.includes(source));
    this.countedApart = new Set(collected.flatMap(({ sources }) => sources).filter((source) => !isRead(source)));
  }

  leftFor(source: string): number {
    return this.limit - (this.taken.get(this.counterOf(source)) ?? 0);
  }

  take(source: string): void {
    const counter = this.counterOf(source);
    this.taken.set(counter, (this.taken.get(counter) ?? 0) + 1);
  }

  private counterOf(source: string): string {
    return this.countedApart.has(source) ? source : '';
  }
}
