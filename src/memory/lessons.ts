import type { Plan } from '../compile/plan.js';
import type { Step } from '../engine/step.js';
import type { ReviewStore } from '../store/review-store.js';
import type { Lesson, Subject } from '../store/reviews.js';
import { isJsonObject, type JsonObject, parseJson, stringifyJson } from '../values/json.js';
import { omit, pick } from '../values/paths.js';
import { admit, learnersOf } from './admission.js';
import { inputOf, recordKeyOf } from './inputs.js';

/** What a review can teach the actions that made its fields. One record of a list or a group is no whole answer. */
export function lessonsOf(plan: Plan, step: Step, { makers }: Subject): Lesson[] {
  const { view } = step;
  const authorOf = (field: string, maker: string) =>
    plan.actions.find(({ name }) => name === maker)?.scope.inherits.findLast((each) => each.field === field)?.action ??
    maker;
  const lessons = learnersOf(plan).flatMap((learner): Lesson[] => {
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
  return parseJson(plan.secrets.redact(stringifyJson(lessons))) as unknown as Lesson[];
}

/** Makes examples of the records that have been approved since the last time, and takes back those that no longer are. */
export function learnFromReviews(plan: Plan, store: ReviewStore): void {
  const learners = learnersOf(plan);
  const learnOne = (): boolean => {
    const { review, lessons = [] } = store.reviews.takeUnlearnt() ?? {};
    if (review === undefined) return false;
    store.examples.removeOfReview(review.id);
    const { status, edits = {} } = review.decision ?? {};
    for (const { action, recordId, input, output, fields } of status === 'approved' ? lessons : []) {
      const learner = learners.find(({ name }) => name === action);
      const isOwn = (field: string) =>
        fields.includes(field) ||
        (!Object.hasOwn(review.fields, field) && learner?.schema?.checkField([field]).kind === 'declared');
      const corrections = Object.entries(edits).filter(([field]) => isOwn(field));
      const origin = corrections.length > 0 ? 'corrected' : 'approved';
      const corrected = { ...output, ...Object.fromEntries(corrections) };
      if (learner)
        admit(plan, learner, store.examples, { origin, reviewId: review.id, recordId, input, output: corrected });
    }
    return true;
  };
  while (store.together(learnOne));
}
