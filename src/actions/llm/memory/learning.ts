import { whereIs } from '../../../engine/events/catalog.js';
import type { ReviewStore } from '../../../store/review-store.js';
import type { Lesson, Review } from '../../../store/reviews.js';
import type { Plan } from '../../../workflow/plan.js';
import { admit, type Learner, learnersOf } from './admission.js';

/**
 * Makes examples of the records that have been approved since the last time, and takes back those that no longer are.
 * Returns why any correction could not be made one.
 */
export function learnFromReviews(plan: Plan, store: ReviewStore): string[] {
  const learners = learnersOf(plan);
  const refusals: string[] = [];
  const learnOne = (): boolean => {
    const { review, lessons = [] } = store.reviews.takeUnlearnt() ?? {};
    if (review === undefined) return false;
    store.examples.removeOfReview(review.id);
    for (const lesson of review.decision?.status === 'approved' ? lessons : []) {
      const learner = learners.find(({ name }) => name === lesson.action);
      if (learner === undefined) continue;
      const example = exampleOf(learner, review, lesson);
      const outcome = admit(plan, learner, store.examples, example);
      if (typeof outcome !== 'number' && example.origin === 'corrected')
        refusals.push(
          `The correction of ${whereIs(review)} is no example for "${learner.name}": ${outcome.join('; ')}`,
        );
    }
    return true;
  };
  store.together(() => store.reviews.setLearners(learners.map(({ name }) => name)));
  while (store.together(learnOne));
  return refusals;
}

function exampleOf(
  { schema }: Learner,
  review: Review,
  { recordId, input, output, fields }: Lesson,
): Parameters<typeof admit>[3] {
  const isOwn = (field: string) =>
    fields.includes(field) || (!Object.hasOwn(review.fields, field) && schema?.checkField([field]).kind === 'declared');
  const corrections = Object.entries(review.decision?.edits ?? {}).filter(([field]) => isOwn(field));
  const origin = corrections.length > 0 ? 'corrected' : 'approved';
  return { origin, reviewId: review.id, recordId, input, output: { ...output, ...Object.fromEntries(corrections) } };
}
