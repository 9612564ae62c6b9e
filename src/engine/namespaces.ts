import { isJsonObject, type Json, type JsonObject, setHiddenField } from '../base/json.js';
import { LruCache } from '../base/lru-cache.js';
import { asTableRow, type FieldPath, findKeyLoosely, omit, valueAt } from '../base/paths.js';
import { withAllFields } from '../workflow/citation.js';
import type { OutputSchema } from '../workflow/language/schema/types.js';
import { type Drop, passthroughName } from '../workflow/plan.js';
import { SOURCE_META_FIELDS } from '../workflow/scope/shapes.js';
import { commonOf } from './common-value.js';
import type { Relatives } from './relatives.js';
import { type Branch, compareRecords, type FlowRecord, SOURCE } from './tree.js';

const SHARED_VALUES_KEPT = 256;
const STATUSES: Record<string, string> = {
  done: 'completed',
  recovered: 'completed',
  kept: 'completed',
  blocked: 'unprocessed',
};
const NO_META = { status: 'filtered', model: null, tokens: null, citation: null };

const NO_SOURCE_META = Object.fromEntries(SOURCE_META_FIELDS.map((name) => [name, null]));

/** Describes what a namespace's records are known to look like. */
export interface NamespaceShape {
  schema?: OutputSchema;
  passthrough: readonly FieldPath[];
  /** A record may hold a contract's fallback, which need not have every field. */
  mayFallBack?: boolean;
  /** Nobody chose the passthrough fields, so the content wins where a name is in both. */
  passesInputs?: boolean;
  /** These fields hold copies of a list's items, which may be the rows of a table. */
  itemFields?: readonly string[];
}

/** Says what one action leaves out of one namespace. `owner` is that action's name. */
interface Omission {
  owner: string;
  drop: Drop;
}

/** Works out the value that a namespace has for a record. */
export class Namespaces {
  /**
   * Caches what lies behind or beside a group, since all the records that the group returns see the same values there.
   */
  private readonly sharedByGroup = new LruCache<string, unknown>(SHARED_VALUES_KEPT);

  constructor(
    readonly relatives: Relatives,
    private readonly shapes: ReadonlyMap<string, NamespaceShape> = new Map(),
  ) {}

  read(key: string, branch: Branch, omission?: Omission): Json {
    return this.seenFrom(branch, key, `value for ${omission?.owner ?? ''}`, (records, viewer) => {
      const results = records.filter((record) => record.hasResult);
      const values = results.map((record) => this.namespaceOf(record, omission?.drop));
      const [first] = results;
      if (first === undefined) return null;
      return records.length === 1 && this.relatives.readsAsSingle(first, viewer) ? (values[0] as Json) : values;
    });
  }

  /** Each member's value is put in a list, so that what the members have in common is null only if they differ. */
  agreedAt(key: string, branch: Branch, path: FieldPath, omission?: Omission): [Json] | null {
    const purpose = `${JSON.stringify(path)} for ${omission?.owner ?? ''}`;
    const inList = (_: unknown, viewer: Branch) => [valueAt(this.read(key, viewer, omission), path) ?? null];
    return this.seenFrom(branch, key, purpose, inList) as [Json] | null;
  }

  /** Returns what `action._meta` holds. If the namespace is a list, this describes its first record. */
  meta(key: string, branch: Branch): JsonObject {
    const meta = this.seenFrom(branch, key, 'meta', ([record]) => {
      if (record === undefined) return NO_META;
      const { row, metadata } = record;
      const tokens = valueAt(metadata, ['usage', 'total_tokens']) ?? null;
      const ofStep = { status: STATUSES[row.state] ?? row.state, model: metadata.model ?? null, tokens };
      return key === SOURCE
        ? { ...ofStep, ...NO_SOURCE_META, ...JSON.parse(record.branch.tree.row.meta ?? '{}') }
        : { ...ofStep, citation: withAllFields(metadata.citation) };
    });
    // A member that is no longer stored leaves nothing to agree on.
    return isJsonObject(meta) ? meta : NO_META;
  }

  /** Lists the records that `read` uses, in order. It lists none behind a group, whose members were all sound. */
  recordsOf(key: string, branch: Branch): readonly FlowRecord[] {
    const { relatives } = this;
    if (relatives.staysInTree(key, branch.tree)) return relatives.inTree(key, branch);
    if (relatives.isBehindGroup(key, branch.tree)) return [];
    return this.shared('records', key, branch, () => {
      const found = [...relatives.of(key, branch)];
      // A group that went on without a failed member has a sound result, so that member counts only if nothing else
      // matches.
      const counting = found.filter((record) => !record.isAbsentMember || record.row.state === 'pending');
      return counting.length > 0 ? counting.sort(compareRecords) : found;
    });
  }

  /**
   * Sums up the records under `key`. Behind a group, it sums up for each member and keeps what the members agree on.
   */
  private seenFrom(
    branch: Branch,
    key: string,
    purpose: string,
    sumUp: (records: readonly FlowRecord[], viewer: Branch) => Json,
  ): Json {
    const { relatives } = this;
    return this.shared(purpose, key, branch, () => {
      if (!relatives.isBehindGroup(key, branch.tree)) {
        return sumUp(this.recordsOf(key, branch), branch);
      }
      const members = relatives.parentsOf(branch.tree);
      return commonOf(members, (member) => this.seenFrom(member.branch, key, purpose, sumUp));
    });
  }

  private shared<Value>(purpose: string, key: string, { tree }: Branch, make: () => Value): Value {
    const { groupId, parents } = tree.row;
    if (groupId === null || parents !== null || !this.relatives.isApartFrom(key, tree)) return make();
    return this.sharedByGroup.get(`${purpose} ${key} ${groupId}`, make) as Value;
  }

  namespaceOf(record: FlowRecord, drop?: Drop): Json {
    const shape = this.shapes.get(record.row.action);
    if (drop === undefined) {
      record.namespace ??= withWrittenNames(withOwnFields(record, shape), shape);
      return record.namespace;
    }
    const paths = [
      ...drop.paths,
      ...(record.row.state === 'kept' ? drop.pathsIfKept : []),
      ...(drop.allPassthrough ? Object.keys(record.passthrough ?? {}).map((name) => [name]) : []),
    ];
    // A copy of a table's column is no longer known to be a column, and must be dropped all the same.
    return withWrittenNames(omit(withOwnFields(record, shape), paths, findKeyLoosely), shape);
  }
}

function withOwnFields(record: FlowRecord, shape: NamespaceShape | undefined): Json {
  const { content, passthrough } = record;
  if (record.row.action === SOURCE && record.branch.tree.row.isTableRow) return asTableRow(content as JsonObject);
  const merged =
    passthrough === undefined ? content : { ...(isJsonObject(content) ? content : { content }), ...passthrough };
  if (shape?.schema === undefined || !isJsonObject(merged)) return merged;
  for (const item of shape.itemFields?.flatMap((name) => merged[name]) ?? []) if (isJsonObject(item)) asTableRow(item);
  if (shape.passesInputs) return asTableRow({ ...merged, ...(content as JsonObject) });
  if (!shape.mayFallBack || !record.metadata.contract_fallback) return shape.schema.withOptionalNulls(merged);
  const whole = { ...merged };
  for (const { name } of shape.schema.fields ?? []) if (!Object.hasOwn(whole, name)) setHiddenField(whole, name, null);
  return whole;
}

/** A passthrough of `source.content` is stored as `source_content`, and can be read as `content` too. */
function withWrittenNames(value: Json, shape: NamespaceShape | undefined): Json {
  if (shape === undefined || shape.passthrough.length === 0 || !isJsonObject(value)) return value;
  for (const stored of Object.keys(value)) {
    for (const [namespace = ''] of shape.passthrough) {
      const written = stored.slice(namespace.length + 1);
      const wasRenamed = written !== stored && passthroughName(namespace, written) === stored;
      if (wasRenamed && !Object.hasOwn(value, written)) setHiddenField(value, written, value[stored] as Json);
    }
  }
  return value;
}
