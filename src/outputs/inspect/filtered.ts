import { whereIs } from '../../engine/events/catalog.js';
import { START } from '../../store/browse.js';
import type { StoredWorkflow } from './stored-workflow.js';

/** Stands for an input, or one item of an answer, that an action has filtered. */
export interface Filtered {
  /** This is the id of the input, whose lineage shows what was asked. */
  id: string;
  from: string;
  reason: string;
}

/** Yields what an action has filtered, in the order of its input. */
export function* filteredBy(
  stored: StoredWorkflow,
  action: string,
  offset: number,
  limit: number,
): Generator<Filtered> {
  const end = offset + limit;
  const query = { action, disposition: 'filtered', after: START } as const;
  let position = 0;
  for (const { isMatch, id, file, place, reason } of stored.store.browse.rows(query, end)) {
    if (position === end) return;
    if (!isMatch) continue;
    position += 1;
    if (position > offset) yield { id, from: whereIs({ file, place: place ?? '' }), reason: reason ?? '' };
  }
}
