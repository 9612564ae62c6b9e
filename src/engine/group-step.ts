import type { Action } from '../compile/plan.js';
import type { GroupResult } from '../store/groups.js';
import type { RecordAddress, TreeRow } from '../store/rows.js';
import { isJsonObject, type Json, type JsonObject } from '../values/json.js';
import { omit } from '../values/paths.js';
import { type Group, saveMember } from './gather.js';
import { passthroughOf } from './passthrough.js';
import { type Fate, fateOf, metadataOf, recordRow } from './rows.js';
import type { Stage } from './stage.js';
import type { Outcome, Output, RecordView } from './step.js';
import type { FlowRecord } from './tree.js';
import { commonView } from './view.js';

/** Runs a grouping action on one group. Each record that it returns is stored as the root of a new tree. */
export class GroupStep {
  private readonly addresses: RecordAddress[];

  constructor(
    private readonly stage: Stage,
    private readonly action: Action,
    private readonly group: Group,
    private readonly placement: { position: number; isWhole: boolean },
  ) {
    // With no sound member, a record that says so still needs a parent.
    this.addresses = group.members.length > 0 ? group.members : [...group.pending, ...group.failed];
  }

  async run(): Promise<void> {
    const { stage, action, group } = this;
    const earlier = stage.walk.store.groups.find({ action: action.name, ...group });
    const isWorthKeeping =
      earlier?.isWhole && (earlier.disposition === 'passthrough' || earlier.disposition === 'filtered');
    if (!this.placement.isWhole && earlier && isWorthKeeping) return this.keep(earlier);

    const members = this.addresses.map((address) => stage.relatives.recordAt(address) as FlowRecord);
    const views = members.map((member) => stage.viewOf(action, member));
    const view = commonView(views);
    const about = { ...stage.about(action, members[0] as FlowRecord), ...this.whereItLies() };
    const outcome = this.withoutRunning() ?? (await stage.carryOut(action, { about, view, members: views }));
    this.save(outcome, members, views, view);
    stage.report(about, outcome);
  }

  private whereItLies(): { file: string; place: string } {
    const file = this.stage.walk.store.files.byId(this.group.fileId)?.path ?? '';
    return { file, place: this.action.grouping?.key && !this.group.skipped ? `group ${this.group.key}` : '' };
  }

  private withoutRunning(): Outcome | undefined {
    const { skipped, members, pending, unplaced } = this.group;
    if (skipped) return skipped;
    if (pending.length + unplaced.pending > 0) return { kind: 'pending', reason: 'waiting for the rest of its group' };
    return members.length === 0 ? { kind: 'blocked', reason: 'every record of its group failed' } : undefined;
  }

  private save(outcome: Outcome, members: FlowRecord[], views: RecordView[], wholeView: RecordView): void {
    const { stage, action, group } = this;
    const { store, run } = stage.walk;
    const fate = fateOf(outcome);
    const isWhole = this.placement.isWhole || group.skipped !== undefined;
    const groupId = store.groups.save({ action: action.name, ...group }, { ...fate, isWhole }, this.addresses, run);

    const missing = group.skipped ? 0 : group.failed.length + group.unplaced.failed;
    const metadata = {
      ...metadataOf(outcome),
      ...(missing > 0 && { missing_inputs: missing }),
      ...(!isWhole && { partial: true }),
    };
    const standIn = { content: members.length === 1 ? (members[0] as FlowRecord).content : {} };
    const outputs: readonly Output[] = outcome.kind === 'outputs' ? outcome.outputs : [standIn];
    const childCounts = new Map<string, number>();
    const homeOfAll = this.homeOf(members);

    for (const [item, output] of outputs.entries()) {
      const parents = output.members?.map((index) => members[index] as FlowRecord);
      const parent = (parents ?? members)[0] as FlowRecord;
      const index = childCounts.get(parent.id) ?? 0;
      childCounts.set(parent.id, index + 1);

      const view = output.members ? commonView(output.members.map((member) => views[member] as RecordView)) : wholeView;
      const passedOn = passthroughOf(action.scope.passthrough, view);
      const { content, passthrough } = output.kept
        ? keptRecord(parent, output, passedOn)
        : { ...output, passthrough: passedOn };
      const state = output.kept ? 'kept' : fate.state;
      const row = recordRow({
        action: action.name,
        path: '',
        parent,
        index,
        state,
        content,
        metadata,
        passthrough,
        joined: null,
      });

      const targetId = row.targetId as string;
      const homeFileId = parents ? this.homeOf(parents) : homeOfAll;
      const root = this.rootRow(parents ?? members, {
        targetId,
        groupId,
        item,
        homeFileId,
        parents: parents ? JSON.stringify(parents.map(({ address }) => address)) : null,
      });
      const existing = store.trees.find(group.fileId, targetId);
      const treeId = store.trees.save(existing?.id, root, run);
      if (existing) store.trees.removeSteps(treeId, action.name);
      store.trees.addStep(treeId, row);
    }
    store.trees.removeUnseenOfGroup(groupId, run);

    const records = outcome.kind === 'pending' ? 0 : outputs.length;
    for (const [position, address] of group.members.entries()) {
      const isFirst = position === 0;
      saveMember(stage, action, address, isFirst ? fate : { ...fate, answers: null }, groupId, isFirst ? records : 0);
    }
    if (group.members.length === 0 && records > 0)
      stage.walk.emit({ type: 'GroupFailedEvent', action: action.name, file: this.whereItLies().file });
  }

  private rootRow(
    parents: readonly FlowRecord[],
    own: Pick<TreeRow, 'targetId' | 'groupId' | 'item' | 'homeFileId' | 'parents'>,
  ): TreeRow {
    const first = (parents[0] as FlowRecord).branch.tree.row;
    const isOneRecord = parents.length === 1 && (own.parents !== null || this.group.skipped !== undefined);
    return {
      ...own,
      fileId: this.group.fileId,
      lane: this.action.name,
      position: this.placement.position,
      rootTargetId: first.rootTargetId,
      sourceGuid: first.sourceGuid,
      chunkInfo: isOneRecord ? first.chunkInfo : null,
      place: isOneRecord && first.fileId === this.group.fileId ? first.place : null,
      isTableRow: first.isTableRow,
      error: null,
      imported: null,
      data: null,
    };
  }

  private homeOf(records: readonly FlowRecord[]): number {
    const homes = new Set(records.map(({ branch }) => branch.tree.row.homeFileId));
    const [home] = homes;
    return homes.size === 1 && home !== undefined ? home : this.group.fileId;
  }

  /** A group that `--limit` cut short leaves the result of the whole one in place. */
  private keep(earlier: GroupResult & { id: number }): void {
    const { stage, action, group } = this;
    const { store, run, limit, emit } = stage.walk;
    const wholeGroup = store.groups.membersOf(earlier.id).map(([, , , id]) => id);
    const wereMembers = new Set(wholeGroup);
    const seen = new Set(group.members.map(([, , , id]) => id));

    // What comes next is still tried, on as many of its records as the limit allows.
    const descendsFromSeen = (parents: string | null) =>
      parents === null || (JSON.parse(parents) as RecordAddress[]).some(([, , , id]) => seen.has(id));
    const outputs = store.trees
      .ofGroup(earlier.id)
      .filter(({ parents }) => descendsFromSeen(parents))
      .slice(0, limit);
    for (const { id } of outputs) store.trees.touch(id, run);

    const leftOut: Fate = {
      state: 'member',
      disposition: 'unprocessed',
      reason: 'the run saw only part of its group',
      answers: null,
    };
    for (const [position, address] of group.members.entries()) {
      const id = address[3];
      const fate = wereMembers.has(id)
        ? { ...leftOut, ...earlier, answers: id === wholeGroup[0] ? earlier.answers : null }
        : leftOut;
      saveMember(stage, action, address, fate, earlier.id, position === 0 ? outputs.length : 0);
    }
    const notice = `"${action.name}" saw only part of a group, so the earlier result for the whole group was kept.`;
    emit({ type: 'NoticeEvent', notice, file: this.whereItLies().file });
  }
}

/** A kept record is its member, with the changes that the tool made. */
function keptRecord(
  member: FlowRecord,
  output: Output,
  passedOn: JsonObject | undefined,
): { content: Json; passthrough?: JsonObject } {
  const changes = output.content as JsonObject;
  const touched = [...Object.keys(changes), ...(output.kept?.removed ?? [])].map((name) => [name]);
  const carried = member.passthrough && (omit(member.passthrough, touched) as JsonObject);
  const passthrough = carried || passedOn ? { ...carried, ...passedOn } : undefined;
  if (touched.length === 0) return { content: member.content, passthrough };

  const before = isJsonObject(member.content) ? member.content : { content: member.content };
  const removed = output.kept?.removed.map((name) => [name]) ?? [];
  return { content: { ...(omit(before, removed) as JsonObject), ...changes }, passthrough };
}
