import { isDeepStrictEqual } from 'node:util';
import { type JsonObject, stringifyJson } from '../../base/json.js';
import type { Decision, Review, Reviews } from '../../store/reviews.js';
import type { Plan } from '../../workflow/plan.js';
import { problemsWithEdits } from './edits.js';
import type { ReviewAction } from './work.js';
import { reviewsOf } from './work.js';

/** What a person says of one record. */
export interface ReviewInput {
  status: 'approved' | 'rejected';
  comment: string;
  /** Holds the corrected fields, with their new values. */
  edits: JsonObject;
}

type SaveResult = { kind: 'saved' | 'unchanged'; decision: Decision } | { kind: 'refused'; problems: string[] };

export const NO_SUCH_REVIEW =
  'No record with this id waits for review. It may have changed since, or be of another workflow.';

export function actionOf(plan: Plan, review: Review): ReviewAction | undefined {
  return reviewsOf(plan.actions).find(({ name }) => name === review.action);
}

/** Checks a decision and writes it down. Saying the same again changes nothing, its time included. */
export function decide(plan: Plan, reviews: Reviews, review: Review, input: ReviewInput): SaveResult {
  const action = actionOf(plan, review);
  if (action === undefined)
    return { kind: 'refused', problems: [`The workflow no longer has a review "${review.action}"`] };

  const { status } = input;
  const shown = () => [stringifyJson([review.fields, review.context])];
  const comment = plan.secrets.redactAnswer(input.comment.trim(), shown);
  const changes = Object.entries(input.edits).filter(([name, value]) => !isDeepStrictEqual(value, review.fields[name]));
  const edits = plan.secrets.redactData(Object.fromEntries(changes), shown);
  const problems = problemsWithEdits(plan, action, review, edits);
  if (status === 'rejected' && comment === '' && action.work.requiresComment)
    problems.push('A rejection needs a comment');
  if (problems.length > 0) return { kind: 'refused', problems };

  const before = review.decision;
  if (before && isDeepStrictEqual(before, { status, comment, edits, decidedAt: before.decidedAt })) {
    return { kind: 'unchanged', decision: before };
  }
  const decision = { status, comment, edits, decidedAt: new Date().toISOString() };
  reviews.decide(review.id, decision);
  return { kind: 'saved', decision };
}
