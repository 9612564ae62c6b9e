import { LruCache } from '../base/lru-cache.js';
import type { StoredFile } from '../store/files.js';
import { idAt, parseAddresses, type RecordAddress } from '../store/rows.js';
import type { Store } from '../store/store.js';
import { type GraphNode, relatedAncestors, SOURCE_LANE } from '../workflow/plan.js';
import { type Branch, type FlowRecord, memberKey, Tree } from './tree.js';
import { TreeCache } from './tree-cache.js';

const GROUPS_KEPT = 64;

/** The ids of the trees that one group's records are the roots of. */
interface GroupOutputs {
  ofWholeGroup: number[];
  byMember: Map<string, number[]>;
}

/**
 * Remembers the groups that one search across trees has visited. Many ways lead to the same group, which is visited
 * only once in each direction.
 */
type Visited = Set<string>;

/**
 * Matches records by lineage. Within a tree that is a matter of branches. Across trees it goes up from a group's record
 * to the members, or down from a member to the group's records, reading from the store what earlier stages left there.
 */
export class Relatives {
  readonly trees: TreeCache;
  private readonly members = new LruCache<number, RecordAddress[]>(GROUPS_KEPT);
  /** Nothing is evicted: members do not come group by group, so each member would have its whole group read again. */
  private readonly outputs = new Map<number, GroupOutputs>();

  constructor(
    private readonly graph: ReadonlyMap<string, GraphNode>,
    private readonly store: Store,
  ) {
    this.trees = new TreeCache(store, [...graph.keys()]);
  }

  /** Reads a tree as it is stored now. */
  load(id: number): Tree | undefined {
    const row = this.store.trees.byId(id);
    const tree = row && new Tree(row, []).backedBy(this.store.trees);
    tree?.addMissing(this.store.trees.streamSteps(id));
    return tree;
  }

  /** Returns the file that all of a tree's source records come from, or else the spanning file. */
  homeFileOf({ row }: Tree): StoredFile | undefined {
    return this.store.files.byId(row.homeFileId);
  }

  recordAt(address: RecordAddress): FlowRecord | undefined {
    return this.trees.whole(address[0])?.recordAt(address);
  }

  /** Lists an action's records that belong with a branch, within that tree. `key` may be the action's `memberKey`. */
  inTree(action: string, branch: Branch, key = action): FlowRecord[] {
    const own = branch.records.get(key);
    if (own) return [own];
    return branch.find(key, (split) => this.canLieBelow(action, split));
  }

  /** Says whether an action can have records on the branches that a split makes. */
  canLieBelow(action: string, split: string): boolean {
    return action === split || this.comesAfter(action, split);
  }

  /**
   * Lazily yields an action's records that belong with a branch, in whichever tree they lie. If the way to them ends at
   * an input that failed or waits outside a group, that input's row is yielded, and `isAbsentMember` is true of it.
   */
  of(action: string, branch: Branch): Iterable<FlowRecord> {
    return this.staysInTree(action, branch.tree) ? this.inTree(action, branch) : this.acrossTrees(action, branch);
  }

  staysInTree(action: string, tree: Tree): boolean {
    const lanes = this.lanesOf(action);
    return lanes.length === 1 && lanes[0] === tree.row.lane;
  }

  /** Says whether the action or source came before the group that made this tree, so its records are the members'. */
  isBehindGroup(action: string, tree: Tree): boolean {
    const { lane } = tree.row;
    return lane !== SOURCE_LANE && (!this.graph.has(action) || this.comesAfter(lane, action));
  }

  /** Says whether the action has no records in this tree, nor in any tree that descends from it. */
  isApartFrom(action: string, tree: Tree): boolean {
    const { lane } = tree.row;
    return this.lanesOf(action).every((other) => other !== lane && !this.comesAfter(other, lane));
  }

  /**
   * A record that matches a branch is read as a single value unless a split of its own, or the members of a group, lie
   * on the way to it. Then it is read as a list, even if it is the only match, so that its shape is always the same.
   */
  readsAsSingle(record: FlowRecord, branch: Branch): boolean {
    const { lane } = record.branch.tree.row;
    if (lane === branch.tree.row.lane) return branch.isWithin(record.branch);
    if (!this.isBehindGroup(lane, branch.tree)) return record.branch.path === '';
    const [parent, other] = branch.tree.row.parents === null ? [] : this.parentsOf(branch.tree);
    return parent !== undefined && other === undefined && this.readsAsSingle(record, parent.branch);
  }

  /** Yields the members that a group's record descends from. */
  *parentsOf({ row }: Tree): Generator<FlowRecord> {
    const { groupId, parents } = row;
    if (groupId === null) return;
    const addresses =
      parents === null
        ? this.members.get(groupId, () => this.store.groups.membersOf(groupId))
        : parseAddresses(parents);
    for (const address of addresses) {
      const parent = this.trees.withoutSiblings(address);
      if (parent) yield parent;
    }
  }

  private comesAfter(action: string, earlier: string): boolean {
    const node = this.graph.get(action);
    return node !== undefined && relatedAncestors(node).includes(earlier);
  }

  private lanesOf(action: string): readonly string[] {
    return this.graph.get(action)?.lanes ?? [SOURCE_LANE];
  }

  private *acrossTrees(action: string, branch: Branch): Generator<FlowRecord> {
    const seen = new Set<string>();
    for (const lane of this.lanesOf(action)) {
      for (const record of this.inLane(action, action, lane, branch, new Set())) {
        if (!seen.has(record.id)) yield record;
        seen.add(record.id);
      }
    }
  }

  private *inLane(action: string, key: string, lane: string, branch: Branch, visited: Visited): Generator<FlowRecord> {
    const { tree } = branch;
    if (lane === tree.row.lane) {
      yield* this.inTree(action, branch, key);
    } else if (this.isBehindGroup(lane, tree)) {
      const { parents, groupId } = tree.row;
      if (parents === null && !isFirstVisit(visited, `up ${groupId} to ${key} in ${lane}`)) return;
      for (const parent of this.parentsOf(tree)) yield* this.inLane(action, key, lane, parent.branch, visited);
    } else {
      for (const inputLane of this.graph.get(lane)?.inputLanes ?? []) {
        for (const member of this.inLane(lane, memberKey(lane), inputLane, branch, visited)) {
          yield* this.throughGroup(action, key, member, lane, visited);
        }
      }
    }
  }

  /** Goes from an input of the grouping action `lane` to the records in the trees that its group made. */
  private *throughGroup(
    action: string,
    key: string,
    member: FlowRecord,
    lane: string,
    visited: Visited,
  ): Generator<FlowRecord> {
    if (member.isAbsentMember) yield member;
    const { groupId } = member.row;
    if (typeof groupId !== 'number' || member.row.action !== lane) return;

    const { ofWholeGroup, byMember } = this.outputsOf(groupId);
    const shared = isFirstVisit(visited, `down ${groupId} to ${key}`) ? ofWholeGroup : [];
    for (const treeIds of [shared, byMember.get(member.id) ?? []]) {
      for (const id of treeIds) {
        const output = this.trees.whole(id);
        if (output) yield* this.inTree(action, output.root, key);
      }
    }
  }

  private outputsOf(groupId: number): GroupOutputs {
    const known = this.outputs.get(groupId);
    if (known) return known;
    const outputs: GroupOutputs = { ofWholeGroup: [], byMember: new Map() };
    for (const { id, parents } of this.store.trees.ofGroup(groupId)) {
      if (parents === null) outputs.ofWholeGroup.push(id);
      for (const memberId of parseAddresses(parents).map(idAt)) {
        const treeIds = outputs.byMember.get(memberId) ?? [];
        treeIds.push(id);
        outputs.byMember.set(memberId, treeIds);
      }
    }
    this.outputs.set(groupId, outputs);
    return outputs;
  }
}

function isFirstVisit(visited: Visited, place: string): boolean {
  if (visited.has(place)) return false;
  visited.add(place);
  return true;
}
