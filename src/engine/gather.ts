import type { Action, Grouping } from '../compile/plan.js';
import { ConditionError } from '../language/guard/types.js';
import type { StoredFile } from '../store/files.js';
import type { RecordAddress } from '../store/rows.js';
import { stringifyJson } from '../values/json.js';
import { driversIn } from './drivers.js';
import { readName } from './names.js';
import { type Fate, fateOf, fateRow } from './rows.js';
import type { Stage } from './stage.js';
import type { Outcome, RecordView } from './step.js';
import type { FlowRecord, Tree } from './tree.js';

/** The records that a grouping action is to get in one call. Only their addresses are held. */
export interface Group {
  fileId: number;
  key: string;
  members: RecordAddress[];
  failed: RecordAddress[];
  pending: RecordAddress[];
  /** For a record that its guard skips, which passes through as a group of one. */
  skipped?: Outcome;
  /** Records that failed or wait before their key was known, and so might belong here. One object for a whole file. */
  unplaced: { failed: number; pending: number };
}

/** No JSON text, and so no real key. */
const UNKNOWN_KEY = 'unknown';

/** Sorts an action's input into groups, in the order of their first members. */
export class Gathering {
  private readonly groups = new Map<string, Group>();
  private readonly unplaced = new Map<number, Group['unplaced']>();

  constructor(
    private readonly stage: Stage,
    private readonly action: Action,
  ) {}

  async gather(): Promise<Group[]> {
    const { stage, action } = this;
    const { store, window } = stage.walk;
    for (const file of stage.files) {
      for (const id of stage.treesOf(file, action.inputLanes)) {
        await window.breathe();
        store.trees.removeSteps(id, action.name);
        for (const driver of await driversIn(stage.relatives.tree(id) as Tree, action.inputs, stage.relatives))
          this.place(driver);
      }
    }
    return [...this.groups.values()];
  }

  private place(driver: FlowRecord): void {
    const { stage, action } = this;
    stage.walk.listener.actionStarted(action);
    const view = stage.viewOf(action, driver);
    const screening = stage.screen(action, driver, view);
    const { key, problem } = this.keyOf(view);
    const outcome = screening.outcome ?? problem;
    stage.report(stage.about(action, driver), outcome, screening.warning);

    if (outcome === undefined) {
      this.groupOf(driver, key).members.push(driver.address);
    } else if (outcome.kind === 'skipped') {
      Object.assign(this.groupOf(driver, `skipped ${driver.id}`), { members: [driver.address], skipped: outcome });
    } else {
      saveMember(stage, action, driver.address, fateOf(outcome), null);
      if (outcome.kind !== 'filtered') this.leaveOut(driver, key, outcome.kind === 'pending' ? 'pending' : 'failed');
    }
  }

  private leaveOut(driver: FlowRecord, key: string, why: 'pending' | 'failed'): void {
    if (key !== 'null') {
      this.groupOf(driver, key)[why].push(driver.address);
      return;
    }
    this.unplacedIn(this.fileOf(driver))[why] += 1;
    // Even if no group is known yet, what comes after this action must see that one is on its way.
    if (why === 'pending') this.groupOf(driver, UNKNOWN_KEY).pending.push(driver.address);
  }

  private keyOf(view: RecordView): { key: string; problem?: Outcome } {
    const { key } = this.action.grouping as Grouping;
    if (key === undefined) return { key: '' };
    try {
      return { key: stringifyJson(readName(this.action.scope, view, key) ?? null) };
    } catch (error) {
      if (!(error instanceof ConditionError)) throw error;
      return { key: 'null', problem: { kind: 'failed', reason: `reduce_key: ${error.message}` } };
    }
  }

  private fileOf(driver: FlowRecord): number {
    const { perFile } = this.action.grouping as Grouping;
    return perFile ? driver.branch.tree.row.homeFileId : (this.stage.walk.spanningFile as StoredFile).id;
  }

  private groupOf(driver: FlowRecord, key: string): Group {
    const fileId = this.fileOf(driver);
    const name = `${fileId} ${key}`;
    const group = this.groups.get(name) ?? {
      fileId,
      key,
      members: [],
      failed: [],
      pending: [],
      unplaced: this.unplacedIn(fileId),
    };
    this.groups.set(name, group);
    return group;
  }

  private unplacedIn(fileId: number): Group['unplaced'] {
    const unplaced = this.unplaced.get(fileId) ?? { failed: 0, pending: 0 };
    this.unplaced.set(fileId, unplaced);
    return unplaced;
  }
}

/** Stores what became of one input of a grouping action. `records` are counted with the first member of their group. */
export function saveMember(
  { walk }: Stage,
  action: Action,
  [treeId, , path, id]: RecordAddress,
  fate: Fate,
  groupId: number | null,
  records = 0,
): void {
  const state = groupId === null ? fate.state : 'member';
  walk.store.trees.addStep(treeId, fateRow(action.name, path, id, { ...fate, state }, groupId));
  walk.emit({
    type: 'RecordCompleteEvent',
    action: action.name,
    record_id: id,
    disposition: fate.disposition,
    record_count: records,
  });
}
