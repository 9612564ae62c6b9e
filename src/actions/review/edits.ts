import { excerpt } from '../../base/excerpt.js';
import type { Json, JsonObject } from '../../base/json.js';
import { suggest } from '../../base/suggest.js';
import type { Subject } from '../../store/reviews.js';
import type { OutputSchema } from '../../workflow/language/schema/types.js';
import { type Action, DECISION_FIELDS, importsOf, type Plan } from '../../workflow/plan.js';
import type { ReviewAction } from './work.js';
import { isReview } from './work.js';

/** Lists the fields that a reviewer may set: those shown, and those that an answer was free to leave out. */
export function editableFields(plan: Plan, review: ReviewAction, subject: Subject): Map<string, OutputSchema[]> {
  const makers = new Map(Object.entries(subject.makers));
  const isNarrowed = review.scope.observe !== undefined;
  for (const maker of isNarrowed ? [] : new Set(makers.values())) {
    const dropped = review.scope.drops.get(maker)?.paths.map(([name]) => name) ?? [];
    for (const { name } of actionNamed(plan, maker)?.schema?.fields ?? []) {
      if (!makers.has(name) && !dropped.includes(name) && !DECISION_FIELDS.includes(name)) makers.set(name, maker);
    }
  }
  const own = review.work.editSchema ? [review.work.editSchema] : [];
  return new Map([...makers].map(([field, maker]) => [field, [...schemasOf(plan, maker, field), ...own]]));
}

/** Says whether what a person types for a field is its text, rather than JSON. */
export function takesText(field: string, value: Json | undefined, schemas: readonly OutputSchema[]): boolean {
  if (value !== undefined && value !== null) return typeof value === 'string';
  const declared = schemas.flatMap(({ fields = [] }) => fields.filter(({ name }) => name === field));
  return declared.every(({ type }) => type.split(' | ').includes('string'));
}

/** Says what is wrong with a reviewer's corrections, one sentence each. */
export function problemsWithEdits(plan: Plan, review: ReviewAction, subject: Subject, edits: JsonObject): string[] {
  const editable = editableFields(plan, review, subject);
  const problems: string[] = [];
  const changesBySchema = new Map<OutputSchema, JsonObject>();
  for (const [field, value] of Object.entries(edits)) {
    const maker = actionNamed(plan, subject.makers[field] ?? '');
    if (!editable.has(field)) {
      problems.push(`There is no field "${field}". ${suggest(field, editable.keys(), 'fields')}`);
    } else if (maker?.isPlainText && maker.outputField === field && typeof value !== 'string') {
      problems.push(`"${field}" must be text, not ${excerpt(value)}`);
    }
    for (const schema of editable.get(field) ?? []) {
      changesBySchema.set(schema, { ...changesBySchema.get(schema), [field]: value });
    }
  }
  for (const [schema, changes] of changesBySchema) problems.push(...schema.validateChanges(subject.fields, changes));
  return [...new Set(problems)];
}

/** Lists the schemas that have a say in a field of a namespace. Some actions only hand on what their inputs made. */
function schemasOf(plan: Plan, namespace: string, field: string): OutputSchema[] {
  const action = actionNamed(plan, namespace);
  const own = action ? [isReview(action) ? action.work.editSchema : action.schema] : importedSchemas(plan);
  const handsOn = action && (action.isReview || (action.work.keepsRecords && action.isGroup && !action.schema));
  return [
    ...own.flatMap((schema) => (schema && schema.checkField([field]).kind !== 'ruled-out' ? [schema] : [])),
    ...(handsOn ? action.inputs.flatMap((input) => schemasOf(plan, input, field)) : []),
  ];
}

function importedSchemas({ sources }: Plan): (OutputSchema | undefined)[] {
  return importsOf(sources).flatMap(({ plan, actions }) => actions.map((name) => actionNamed(plan, name)?.schema));
}

function actionNamed({ actions }: Plan, name: string): Action | undefined {
  return actions.find((action) => action.name === name);
}
