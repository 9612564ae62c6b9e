import { actionOf } from '../actions/review/decide.js';
import { editableFields, takesText } from '../actions/review/edits.js';
import { firstOf } from '../base/first-of.js';
import { valueAt } from '../base/paths.js';
import { whereIs } from '../engine/events/catalog.js';
import { recordsWithPrefix } from '../outputs/inspect/lineage.js';
import type { StoredWorkflow } from '../outputs/inspect/stored-workflow.js';
import type { Review } from '../store/reviews.js';
import type { OutputSchema } from '../workflow/language/schema/types.js';
import type { Plan } from '../workflow/plan.js';
import type { Json, RecordLink, ReviewField, ReviewItem } from './protocol.js';

const MOST_RECORDS_OF_AN_INPUT = 5;

export function itemOf(plan: Plan, review: Review): ReviewItem {
  const action = actionOf(plan, review);
  const editable = action
    ? editableFields(plan, action, review)
    : new Map(Object.keys(review.fields).map((name) => [name, []]));
  return {
    id: review.id,
    action: review.action,
    instructions: action?.work.instructions ?? action?.intent ?? null,
    requires_comment: action?.work.requiresComment ?? false,
    record_id: review.recordId,
    where: whereIs(review),
    fields: [...editable].map(([name, schemas]) => fieldOf(review, name, schemas)),
    context: review.context,
    decision: review.decision,
  };
}

/** Lists the record that waits, and those of the review's other inputs that belong with it. */
export function reviewedRecords(stored: StoredWorkflow, { action, recordId }: Review): RecordLink[] {
  const [record] = recordsWithPrefix(stored, recordId);
  if (record === undefined) return [];
  const inputs = stored.graph.get(action)?.inputs ?? [];
  const others = inputs.filter((input) => input !== record.row.action && stored.graph.has(input));
  const joined = others.flatMap((input) =>
    firstOf(stored.relatives.of(input, record.branch), MOST_RECORDS_OF_AN_INPUT),
  );
  return [record, ...joined].map(({ id, address: [tree] }) => ({ id, tree }));
}

function fieldOf({ fields, makers }: Review, name: string, schemas: readonly OutputSchema[]): ReviewField {
  const value = Object.hasOwn(fields, name) ? fields[name] : undefined;
  const listed = schemas.map(({ json, isArray }) =>
    valueAt(json, [...(isArray ? ['items'] : []), 'properties', name, 'enum']),
  );
  const options: Json[] | undefined = typeof value === 'boolean' ? [true, false] : listed.findLast(Array.isArray);
  return {
    name,
    maker: value === undefined ? undefined : makers[name],
    value,
    is_text: takesText(name, value, schemas),
    options: options ?? null,
  };
}
