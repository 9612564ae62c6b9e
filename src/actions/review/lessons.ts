import { isJsonObject, type JsonObject } from '../../base/json.js';
import { omit, pick } from '../../base/paths.js';
import type { Step } from '../../engine/step.js';
import type { Lesson, Subject } from '../../store/reviews.js';
import type { Plan } from '../../workflow/plan.js';
import { inputOf, recordKeyOf } from '../llm/memory/example-inputs.js';
import { llmActionsOf } from '../llm/work.js';

/**
 * Lists what a review can teach the actions that made its fields, should they have a memory now or be given one. One
 * record of a list or a group is no whole answer, and teaches nothing.
 */
export function lessonsOf(plan: Plan, step: Step, { makers }: Subject): Lesson[] {
  const { view } = step;
  const authorOf = (field: string, maker: string) =>
    plan.actions.find(({ name }) => name === maker)?.scope.inherits.findLast((each) => each.field === field)?.action ??
    maker;
  return llmActionsOf(plan.actions).flatMap((learner): Lesson[] => {
    const { name, schema, outputField, scope, isGroup } = learner;
    const fields = Object.keys(makers).filter((field) => {
      const maker = makers[field] as string;
      return maker === name ? outputField === undefined || field === outputField : authorOf(field, maker) === name;
    });
    const answer = fields.length === 0 || isGroup || schema?.isArray ? null : view.whole(name);
    if (!isJsonObject(answer)) return [];
    const own = outputField === undefined ? schema?.fields?.map((field) => field.name) : [outputField];
    // An optional field that was left out reads as null, but was no part of the answer.
    const given = Object.keys(answer).filter((field) => own?.includes(field));
    const output = own
      ? pick(
          answer,
          given.map((field) => [field]),
        )
      : omit(
          answer,
          scope.passthrough.map((path) => path.slice(-1)),
        );
    return [
      {
        action: name,
        recordId: recordKeyOf(step),
        input: inputOf(learner, view),
        output: output as JsonObject,
        fields,
      },
    ];
  });
}
