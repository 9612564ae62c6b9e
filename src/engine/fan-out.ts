/** Work on this many items or fewer starts all at once. */
const FEW = 8;
const FEWEST_AT_ONCE = 2;

/** Bounds the work that one tree has under way, however many records its splits give. */
export class FanOut {
  private lists = 0;

  constructor(private readonly mostAtOnce: number) {}

  /**
   * Works through a list in order. The lists that are under way share the room. Each always has some of it, since one
   * may be waiting for another. `work` must never reject.
   */
  forEach<Item>(
    items: readonly Item[],
    work: (item: Item) => Promise<unknown> | undefined,
  ): Promise<unknown> | undefined {
    if (items.length === 1) return work(items[0] as Item);
    if (items.length <= FEW) return Promise.all(items.map(work));
    this.lists += 1;
    return new Promise<void>((resolve) => {
      let [started, finished] = [0, 0];
      const startMore = (): void => {
        const share = Math.max(FEWEST_AT_ONCE, this.mostAtOnce / this.lists);
        while (started < items.length && started - finished < share) {
          const item = items[started++] as Item;
          void Promise.resolve(work(item)).then(finishOne);
        }
      };
      const finishOne = (): void => {
        finished += 1;
        if (finished < items.length) {
          startMore();
          return;
        }
        this.lists -= 1;
        resolve();
      };
      startMore();
    });
  }
}
