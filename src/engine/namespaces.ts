import { isDeepStrictEqual } from 'node:util';
import { type Drop, passthroughName } from '../compile/plan.js';
import type { OutputSchema } from '../language/schema/types.js';
import { isJsonObject, type Json, type JsonObject, setField, setHiddenField } from '../values/json.js';
import { anySpelling, asTableRow, type FieldPath, fieldOf, likewise, omit } from '../values/paths.js';
import { Recent } from './recent.js';
import type { Relatives } from './relatives.js';
import { type Branch, type FlowRecord, SOURCE } from './tree.js';

const SHARED_VALUES_KEPT = 256;

/** What a namespace's records are known to look like. */
export interface NamespaceShape {
  schema?: OutputSchema;
  passthrough: readonly FieldPath[];
}

/** What one action leaves out of one namespace. `owner` is that action's name. */
export interface Omission {
  owner: string;
  drop: Drop;
}

/** Works out the value that a namespace has for a record. */
export class Namespaces {
  /** The many records that one group returns all see the same of what lies behind or beside it. */
  private readonly sharedByGroup = new Recent<string, unknown>(SHARED_VALUES_KEPT);

  constructor(
    readonly relatives: Relatives,
    private readonly shapes: ReadonlyMap<string, NamespaceShape> = new Map(),
  ) {}

  read(key: string, branch: Branch, omission?: Omission): Json {
    const { relatives } = this;
    if (relatives.staysInTree(key, branch.tree)) {
      const records = relatives.inTree(key, branch);
      const [first] = records;
      return this.combine(records, first !== undefined && !branch.isWithin(first.branch), omission);
    }
    return this.shared(`${omission?.owner ?? ''} value`, key, branch, () => {
      if (relatives.isBehindGroup(key, branch.tree)) {
        return commonOf(
          Array.from(relatives.parentsOf(branch.tree), (parent) => this.read(key, parent.branch, omission)),
        );
      }
      const records = [...relatives.of(key, branch)];
      return this.combine(records, records.length > 1, omission);
    });
  }

  /** The records behind `read`. None are given for what lies behind a group, since its members were sound. */
  recordsOf(key: string, branch: Branch): readonly FlowRecord[] {
    const { relatives } = this;
    if (relatives.staysInTree(key, branch.tree)) return relatives.inTree(key, branch);
    if (relatives.isBehindGroup(key, branch.tree)) return [];
    return this.shared('records', key, branch, () => [...relatives.of(key, branch)]);
  }

  private shared<Value>(purpose: string, key: string, { tree }: Branch, make: () => Value): Value {
    const { groupId, parents } = tree.row;
    if (groupId === null || parents !== null || !this.relatives.isApartFrom(key, tree)) return make();
    return this.sharedByGroup.get(`${purpose} ${key} ${groupId}`, make) as Value;
  }

  private combine(records: readonly FlowRecord[], asList: boolean, omission: Omission | undefined): Json {
    const values = records
      .filter((record) => record.hasResult)
      .map((record) => this.namespaceOf(record, omission?.drop));
    if (values.length === 0) return null;
    return asList ? values : (values[0] as Json);
  }

  private namespaceOf(record: FlowRecord, drop: Drop | undefined): Json {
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
    // A copy of a table's column is no longer known to be one, and must go all the same.
    return withWrittenNames(omit(withOwnFields(record, shape), paths, anySpelling), shape);
  }
}

function withOwnFields(record: FlowRecord, shape: NamespaceShape | undefined): Json {
  const { content, passthrough } = record;
  if (record.row.action === SOURCE && record.branch.tree.row.isTableRow) return asTableRow(content as JsonObject);
  const merged =
    passthrough === undefined ? content : { ...(isJsonObject(content) ? content : { content }), ...passthrough };
  return shape?.schema && isJsonObject(merged) ? shape.schema.withOptionalNulls(merged) : merged;
}

/** A passthrough of `source.content` is stored as `source_content`, and answers to `content` too. */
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

/** What a group's members agree on. A field in which they differ is null. */
export function commonOf(values: readonly Json[]): Json {
  const [first = null] = values;
  if (values.every((value) => isDeepStrictEqual(value, first))) return first;
  const objects = values.filter(isJsonObject);
  if (objects.length === 0) return null;

  const common = likewise(objects[0], {});
  for (const object of objects) {
    for (const name of Object.getOwnPropertyNames(object)) {
      if (Object.hasOwn(common, name)) continue;
      const field = object[name] as Json;
      const isShared = values.every((value) => isDeepStrictEqual(fieldOf(value, name), field));
      const set = Object.prototype.propertyIsEnumerable.call(object, name) ? setField : setHiddenField;
      set(common, name, isShared ? field : null);
    }
  }
  return common;
}
