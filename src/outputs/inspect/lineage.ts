import { UsageError } from '../../base/errors.js';
import { firstOf } from '../../base/first-of.js';
import { type Branch, type FlowRecord, memberKey, SOURCE } from '../../engine/tree.js';
import { idAt, parseAddresses, type RecordAddress } from '../../store/rows.js';
import { StoredWorkflow } from './stored-workflow.js';
import type { LineageEntry } from './types.js';

const SHORTEST_PREFIX = 4;
const MATCHES_LISTED = 5;

/**
 * Lists the record whose id starts with `prefix`, and then each of its ancestors once, into other workflows too. At
 * most `mostParents` parents of each record are followed.
 */
export function traceLineage(
  stored: StoredWorkflow,
  prefix: string,
  mostParents = Number.POSITIVE_INFINITY,
): LineageEntry[] {
  const entries = new Map<string, LineageEntry>();
  const upstreams = new Map<string, StoredWorkflow | undefined>();

  const upstreamOf = (name: string): StoredWorkflow | undefined => {
    const workflow = stored.project.workflows.find((each) => each.name === name);
    if (!upstreams.has(name)) upstreams.set(name, workflow && StoredWorkflow.find(stored.project, workflow));
    return upstreams.get(name);
  };
  const visit = (within: StoredWorkflow, record: FlowRecord): void => {
    if (entries.has(record.id)) return;
    const imported = record.row.action === SOURCE ? record.branch.tree.imported : undefined;
    const upstream = imported && upstreamOf(imported.workflow);
    const [original] = upstream ? recordsWithPrefix(upstream, record.id) : [];
    if (upstream && original) {
      visit(upstream, original);
      return;
    }
    const parents = parentsOf(within, record);
    entries.set(record.id, entryOf(within, record, parents));
    for (const address of parents.slice(0, mostParents)) {
      const parent = within.relatives.recordAt(address);
      if (parent) visit(within, parent);
    }
  };
  try {
    visit(stored, onlyRecord(stored, prefix));
    return [...entries.values()];
  } finally {
    for (const upstream of upstreams.values()) upstream?.close();
  }
}

/** Returns the part of an id, or of a node id, that finds a record. */
export function idPrefixOf(written: string): string {
  const prefix = written.trim().replace(/^.*_/, '').toLowerCase();
  if (/^[0-9a-f-]+$/.test(prefix) && prefix.length >= SHORTEST_PREFIX) return prefix;
  throw new UsageError(
    `"${written}" is not a record's id.`,
    `Give at least the first ${SHORTEST_PREFIX} characters of an id that \`agac preview\` shows.`,
  );
}

export function recordsWithPrefix({ store, relatives }: StoredWorkflow, prefix: string): FlowRecord[] {
  const records = store.records
    .withIdPrefix(prefix, MATCHES_LISTED)
    .flatMap((address) => relatives.recordAt(address) ?? []);
  return records.filter((record, index) => records.findIndex(({ id }) => id === record.id) === index);
}

function onlyRecord(stored: StoredWorkflow, written: string): FlowRecord {
  const matches = recordsWithPrefix(stored, idPrefixOf(written));
  const [only] = matches;
  if (only === undefined) {
    throw new UsageError(
      `The workflow "${stored.name}" has no record whose id starts with ${written}.`,
      `\`agac preview -w ${stored.name} -a ACTION\` shows ids.`,
    );
  }
  if (matches.length > 1)
    throw new UsageError(
      `Several ids start with ${written}.`,
      `Give more of one: ${matches.map(({ id }) => id).join(', ')}.`,
    );
  return only;
}

/** Lists a record's parents. For a group, these are the first `mostMembers` members and their partners in joins. */
export function parentsOf(
  { relatives }: StoredWorkflow,
  record: FlowRecord,
  mostMembers = Number.POSITIVE_INFINITY,
): RecordAddress[] {
  const { action, inputId, joined } = record.row;
  if (action === SOURCE) return [];
  if (action === record.branch.tree.row.lane) {
    const members = firstOf(relatives.parentsOf(record.branch.tree), mostMembers);
    const partners = members.flatMap(({ branch }) =>
      parseAddresses(branch.records.get(memberKey(action))?.row.joined ?? null),
    );
    const addresses = [...members.map(({ address }) => address), ...partners];
    return [...new Map(addresses.map((address) => [idAt(address), address])).values()];
  }
  const driver = findAbove(record.branch, (other) => other.row.targetId === inputId);
  return [...(driver ? [driver.address] : []), ...JSON.parse(joined ?? '[]')];
}

function findAbove(branch: Branch | undefined, test: (record: FlowRecord) => boolean): FlowRecord | undefined {
  return branch && ([...branch.records.values()].find(test) ?? findAbove(branch.origin?.parent, test));
}

export function entryOf(stored: StoredWorkflow, record: FlowRecord, parents: readonly RecordAddress[]): LineageEntry {
  const { filePath, place, error } = record.branch.tree.row;
  const { action } = record.row;
  return {
    id: record.id,
    workflow: stored.name,
    action,
    file: filePath,
    place: place ?? '',
    content: record.content,
    metadata: action === SOURCE && error !== null ? { error } : record.metadata,
    parents: parents.map(([, , , id]) => id),
    attempts: attemptsOf(stored, answerIdsOf(stored, record)),
  };
}

export function attemptsOf({ store }: StoredWorkflow, answerIds: readonly number[]): LineageEntry['attempts'] {
  return answerIds.flatMap((id) => {
    const answer = store.answers.byId(id);
    if (!answer?.request) return [];
    const { vendor, model } = JSON.parse(answer.details ?? '{}');
    const { attempt, response, error } = answer;
    return [{ attempt, model: `${vendor}:${model}`, messages: JSON.parse(answer.request), response, error }];
  });
}

/**
 * Finds the row that says how a record came to be. That is the first member's row for a group, and the first record's
 * for a split.
 */
export function stepRowOf(
  { store, relatives }: StoredWorkflow,
  { row, branch }: FlowRecord,
): FlowRecord['row'] | undefined {
  const { lane, groupId } = branch.tree.row;
  if (row.action !== lane) {
    return branch.origin?.split === row.action
      ? branch.origin.parent.child(row.action, 0).records.get(row.action)?.row
      : row;
  }
  const first = store.groups.firstMemberOf(groupId as number);
  return first && relatives.trees.withoutSiblings(first)?.branch.records.get(memberKey(lane))?.row;
}

function answerIdsOf(stored: StoredWorkflow, record: FlowRecord): number[] {
  const { lane, groupId } = record.branch.tree.row;
  if (record.row.action !== lane) return JSON.parse(stepRowOf(stored, record)?.answers ?? '[]');
  // A record that comes from one member may rest on only some of its group's answers.
  const [member, other] = firstOf(stored.relatives.parentsOf(record.branch.tree), 2);
  const ofMember = other ? undefined : member?.branch.records.get(memberKey(lane))?.row.answers;
  return JSON.parse(ofMember ?? stored.store.groups.byId(groupId as number)?.answers ?? '[]');
}
