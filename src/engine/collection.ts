import type { Json, JsonObject } from '../base/json.js';
import type { RecordAddress } from '../store/rows.js';
import { idAt, parseAddresses } from '../store/rows.js';
import type { Action } from '../workflow/plan.js';
import { counted } from './events/amounts.js';
import { hasSeenAllInput, hasWaitingRecords } from './markers.js';
import type { Namespaces } from './namespaces.js';
import type { Collection, Output } from './step.js';
import type { FlowRecord, Tree } from './tree.js';
import type { Walk, WalkedFile } from './walk.js';

/** What a collection needs of the stage that reads it. */
interface ReadingStage {
  walk: Walk;
  namespaces: Namespaces;
  files: readonly WalkedFile[];
  treesOf(file: WalkedFile, lanes: readonly string[]): Iterable<number>;
}

/** The records of one action as another action collects them. Only their addresses are held. */
export class StoredCollection implements Collection {
  /** Some record has yet to be made, so nothing can be said of the whole. */
  waits = false;
  /** A run with `--limit` has left some records unmade, or out of date. */
  private isPartial = false;
  /** Counts the records that failed, there or before. */
  private missing = 0;
  private skipped = 0;
  private readonly addresses: RecordAddress[] = [];

  private constructor(
    private readonly stage: ReadingStage,
    private readonly reader: Action,
    private readonly collected: Action,
  ) {}

  static async of(stage: ReadingStage, reader: Action, collected: Action): Promise<StoredCollection> {
    const { store, window, limit } = stage.walk;
    const { relatives } = stage.namespaces;
    const collection = new StoredCollection(stage, reader, collected);
    for (const id of collection.treeIds()) {
      await window.yieldIfDue();
      const tree = relatives.load(id) as Tree;
      for (const record of relatives.inTree(collected.name, tree.root)) collection.add(record);
    }
    collection.waits = hasWaitingRecords(collected, store);
    collection.isPartial = limit !== undefined && !hasSeenAllInput(collected, store);
    return collection;
  }

  get size(): number {
    return this.addresses.length;
  }

  *values(): Generator<Json> {
    for (const position of this.addresses.keys()) yield this.valueAt(position);
  }

  valueAt(position: number): Json {
    const { namespaces } = this.stage;
    const record = namespaces.relatives.trees.withoutSiblings(this.addressAt(position)) as FlowRecord;
    return namespaces.namespaceOf(record, this.reader.scope.drops.get(this.collected.name));
  }

  idAt(position: number): string {
    return idAt(this.addressAt(position));
  }

  /** Adds the records that an output names to the addresses of those joined with its driver, which are JSON text. */
  joinedWith(driver: FlowRecord, joined: string | null, { collected = [] }: Output): string | null {
    const others = parseAddresses(joined);
    // A record that is looked up in its own list finds itself.
    const known = new Set([driver.id, ...others.map(idAt)]);
    const found = collected.map((position) => this.addressAt(position)).filter((address) => !known.has(idAt(address)));
    return found.length === 0 ? joined : JSON.stringify([...others, ...found]);
  }

  private addressAt(position: number): RecordAddress {
    return this.addresses[position] as RecordAddress;
  }

  /** A record that rests on less than the whole says so, as a group's does. */
  get metadata(): JsonObject {
    return { ...(this.missing > 0 && { missing_inputs: this.missing }), ...(this.isPartial && { partial: true }) };
  }

  /** Says why an item that the user expects may not be found. */
  get notices(): string[] {
    if (this.waits) return [];
    const { name } = this.collected;
    const looksIn = `"${this.reader.name}" looks in the records of "${name}"`;
    const lacks = (count: number, what: string) =>
      count > 0 ? `${looksIn}, without ${counted(count, 'record')} that ${what}.` : [];
    const ofLimit = `${looksIn}, and --limit has left some of them out. To have them all, first run with --select ${name} and no limit.`;
    return [this.isPartial ? ofLimit : [], lacks(this.missing, 'failed'), lacks(this.skipped, 'it skipped')].flat();
  }

  private add(record: FlowRecord): void {
    if (record.hasResult) this.addresses.push(record.address);
    else if (record.row.state === 'skipped') this.skipped += 1;
    else this.missing += 1;
  }

  /** A run with a limit makes few records, and so looks in those of earlier runs too. */
  private *treeIds(): Generator<number> {
    const { stage, collected } = this;
    const { store, limit } = stage.walk;
    if (limit === undefined) {
      for (const file of stage.files) yield* stage.treesOf(file, collected.lanes);
      return;
    }
    for (const { fileId } of store.outputs.ofAction(collected.name)) {
      for (const lane of [...collected.lanes].sort())
        for (const page of store.trees.idPages(fileId, lane, 0)) yield* page;
    }
  }
}
