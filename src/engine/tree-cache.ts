import { LruCache } from '../base/lru-cache.js';
import type { RecordAddress, StepRow } from '../store/rows.js';
import type { Store } from '../store/store.js';
import { type FlowRecord, type PathRange, rangesAround, Tree } from './tree.js';

const TREES_KEPT = 512;
/** A tree takes the room of one more for each time that it holds this much text. */
const CHARACTERS_PER_TREE = 32 * 1024;

interface Entry {
  tree: Tree;
  isWhole: boolean;
  /** The ranges of paths that have been read, as text. */
  read: Set<string>;
}

/**
 * Caches the trees that were used last. Each part stays as it was first read, which is enough for what earlier stages
 * made.
 */
export class TreeCache {
  private readonly entries = new LruCache<number, Entry | undefined>(TREES_KEPT);

  constructor(
    private readonly store: Store,
    private readonly actions: readonly string[],
  ) {}

  whole(id: number): Tree | undefined {
    const entry = this.entryOf(id);
    if (entry && !entry.isWhole) {
      this.addSteps(entry.tree, this.store.trees.streamSteps(id));
      entry.isWhole = true;
    }
    return entry?.tree;
  }

  /**
   * Reads a record with all that belongs with it, but perhaps not its siblings. Each record of a split may go to a
   * different group, and reading the whole split for each would take quadratic time.
   */
  withoutSiblings(address: RecordAddress): FlowRecord | undefined {
    const [id, , path] = address;
    if (path === '') return this.whole(id)?.recordAt(address);
    const entry = this.entryOf(id);
    if (entry && !entry.isWhole) for (const range of rangesAround(path)) this.readOnce(entry, range);
    return entry?.tree.recordAt(address);
  }

  private readOnce({ tree, read }: Entry, [from, to]: PathRange): void {
    const name = `${from} ${to}`;
    if (read.has(name)) return;
    read.add(name);
    this.addSteps(tree, this.store.trees.stepsBetween(tree.row.id, this.actions, from, to));
  }

  private addSteps(tree: Tree, steps: Iterable<StepRow>): void {
    const before = tree.characters;
    tree.addMissing(steps);
    this.entries.addWeight(tree.row.id, (tree.characters - before) / CHARACTERS_PER_TREE);
  }

  private entryOf(id: number): Entry | undefined {
    let characters = 0;
    const entry = this.entries.get(id, () => {
      const row = this.store.trees.byId(id);
      if (row === undefined) return undefined;
      characters = (row.data?.length ?? 0) + (row.imported?.length ?? 0);
      return { tree: new Tree(row, []).backedBy(this.store.trees), isWhole: false, read: new Set<string>() };
    });
    if (characters > 0) this.entries.addWeight(id, characters / CHARACTERS_PER_TREE);
    return entry;
  }
}
