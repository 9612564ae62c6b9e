import { type GraphNode, SOURCE_LANE } from '../compile/plan.js';
import type { RecordAddress } from '../store/rows.js';
import type { Store } from '../store/store.js';
import { Recent } from './recent.js';
import { type Branch, type FlowRecord, memberKey, Tree } from './tree.js';

const TREES_KEPT = 512;
const GROUPS_KEPT = 64;

interface GroupOutputs {
  ofWholeGroup: number[];
  byMember: Map<string, number[]>;
}

/**
 * Matches records by lineage. Within a tree that is a matter of branches. Across trees it goes up from a group's record
 * to the members, or down from a member to the group's records, reading from the store what earlier stages left there.
 */
export class Relatives {
  private readonly trees = new Recent<number, Tree | undefined>(TREES_KEPT);
  private readonly members = new Recent<number, RecordAddress[]>(GROUPS_KEPT);
  private readonly outputs = new Recent<number, GroupOutputs>(GROUPS_KEPT);

  constructor(
    private readonly graph: ReadonlyMap<string, GraphNode>,
    private readonly store: Store,
  ) {}

  /** A tree as it is stored now. */
  load(id: number): Tree | undefined {
    const row = this.store.trees.byId(id);
    return row && new Tree(row, this.store.trees.stepsOf(id));
  }

  tree(id: number): Tree | undefined {
    return this.trees.get(id, () => this.load(id));
  }

  recordAt(address: RecordAddress): FlowRecord | undefined {
    return this.tree(address[0])?.recordAt(address);
  }

  /** The records under `key` in the branch's own tree. */
  inTree(key: string, branch: Branch): FlowRecord[] {
    const own = branch.records.get(key);
    if (own) return [own];
    const action = key.replace(memberKey(''), '');
    const ancestors = this.graph.get(action)?.ancestors ?? [];
    return branch.find(key, (split) => split === action || ancestors.includes(split));
  }

  /** The records of an action that belong with a branch, wherever they lie. */
  of(action: string, branch: Branch): Iterable<FlowRecord> {
    return this.staysInTree(action, branch.tree) ? this.inTree(action, branch) : this.acrossTrees(action, branch);
  }

  staysInTree(action: string, tree: Tree): boolean {
    const lanes = this.lanesOf(action);
    return lanes.length === 1 && lanes[0] === tree.row.lane;
  }

  /** The action ran before the group that made this tree, so its records belong to that group's members. */
  isBehindGroup(action: string, tree: Tree): boolean {
    const { lane } = tree.row;
    if (lane === SOURCE_LANE) return false;
    return !this.graph.has(action) || (this.graph.get(lane)?.ancestors.includes(action) ?? false);
  }

  /** The action has no records in this tree or in any that descends from it. */
  isApartFrom(action: string, tree: Tree): boolean {
    const { lane } = tree.row;
    return this.lanesOf(action).every((other) => other !== lane && !this.graph.get(other)?.ancestors.includes(lane));
  }

  /** The members that a group's record descends from. */
  *parentsOf({ row }: Tree): Generator<FlowRecord> {
    const { groupId, parents } = row;
    if (groupId === null) return;
    const addresses: RecordAddress[] =
      parents === null ? this.members.get(groupId, () => this.store.groups.membersOf(groupId)) : JSON.parse(parents);
    for (const address of addresses) {
      const parent = this.recordAt(address);
      if (parent) yield parent;
    }
  }

  private lanesOf(action: string): readonly string[] {
    return this.graph.get(action)?.lanes ?? [SOURCE_LANE];
  }

  private *acrossTrees(action: string, branch: Branch): Generator<FlowRecord> {
    const seen = new Set<string>();
    for (const lane of this.lanesOf(action)) {
      for (const record of this.inLane(action, lane, branch, new Set())) {
        if (!seen.has(record.id)) yield record;
        seen.add(record.id);
      }
    }
  }

  /** `visited` holds the groups already gone into, since many members lead to the same one. */
  private *inLane(key: string, lane: string, branch: Branch, visited: Set<string>): Generator<FlowRecord> {
    const { tree } = branch;
    if (lane === tree.row.lane) {
      yield* this.inTree(key, branch);
    } else if (this.isBehindGroup(lane, tree)) {
      for (const parent of this.parentsOf(tree)) yield* this.inLane(key, lane, parent.branch, visited);
    } else {
      for (const inputLane of this.graph.get(lane)?.inputLanes ?? []) {
        for (const member of this.inLane(memberKey(lane), inputLane, branch, visited))
          yield* this.throughGroup(key, member, visited);
      }
    }
  }

  private *throughGroup(key: string, member: FlowRecord, visited: Set<string>): Generator<FlowRecord> {
    const { state, groupId } = member.row;
    if (state !== 'member' || typeof groupId !== 'number') {
      // It failed, or still waits, before it got into the group. That stands for the group's result.
      yield member;
      return;
    }
    const { ofWholeGroup, byMember } = this.outputs.get(groupId, () => this.outputsOf(groupId));
    const visit = `${key}@${groupId}`;
    const treeIds = [...(visited.has(visit) ? [] : ofWholeGroup), ...(byMember.get(member.id) ?? [])];
    visited.add(visit);
    for (const id of treeIds) {
      const output = this.tree(id);
      if (output) yield* this.inTree(key, output.root);
    }
  }

  private outputsOf(groupId: number): GroupOutputs {
    const outputs: GroupOutputs = { ofWholeGroup: [], byMember: new Map() };
    for (const { id, parents } of this.store.trees.ofGroup(groupId)) {
      if (parents === null) outputs.ofWholeGroup.push(id);
      for (const [, , , memberId] of JSON.parse(parents ?? '[]') as RecordAddress[]) {
        outputs.byMember.set(memberId, [...(outputs.byMember.get(memberId) ?? []), id]);
      }
    }
    return outputs;
  }
}
