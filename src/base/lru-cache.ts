/** A cache that forgets the entries that have gone unused longest, once it is over its capacity. */
export class LruCache<Key, Value> {
  private readonly entries = new Map<Key, { value: Value; weight: number }>();
  private weight = 0;

  /** Each entry weighs 1, until `addWeight` says more. */
  constructor(private readonly capacity: number) {}

  get(key: Key, make: () => Value): Value {
    const known = this.entries.get(key);
    const entry = known ?? { value: make(), weight: 0 };
    this.entries.delete(key);
    this.entries.set(key, entry);
    if (known === undefined) this.addWeight(key, 1);
    return entry.value;
  }

  /** The entry itself stays, however heavy it is. */
  addWeight(key: Key, weight: number): void {
    const entry = this.entries.get(key);
    if (entry === undefined) return;
    entry.weight += weight;
    this.weight += weight;
    for (const [oldest, { weight: freed }] of this.entries) {
      if (this.weight <= this.capacity || oldest === key) break;
      this.entries.delete(oldest);
      this.weight -= freed;
    }
  }
}
