import { UsageError } from '../../base/errors.js';
import { type Json, parseJson } from '../../base/json.js';
import { type FieldPath, fieldOf, valueAt } from '../../base/paths.js';
import { Namespaces } from '../../engine/namespaces.js';
import type { Relatives } from '../../engine/relatives.js';
import { type FlowRecord, SOURCE } from '../../engine/tree.js';
import type { RecordRow } from '../../store/records.js';
import { parseCondition } from '../../workflow/language/guard/index.js';
import { type Condition, ConditionError } from '../../workflow/language/guard/types.js';
import { type GraphNode, relatedAncestors } from '../../workflow/plan.js';

/** Filters stored records by a condition, which is written like a guard's. */
export class RecordFilter {
  /** Holds the names that no record has had so far, which are probably typos. */
  readonly unseenNames: Set<string>;
  private readonly condition: Condition;
  private readonly namespaces: Namespaces;

  constructor(
    text: string,
    private readonly action: GraphNode,
    relatives: Relatives,
  ) {
    const parsed = parseCondition(text);
    if (!parsed.ok)
      throw new UsageError(`In the condition, at character ${parsed.span.offset + 1}: ${parsed.message}`, parsed.hint);
    this.condition = parsed.condition;
    this.namespaces = new Namespaces(relatives);
    this.unseenNames = new Set(parsed.condition.names.map(({ path }) => path.join('.')));
  }

  /** A record for which the condition cannot be evaluated does not match. */
  matches(row: RecordRow): boolean {
    const record = this.namespaces.relatives.recordAt([row.treeId, this.action.name, row.path, row.targetId]);
    try {
      return (
        record !== undefined &&
        this.condition.evaluate(({ path }) => {
          const value = this.read(path, record, row);
          if (value !== undefined) this.unseenNames.delete(path.join('.'));
          return value;
        })
      );
    } catch (error) {
      if (error instanceof ConditionError) return false;
      throw error;
    }
  }

  /** Looks for a bare name in the record's content, then in its envelope, then in the nearest ancestor that has it. */
  private read(path: FieldPath, record: FlowRecord, row: RecordRow): Json | undefined {
    const [first = '', ...rest] = path;
    const nearestFirst = [this.action.name, ...relatedAncestors(this.action).toReversed(), SOURCE];
    const namespaceValue = (namespace: string) => this.namespaces.read(namespace, record.branch);
    if (rest[0] === '_meta' && nearestFirst.includes(first))
      return valueAt(this.namespaces.meta(first, record.branch), rest.slice(1));
    if (rest.length > 0 && nearestFirst.includes(first)) return valueAt(namespaceValue(first), rest);

    const holders = [
      () => record.content,
      () => parseJson(row.record),
      ...nearestFirst.map((name) => () => namespaceValue(name)),
    ];
    const holder = holders.find((value) => fieldOf(value(), first) !== undefined);
    if (holder) return valueAt(holder(), path);
    return nearestFirst.includes(first) ? namespaceValue(first) : undefined;
  }
}
