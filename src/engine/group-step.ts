import { isJsonObject, type Json, type JsonObject } from '../base/json.js';
import { omit } from '../base/paths.js';
import type { RecordAddress, StepRow, TreeRow } from '../store/rows.js';
import type { Action } from '../workflow/plan.js';
import type { About } from './events/types.js';
import { type Group, saveMember } from './gather.js';
import { childIdOf } from './ids.js';
import { MemberEntries } from './member-entries.js';
import { keepWholeResult, wholeResultFor } from './partial-group.js';
import { passthroughOf } from './passthrough.js';
import {
  acceptedFirst,
  type DispositionEntry,
  dispositionOf,
  dispositionOfRejected,
  dispositionRow,
  metadataOf,
  metadataOfOutput,
  recordRow,
} from './rows.js';
import type { Stage } from './stage.js';
import type { ActionRunner, Outcome, Output, RecordView, Step } from './step.js';
import type { FlowRecord } from './tree.js';
import { commonView, MemberView } from './view.js';

interface Placement {
  /** The group's position among the action's groups. */
  position: number;
  /** This is false if `--limit` may have left members out. */
  isWhole: boolean;
  earlierRows: ReadonlyMap<string, StepRow>;
}

/** Runs a grouping action on one group. Each record that it returns is stored as the root of a new tree. */
export class GroupStep {
  /** Holds the members or, if there are none, the absent records, since the group's stand-in record needs a parent. */
  private readonly parents: readonly RecordAddress[];
  private readonly views: RecordView[];
  private readonly sharedView: RecordView;

  constructor(
    private readonly stage: Stage,
    private readonly action: Action,
    private readonly group: Group,
    private readonly placement: Placement,
  ) {
    this.parents = group.members.length > 0 ? group.members : group.absent;
    this.views = this.parents.map((_, index) => new MemberView(() => stage.viewOf(action, this.parentAt(index))));
    this.sharedView = commonView(this.views);
  }

  async run(onProgress: Step['onProgress']): Promise<void> {
    const { stage, action, group } = this;
    const about = this.about();
    const earlier = this.placement.isWhole ? undefined : wholeResultFor(stage, action, group);
    if (earlier) {
      keepWholeResult(
        stage,
        action,
        group.members.map((_, index) => this.parentAt(index)),
        earlier,
        this.placement.earlierRows,
      );
      const notice = `"${action.name}" saw only part of a group, so it was not run: its result is still that of an earlier, whole run.`;
      stage.walk.emit({ type: 'NoticeEvent', notice, file: about.file });
      return;
    }
    const aboutMember = (index: number) => stage.about(action, this.parentAt(index));
    const { branch } = this.parentAt(0);
    const step = { about, view: this.sharedView, members: this.views, aboutMember, onProgress, branch };
    const outcome = this.withoutRunning() ?? (await (stage.walk.runners.get(action.name) as ActionRunner)(step));
    this.save(outcome, about);
    stage.report(about, outcome, undefined, (output) => this.aboutOutput(output, about));
  }

  private parentAt(index: number): FlowRecord {
    return this.stage.relatives.trees.withoutSiblings(this.parents[index] as RecordAddress) as FlowRecord;
  }

  private about(): About {
    const { stage, action, group } = this;
    return {
      ...stage.about(action, this.parentAt(0)),
      file: stage.walk.store.files.byId(group.fileId)?.path ?? '',
      place: this.place,
    };
  }

  private aboutOutput({ members }: Output, ofGroup: About): About {
    return members?.length === 1 ? this.stage.about(this.action, this.parentAt(members[0] as number)) : ofGroup;
  }

  private get place(): string {
    const { action, group } = this;
    return action.grouping?.key && !group.skipped ? `group ${group.key}` : '';
  }

  private withoutRunning(): Outcome | undefined {
    const { skipped, members, waits } = this.group;
    if (skipped) return skipped;
    if (waits) return { kind: 'pending', reason: 'waiting for the rest of its group' };
    return members.length === 0 ? { kind: 'blocked', reason: 'every record of its group failed' } : undefined;
  }

  private save(outcome: Outcome, about: About): void {
    const { stage, action, group, parents } = this;
    const { store, run, runners, emit } = stage.walk;
    const entry = dispositionOf(outcome);
    const isWhole = this.placement.isWhole || group.skipped !== undefined;

    const groupId = store.groups.save({ action: action.name, ...group }, { ...entry, isWhole }, parents, run);

    const outputs = outcome.kind === 'outputs' ? acceptedFirst(outcome.outputs) : [this.standIn()];
    const members = new MemberEntries(outputs, entry, action.cites);
    this.saveRecords(groupId, outputs, members, entry, {
      ...metadataOf(outcome),
      ...(group.missing > 0 && { missing_inputs: group.missing }),
      ...(!isWhole && { partial: true }),
    });
    store.trees.retireUnseenOfGroup(groupId, run, [...runners.keys()]);

    const records =
      outcome.kind === 'pending' ? 0 : outputs.filter(({ rejection }) => rejection?.kind !== 'filtered').length;
    if (group.members.length > 0) {
      for (const index of parents.keys())
        saveMember(stage, action, this.parentAt(index), members.of(index), {
          id: groupId,
          records: index === 0 ? records : 0,
        });
      return;
    }
    for (const address of parents) store.trees.setGroupOf(address, action.name, groupId);
    if (records > 0) emit({ type: 'GroupFailedEvent', action: action.name, file: about.file });
  }

  /** Makes the one record of a group that the action did not process. */
  private standIn(): Output {
    const content = this.parents.length === 1 ? this.parentAt(0).content : {};
    return this.group.skipped ? { content, members: [0] } : { content };
  }

  private saveRecords(
    groupId: number,
    outputs: readonly Output[],
    members: MemberEntries,
    entry: DispositionEntry,
    ofGroup: JsonObject,
  ): void {
    const { action, group } = this;
    const { store, run } = this.stage.walk;
    // Finding this reads every member, which is wasted where each output names its own.
    const homeOfAll = this.homeOf(outputs.every(({ members }) => members) ? [] : this.parents.keys());
    const childCounts = new Map<string, number>();

    for (const [item, output] of outputs.entries()) {
      const named = output.members;
      const parent = this.parentAt(named?.[0] ?? 0);
      const index = childCounts.get(parent.id) ?? 0;
      childCounts.set(parent.id, index + 1);

      const fate = dispositionOfRejected(output);
      // A rejected output is counted by itself, unless its member's row says what became of it.
      const ownEntry = members.covers(output) ? undefined : fate;
      if (ownEntry) this.stage.announce(action.name, parent, ownEntry, 0);
      else if (fate?.state === 'filtered') continue;

      const state = fate?.state ?? (output.kept ? 'kept' : entry.state);
      const record = { action: action.name, parent, index, state, entry: ownEntry };
      const row =
        ownEntry?.state === 'filtered'
          ? { ...dispositionRow(action.name, parent, ownEntry), path: '' }
          : recordRow({ ...record, metadata: metadataOfOutput(ofGroup, output), ...this.fieldsOf(output, parent) });

      const targetId = childIdOf(action.name, parent.id, index);

      const root: TreeRow = {
        ...this.inheritedFrom(parent, named?.length === 1),
        ...(named?.length !== 1 && this.place !== '' && { place: this.place }),
        fileId: group.fileId,
        lane: action.name,
        position: this.placement.position,
        item,
        targetId,
        groupId,
        homeFileId: named ? this.homeOf(named) : homeOfAll,
        parents: named ? JSON.stringify(named.map((member) => this.parents[member])) : null,
        error: null,
        imported: null,
        data: null,
      };
      const existing = store.trees.find(group.fileId, targetId);
      const treeId = store.trees.save(existing?.id, root, run);
      if (existing) store.trees.removeSteps(treeId, action.name);
      store.trees.addStep(treeId, row);
    }
  }

  private fieldsOf(output: Output, parent: FlowRecord): Fields {
    const views = output.members?.map((index) => this.views[index] as RecordView);
    const passthrough = passthroughOf(this.action.scope.passthrough, views ? commonView(views) : this.sharedView);
    return output.kept ? keptRecord(parent, output, passthrough) : { content: output.content, passthrough };
  }

  /** A chunk and a place in a file describe a record only if it comes from that one member alone. */
  private inheritedFrom(parent: FlowRecord, isOnlyParent: boolean) {
    const { rootTargetId, sourceGuid, isTableRow, chunkInfo, place, fileId } = parent.branch.tree.row;
    return {
      rootTargetId,
      sourceGuid,
      isTableRow,
      chunkInfo: isOnlyParent ? chunkInfo : null,
      meta: null,
      place: isOnlyParent && fileId === this.group.fileId ? place : null,
    };
  }

  private homeOf(members: Iterable<number>): number {
    const homes = new Set<number>();
    for (const index of members) {
      homes.add(this.parentAt(index).branch.tree.row.homeFileId);
      if (homes.size > 1) return this.group.fileId;
    }
    return [...homes][0] ?? this.group.fileId;
  }
}

interface Fields {
  content: Json;
  passthrough: JsonObject | undefined;
}

/** A kept record is its member, with the changes that the tool made. */
function keptRecord(member: FlowRecord, output: Output, passedOn: JsonObject | undefined): Fields {
  const changes = output.content as JsonObject;
  const removed = (output.kept?.removed ?? []).map((name) => [name]);
  const touched = [...Object.keys(changes).map((name) => [name]), ...removed];
  const carried = member.passthrough && (omit(member.passthrough, touched) as JsonObject);
  const passthrough = carried || passedOn ? { ...carried, ...passedOn } : undefined;
  if (touched.length === 0) return { content: member.content, passthrough };

  const before = isJsonObject(member.content) ? member.content : { content: member.content };
  return { content: { ...(omit(before, removed) as JsonObject), ...changes }, passthrough };
}
