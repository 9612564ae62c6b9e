import { stringifyJson } from '../base/json.js';
import type { StoredFile } from '../store/files.js';
import type { RecordAddress, StepRow } from '../store/rows.js';
import { ConditionError } from '../workflow/language/guard/types.js';
import type { Action, Grouping } from '../workflow/plan.js';
import { driversIn } from './drivers.js';
import { readName } from './names.js';
import { type DispositionEntry, dispositionOf, dispositionRow } from './rows.js';
import type { Stage } from './stage.js';
import type { Outcome, RecordView } from './step.js';
import type { FlowRecord, Tree } from './tree.js';

/** The records that a grouping action is to get in one call. Only their addresses are held. */
export interface Group {
  fileId: number;
  key: string;
  members: RecordAddress[];
  /** The records that would be members, had they not failed or been pending. */
  absent: RecordAddress[];
  /** Counts the failed records that belong to this group, or might. */
  missing: number;
  /** A pending record belongs to this group, or might. */
  waits: boolean;
  /** This is set for a record that its guard skips, which passes through as a group of one. */
  skipped?: Outcome;
}

/** Records that failed or wait before their key was known get this key. It is not JSON, so no real key equals it. */
const UNKNOWN_KEY = 'unknown';

/** Sorts an action's input into groups, in the order of their first members. */
export class GroupCollector {
  private readonly groups = new Map<string, Group>();
  private readonly grouping: Grouping;
  /** By each member's id, this holds the row that an earlier run left for it, if groups may be cut short. */
  readonly earlierRows = new Map<string, StepRow>();

  constructor(
    private readonly stage: Stage,
    private readonly action: Action,
    private readonly isWhole: boolean,
  ) {
    this.grouping = action.grouping as Grouping;
  }

  async collect(): Promise<Group[]> {
    const { stage, action } = this;
    const { store, window } = stage.walk;
    for (const file of stage.files) {
      for (const id of stage.treesOf(file, action.inputLanes)) {
        await window.yieldIfDue();
        if (!this.isWhole) this.noteEarlierRows(id);
        store.trees.removeSteps(id, action.name);
        const drivers = await driversIn(stage.relatives.trees.whole(id) as Tree, action.inputs, stage.relatives);
        for (const driver of drivers) this.place(driver);
      }
    }
    return this.withUnknownShared();
  }

  private noteEarlierRows(treeId: number): void {
    for (const row of this.stage.walk.store.trees.streamSteps(treeId)) {
      if (row.action === this.action.name && row.state === 'member') this.earlierRows.set(row.inputId as string, row);
    }
  }

  private place(driver: FlowRecord): void {
    const { stage, action } = this;
    stage.walk.listener.actionStarted(action);
    const view = stage.viewOf(action, driver);
    const precheck = stage.precheck(action, driver, view);
    const { key, problem } = this.keyOf(view);
    const outcome = precheck.outcome ?? problem;
    stage.report(stage.about(action, driver), outcome, precheck.warning);

    if (outcome === undefined) {
      this.groupOf(driver, key).members.push(driver.address);
      return;
    }
    if (outcome.kind === 'skipped') {
      const alone = this.groupOf(driver, `skipped ${driver.id}`);
      alone.members.push(driver.address);
      alone.skipped = outcome;
      return;
    }
    saveMember(stage, action, driver, dispositionOf(outcome));
    if (outcome.kind === 'filtered') return;

    const group = this.groupOf(driver, key === 'null' ? UNKNOWN_KEY : key);
    group.absent.push(driver.address);
    if (outcome.kind === 'pending') group.waits = true;
    else group.missing += 1;
  }

  /**
   * A record with no known key might belong to any group of its file, so each of them misses it or waits for it.
   * Such records stay a group of their own only where what comes next would otherwise not learn of them.
   */
  private withUnknownShared(): Group[] {
    const groups = [...this.groups.values()];
    const accountedFor = new Set<Group>();
    for (const group of groups) {
      const unknown = this.groups.get(nameOf(group.fileId, UNKNOWN_KEY));
      if (unknown === undefined || unknown === group || group.skipped) continue;
      group.missing += unknown.missing;
      group.waits ||= unknown.waits;
      if (!unknown.waits) accountedFor.add(unknown);
    }
    return groups.filter((group) => !accountedFor.has(group));
  }

  private keyOf(view: RecordView): { key: string; problem?: Outcome } {
    const { key } = this.grouping;
    if (key === undefined) return { key: '' };
    try {
      const value = readName(this.action.scope, view, key) ?? null;
      return { key: stringifyJson(this.stage.walk.standIns?.groupKey(this.action, value) ?? value) };
    } catch (error) {
      if (!(error instanceof ConditionError)) throw error;
      return { key: 'null', problem: { kind: 'failed', reason: `reduce_key: ${error.message}` } };
    }
  }

  private groupOf(driver: FlowRecord, key: string): Group {
    const { spanningFile } = this.stage.walk;
    const fileId = this.grouping.perFile ? driver.branch.tree.row.homeFileId : (spanningFile as StoredFile).id;
    const name = nameOf(fileId, key);
    const group = this.groups.get(name) ?? { fileId, key, members: [], absent: [], missing: 0, waits: false };
    this.groups.set(name, group);
    return group;
  }
}

function nameOf(fileId: number, key: string): string {
  return `${fileId} ${key}`;
}

/** Stores what became of one input of a grouping action. A group's `records` are counted with one of its members. */
export function saveMember(
  stage: Stage,
  action: Action,
  member: FlowRecord,
  entry: DispositionEntry,
  group?: { id: number; records: number },
): void {
  stage.walk.store.trees.addStep(member.branch.tree.row.id, {
    ...dispositionRow(action.name, member, entry),
    ...(group && { state: 'member', groupId: group.id }),
    joined: stage.joinedWith(action, member),
  });
  stage.announce(action.name, member, entry, group?.records ?? 0);
}
