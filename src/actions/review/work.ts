import type { OutputSchema } from '../../workflow/language/schema/types.js';
import type { Action, Work } from '../../workflow/plan.js';

export interface ReviewWork extends Work {
  instructions?: string;
  port?: number;
  timeoutSeconds?: number;
  requiresComment: boolean;
  /** This checks what a reviewer has corrected, beside the schemas of the actions that made those fields. */
  editSchema?: OutputSchema;
}

export type ReviewAction = Action<ReviewWork>;

export function isReview(action: Action): action is ReviewAction {
  return action.isReview;
}

/** Lists the reviews that are switched on. */
export function reviewsOf(actions: readonly Action[]): ReviewAction[] {
  return actions.filter(isReview).filter(({ isOperational }) => isOperational);
}
