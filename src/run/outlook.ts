import type { Budget } from '../actions/ask/budget.js';
import type { Outlook } from './run-state.js';
import type { RunSetup } from './setup.js';

export function outlookOf({ store, reviews }: RunSetup, budget: Budget, sinks: Outlook['sinks']): Outlook {
  const { cap, used, isExhausted, exhaustedFor, usedToday } = budget;
  const day =
    cap?.usdPerDay === undefined
      ? undefined
      : { usd: cap.usdPerDay, used: usedToday, exhausted: exhaustedFor === 'day' };
  const batches = store.batches.outstanding();
  return {
    open_batches: batches.map(({ vendorId, tag, action, count }) => ({
      batch_id: vendorId ?? tag,
      action,
      requests: count,
    })),
    open_reviews: reviews.waiting,
    budget: cap && { usd: cap.usd, tokens: cap.tokens, used, exhausted: isExhausted, day },
    sinks,
  };
}
