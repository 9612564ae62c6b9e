// A group that `--limit` cut short leaves the result of the whole one in place.

import type { StoredGroup } from '../store/groups.js';
import { idAt, parseAddresses, type StepRow } from '../store/rows.js';
import type { Action } from '../workflow/plan.js';
import { type Group, saveMember } from './gather.js';
import { childIdOf } from './ids.js';
import { type DispositionEntry, DROPPED_BY_GROUP } from './rows.js';
import type { Stage } from './stage.js';
import type { FlowRecord } from './tree.js';

const NOT_IN_WHOLE_GROUP: DispositionEntry = {
  state: 'member',
  disposition: 'filtered',
  reason: 'the run saw only part of its group',
  answers: null,
  calls: null,
  violations: null,
};

/** Finds the sound result of a whole group that this partial group's result would replace, if there is one. */
export function wholeResultFor({ walk }: Stage, action: Action, group: Group): StoredGroup | undefined {
  const { groups, trees } = walk.store;
  const withSameKey = groups.find({ action: action.name, ...group });
  if (isWorthKeeping(withSameKey)) return withSameKey;

  // A record's id comes from its first parent, so a member that has changed groups could overwrite a record of its old
  // group.
  for (const address of [...group.members, ...group.absent]) {
    const groupId = trees.find(group.fileId, childIdOf(action.name, idAt(address), 0))?.groupId;
    const former = typeof groupId === 'number' ? groups.byId(groupId) : undefined;
    if (isWorthKeeping(former)) return former;
  }
  return undefined;
}

function isWorthKeeping(group: StoredGroup | undefined): boolean {
  return group?.isWhole === true && (group.disposition === 'passthrough' || group.disposition === 'filtered');
}

/**
 * Keeps the whole group's result. Later actions still run on the records that descend from these members, up to the
 * limit.
 */
export function keepWholeResult(
  stage: Stage,
  action: Action,
  members: FlowRecord[],
  whole: StoredGroup,
  earlierRows: ReadonlyMap<string, StepRow>,
): void {
  const { store, run, limit } = stage.walk;
  const wereMembers = store.groups.membersOf(whole.id).map(idAt);
  const outputs = store.trees.ofGroup(whole.id).map(({ id, parents }) => ({
    id,
    named: parents === null ? undefined : parseAddresses(parents).map(idAt),
  }));

  const seen = new Set(members.map(({ id }) => id));
  const seesAnyMember = wereMembers.some((id) => seen.has(id));
  const reached = outputs.filter(({ named }) => named?.some((id) => seen.has(id)) ?? seesAnyMember).slice(0, limit);
  for (const { id } of reached) store.trees.touch(id, run);

  const inWholeGroup = new Set(wereMembers);
  const usesAll = outputs.length === 0 || outputs.some(({ named }) => named === undefined);
  const used = new Set(outputs.flatMap(({ named = [] }) => named));
  const entryFor = (id: string): DispositionEntry => {
    if (!inWholeGroup.has(id)) return NOT_IN_WHOLE_GROUP;
    // Only its own row says why a member was filtered or failed alone, and which calls were about it.
    const row = earlierRows.get(id);
    if (row?.groupId === whole.id) return { ...row, isItem: undefined } as DispositionEntry;
    const { disposition, reason } = usesAll || used.has(id) ? whole : DROPPED_BY_GROUP;
    return {
      state: 'member',
      disposition,
      reason,
      answers: id === wereMembers[0] ? whole.answers : null,
      calls: null,
      violations: null,
    };
  };
  for (const [index, member] of members.entries()) {
    saveMember(stage, action, member, entryFor(member.id), { id: whole.id, records: index === 0 ? reached.length : 0 });
  }
}
