import { AgacError } from '../base/errors.js';
import { type Json, type JsonObject, parseJson } from '../base/json.js';
import type { RecordAddress, StepRow, StoredTree } from '../store/rows.js';
import type { Trees } from '../store/trees.js';
import { SOURCE_LANE } from '../workflow/plan.js';

/** Holds what a source record brings along when it is another workflow's output. */
export interface Imported {
  workflow: string;
  lineage: string[];
  namespaces: JsonObject;
}

export const SOURCE = 'source';

/** A tree holds the rows of at most this many records, so that a large split fits in memory. */
const MOST_LOADED = 4096;
/** A record that many others read stays in memory once it has been read this often. */
const MOST_RELOADS = 16;

/**
 * This text starts the error of a source record that another workflow has yet to finish. Such a record is pending, not
 * failed.
 */
export const WAITS_UPSTREAM = 'It waits in the workflow';

export function importedKey(namespace: string): string {
  return `imported:${namespace}`;
}

/** In its members' trees, a grouping action leaves a row that says which group each went into. */
export function memberKey(action: string): string {
  return `member:${action}`;
}

function keyOf({ action, targetId }: StepRow): string {
  return targetId === null ? memberKey(action) : action;
}

type RecordFields = Pick<StepRow, 'action' | 'state' | 'reason' | 'targetId' | 'lineage' | 'content'> &
  Partial<StepRow>;

/** A record on its way through the graph. Its JSON is parsed when it is first needed. */
export class FlowRecord {
  /** Caches how the record reads as a namespace, once that has been worked out. */
  namespace: Json | undefined;

  private loaded: RecordFields | undefined;
  private readonly action: string;
  private reloads = 0;

  constructor(
    readonly branch: Branch,
    row: RecordFields,
    private parsedContent?: Json,
  ) {
    this.loaded = row;
    this.action = row.action;
  }

  get row(): RecordFields {
    if (this.loaded === undefined) {
      this.reloads += 1;
      this.loaded = this.branch.tree.reload(this, this.action);
    }
    return this.loaded;
  }

  /** Frees the record's row, which is read from the store when it is needed again. */
  unload(): void {
    if (this.reloads >= MOST_RELOADS) return;
    this.loaded = undefined;
    this.parsedContent = undefined;
    this.namespace = undefined;
  }

  get id(): string {
    return this.row.targetId ?? (this.row.inputId as string);
  }

  get address(): RecordAddress {
    return [this.branch.tree.row.id, this.row.action, this.branch.path, this.id];
  }

  get content(): Json {
    if (this.parsedContent === undefined) this.parsedContent = parseJson(this.row.content ?? 'null');
    return this.parsedContent;
  }

  get passthrough(): JsonObject | undefined {
    return this.row.passthrough ? (parseJson(this.row.passthrough) as JsonObject) : undefined;
  }

  get metadata(): JsonObject {
    return parseJson(this.row.metadata ?? '{}') as JsonObject;
  }

  /** Says whether this is not a record, but the row of an input that failed or waits, and so joined no group. */
  get isAbsentMember(): boolean {
    return this.row.targetId === null && this.row.state !== 'member';
  }

  /** Says whether the action ran and gave this record. */
  get hasResult(): boolean {
    return this.row.state === 'done' || this.row.state === 'recovered' || this.row.state === 'kept';
  }
}

/** Orders an action's records as they appear in its output. */
export function compareRecords({ branch: first }: FlowRecord, { branch: second }: FlowRecord): number {
  const [one, other] = [first.tree.row, second.tree.row];
  return (
    one.filePosition - other.filePosition ||
    compareTexts(one.lane, other.lane) ||
    one.position - other.position ||
    one.item - other.item ||
    compareTexts(first.path, second.path)
  );
}

function compareTexts(first: string, second: string): number {
  return Number(first > second) - Number(first < second);
}

/** A range includes `from` and excludes `to`. */
export type PathRange = [from: string, to: string];

/** Lists the paths that belong with a path: all but those on another branch of one of its splits. */
export function rangesAround(path: string): PathRange[] {
  // A path is `/split:index` repeated. `0` is the character after `/`, and `;` the one after `:`.
  const ranges: PathRange[] = [];
  let above = '';
  for (const segment of path.slice(1).split('/')) {
    const [split] = segment.split(':');
    ranges.push([above, `${above}/${split}:`], [`${above}/${split};`, `${above}0`]);
    above += `/${segment}`;
  }
  return [...ranges, [path, `${path}0`]];
}

/** A place in a tree. It holds at most one record per action; a split makes a branch for each of its records. */
export class Branch {
  readonly records = new Map<string, FlowRecord>();
  /** Holds the branches below this one, by the name of the action that split. */
  readonly splits = new Map<string, Branch[]>();

  constructor(
    readonly tree: Tree,
    readonly path: string,
    readonly origin?: { parent: Branch; split: string },
  ) {}

  child(split: string, index: number): Branch {
    const children = this.splits.get(split) ?? [];
    this.splits.set(split, children);
    // Padded, so that paths sort in the order of their records.
    const path = `${this.path}/${split}:${String(index).padStart(8, '0')}`;
    children[index] ??= new Branch(this.tree, path, { parent: this, split });
    return children[index];
  }

  /**
   * Finds the records under `key` that belong with this branch: the record above it, or else the records below the
   * splits that this branch is not part of. `canLeadThere` rules out the splits that need not be searched.
   */
  find(key: string, canLeadThere: (split: string) => boolean): FlowRecord[] {
    const found: FlowRecord[] = [];
    let cameThrough: string | undefined;
    for (let branch: Branch | undefined = this; branch !== undefined; branch = branch.origin?.parent) {
      const record = branch.records.get(key);
      if (record) return [record];
      branch.collectBelow(key, canLeadThere, found, cameThrough);
      cameThrough = branch.origin?.split;
    }
    return found;
  }

  /** Compares the branches by their paths, since one tree may have been read from the store twice. */
  isWithin(other: Branch): boolean {
    return this.path.startsWith(other.path);
  }

  private collectBelow(
    key: string,
    canLeadThere: (split: string) => boolean,
    found: FlowRecord[],
    except?: string,
  ): void {
    if (this.splits.size === 0) return;
    for (const split of [...this.splits.keys()].sort()) {
      if (split === except || !canLeadThere(split)) continue;
      for (const child of this.splits.get(split) as Branch[]) {
        const record = child?.records.get(key);
        if (record) found.push(record);
        else child?.collectBelow(key, canLeadThere, found);
      }
    }
  }
}

/** A source record, or a record that a group returned, with all that descends from it. */
export class Tree {
  readonly root: Branch = new Branch(this, '');
  /** The length of all the contents that have been added. */
  characters = 0;
  private store: Trees | undefined;
  private readonly loaded: FlowRecord[] = [];

  /** `data` is the source record, if the caller has already parsed it. */
  constructor(
    readonly row: StoredTree,
    steps: readonly StepRow[],
    data?: Json,
  ) {
    if (row.lane === SOURCE_LANE) this.addSource(data);
    for (const step of steps) this.add(step);
  }

  /** Lets the tree unload records, which it can then read again from this store. */
  backedBy(store: Trees): this {
    this.store = store;
    return this;
  }

  reload(record: FlowRecord, action: string): StepRow {
    const step = this.store?.stepAt(this.row.id, action, record.branch.path);
    if (step === undefined)
      throw new AgacError('A run has changed the records while they were being read.', 'Try again.');
    this.noteLoaded(record);
    return step;
  }

  get imported(): Imported | undefined {
    return this.row.imported === null ? undefined : (parseJson(this.row.imported) as unknown as Imported);
  }

  /** Takes in a stored row. A row that only says an input was filtered leaves no record. */
  add(step: StepRow, content?: Json, branch = this.branchAt(step.path)): void {
    if (step.state === 'filtered') return;
    const record = new FlowRecord(branch, step, content);
    branch.records.set(keyOf(step), record);
    this.characters += step.content?.length ?? 0;
    if (branch !== this.root) this.noteLoaded(record);
  }

  addMissing(steps: Iterable<StepRow>): void {
    for (const step of steps) {
      const branch = this.branchAt(step.path);
      if (!branch.records.has(keyOf(step))) this.add(step, undefined, branch);
    }
  }

  recordAt([, action, path, id]: RecordAddress): FlowRecord | undefined {
    const record = this.branchAt(path).records.get(action);
    return record?.id === id ? record : undefined;
  }

  private noteLoaded(record: FlowRecord): void {
    if (this.store === undefined) return;
    if (this.loaded.length === MOST_LOADED) for (const old of this.loaded.splice(0, MOST_LOADED / 2)) old.unload();
    this.loaded.push(record);
  }

  private branchAt(path: string): Branch {
    let branch = this.root;
    if (path === '') return branch;
    for (const segment of path.slice(1).split('/')) {
      const [split, index] = segment.split(':');
      branch = branch.child(split as string, Number(index));
    }
    return branch;
  }

  private addSource(data: Json | undefined): void {
    const { targetId, error, source, data: content } = this.row;
    const { imported } = this;
    const lineage = imported ? JSON.stringify(imported.lineage) : '[]';
    const fields: RecordFields = {
      action: SOURCE,
      state: error === null ? 'done' : 'failed',
      targetId,
      reason: error,
      lineage,
      content,
    };
    const record = new FlowRecord(this.root, fields, data);
    // Actions name their input by the source's id, and templates by `source`.
    this.root.records.set(source, record).set(SOURCE, record);
    for (const [name, value] of Object.entries(imported?.namespaces ?? {})) {
      const action = importedKey(name);
      this.root.records.set(action, new FlowRecord(this.root, { ...fields, action, state: 'done' }, value));
    }
  }
}
