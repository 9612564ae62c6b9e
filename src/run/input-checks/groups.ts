// Warnings about groups, from the plan and from the first records of the input.

import { hintForDiffering, written } from '../../actions/differences.js';
import { listAsKey } from '../../actions/doubts.js';
import type { Diagnostics } from '../../base/diagnostic.js';
import { type Json, stringifyJson } from '../../base/json.js';
import { type FieldPath, isSameName, valueAt } from '../../base/paths.js';
import { fieldPathOf } from '../../workflow/language/template/types.js';
import { type Action, type Grouping, isSourceId, type Plan } from '../../workflow/plan.js';
import { nearestOf } from '../../workflow/scope/bare-names.js';
import { withNamespace } from '../../workflow/scope/scope.js';
import { type InputSample, passesGuard, type Row } from './sample.js';

type Group = Action & { grouping: Grouping };

export class GroupChecks {
  private readonly actions: ReadonlyMap<string, Action>;

  constructor(
    plan: Plan,
    private readonly sample: InputSample,
    private readonly diagnostics: Diagnostics,
  ) {
    this.actions = new Map(plan.actions.map((action) => [action.name, action]));
  }

  async check(action: Action): Promise<void> {
    if (isGroup(action) && (await this.hasListAsKey(action))) {
      const { message, location, hint } = listAsKey(action);
      this.diagnostics.warning(`${message}.`, location, hint);
    }
    await this.checkPrintedFields(action);
  }

  private async hasListAsKey(group: Group): Promise<boolean> {
    const [namespace, ...path] = keyOf(group) ?? [];
    if (namespace === 'source')
      return (await this.rowsOf(group)).some(({ data }) => Array.isArray(valueAt(data, path)));
    const field = this.actions.get(namespace ?? '')?.schema?.fields?.find(({ name }) => name === path.join('.'));
    return field?.type.split(' | ').includes('array') ?? false;
  }

  private async checkPrintedFields(action: Action): Promise<void> {
    const earlier = this.groupsBefore(action);
    if (!action.isGroup && earlier.length === 0) return;
    const ofEachMember = action.work.memberTemplate?.printed ?? [];
    for (const reference of action.templates.flatMap(({ printed }) => printed)) {
      const isOfMember = action.isGroup && reference.path[0] === 'records';
      const inMember = fieldPathOf(reference.path.slice(2));
      if (isOfMember && inMember.length < 2) continue;
      const shown = isOfMember ? withNamespace(inMember, action, action.scope.namespaces) : fieldPathOf(reference.path);
      const [name = '', ...rest] = shown;
      const path = [action.scope.aliases.get(name) ?? name, ...rest];

      for (const group of isGroup(action) && !isOfMember && !ofEachMember.includes(reference)
        ? [action, ...earlier]
        : earlier) {
        if (!(await this.mayDiffer(group, path))) continue;
        const isOwn = group === action;
        const members = `the members of a group${isOwn ? '' : ` of "${group.name}"`}`;
        const message =
          rest.length === 0
            ? `"${name}" has no one value where ${members} differ, and prints only what they have in common.`
            : `"${written(shown)}" has no one value where ${members} differ in it, and printing it then fails the step.`;
        this.diagnostics.warning(
          message,
          reference.location,
          hintForDiffering(shown, isOwn ? undefined : `"${group.name}"`),
        );
        break;
      }
    }
  }

  /** Lists the groups that an action's records come of, the nearest first. A tool may return single members. */
  private groupsBefore({ inputs: [driver = ''] }: Action): Group[] {
    const [lane = '', another] = this.actions.get(driver)?.lanes ?? [];
    const group = this.actions.get(lane);
    if (another !== undefined || group === undefined || !isGroup(group) || group.work.keepsRecords) return [];
    if (group.work.memberTemplate) return this.groupsBefore(group);
    return [group, ...this.groupsBefore(group)];
  }

  private async mayDiffer(group: Group, [namespace = '', ...path]: FieldPath): Promise<boolean> {
    const producer = this.actions.get(namespace);
    const isBehind = producer ? group.ancestors.includes(namespace) : group.scope.namespaces.includes(namespace);
    if (!isBehind || path[0] === '_meta' || this.isPinned(group, path)) return false;
    if (producer?.lanes.every((lane) => this.isAsWideAs(lane, group))) return false;

    const rows = await this.rowsOf(group);
    const groups = sortedIntoGroups(group, rows);
    if (namespace === 'source' && rows.length > 1) return groups.some((members) => differIn(members, path));
    const [keyNamespace, ...key] = keyOf(group) ?? [];
    if (namespace === 'source') return !(isNameOfFile(path) && (group.grouping.perFile || isNameOfFile(key)));
    // Where each group comes of one input record, only what a split has made can differ.
    const isOfOneRecord = rows.length > 1 && groups.every((members) => members.length === 1);
    if (!isOfOneRecord || producer === undefined || (keyNamespace ?? 'source') !== 'source') return true;
    return [namespace, ...producer.ancestors].some((name) => this.actions.get(name)?.schema?.isArray);
  }

  /** The key has one value in a group, and so may a field that a guard has picked by. Copies keep a field's name. */
  private isPinned(group: Group, path: FieldPath): boolean {
    const guards = [group.name, ...group.ancestors].flatMap((name) => this.actions.get(name)?.guard ?? []);
    const picked = guards.flatMap(({ condition }) => (/[^!<>]=/.test(condition.text) ? condition.names : []));
    const fields = [group.grouping.key ?? [], ...picked.map((name) => name.path)].flatMap((each) => each.slice(-1));
    return fields.some((field) => path.some((name) => isSameName(name, field)));
  }

  /** Says whether each group lies within one group of an earlier action, whose result its members then share. */
  private isAsWideAs(lane: string, { grouping }: Group): boolean {
    const earlier = this.actions.get(lane)?.grouping;
    if (earlier === undefined || (earlier.perFile && !grouping.perFile)) return false;
    return earlier.key === undefined || earlier.key.at(-1) === grouping.key?.at(-1);
  }

  private async rowsOf(group: Group): Promise<Row[]> {
    const rows = await this.sample.rowsOf(group.sources);
    const readsOnlyInput = group.ancestors.length === 0 && group.inputs.every(isSourceId);
    return readsOnlyInput ? rows.filter((row) => row.isDocument || passesGuard(group, row)) : rows;
  }
}

export function isGroup(action: Action): action is Group {
  return action.grouping !== undefined;
}

/** Gives the key with its namespace, if there is a key and it is known who makes it. */
function keyOf({ grouping: { key }, scope }: Group): FieldPath | undefined {
  if (key === undefined) return undefined;
  const [first = '', ...rest] = key;
  const producers = scope.bareNames.get(first)?.flat();
  if (producers === undefined || (rest.length > 0 && scope.namespaces.includes(first)))
    return [scope.aliases.get(first) ?? first, ...rest];
  const [owner] = nearestOf(producers.filter(({ declares }) => declares));
  return [owner?.action ?? 'source', ...key];
}

/** A key that an action makes is not known yet, so any two rows may share it. */
export function sortedIntoGroups<Member extends Row>(group: Group, rows: readonly Member[]): Member[][] {
  const [namespace, ...key] = keyOf(group) ?? [];
  const groups = new Map<string, Member[]>();
  for (const row of rows) {
    const value: Json = namespace === 'source' ? (valueAt(row.data, key) ?? null) : null;
    const name = stringifyJson([group.grouping.perFile ? row.input.path : null, value]);
    const members = groups.get(name) ?? [];
    members.push(row);
    groups.set(name, members);
  }
  return [...groups.values()];
}

function differIn(members: readonly Row[], path: FieldPath): boolean {
  return new Set(members.map(({ data }) => stringifyJson(valueAt(data, path) ?? null))).size > 1;
}

function isNameOfFile([field]: FieldPath): boolean {
  return field === 'filename' || field === 'path';
}
