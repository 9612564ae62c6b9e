import type { About, RunEvent } from '../../../engine/events/types.js';
import type { Store } from '../../../store/store.js';
import type { Action } from '../../../workflow/plan.js';

/** A notice, unlike a result's warning, does not keep a file from being skipped as unchanged. */
export function noticeOfParts(action: string, { file, place }: Pick<About, 'file' | 'place'>): RunEvent {
  const notice =
    `A group of "${action}" is too large for one request, so it is answered in parts and the answers are combined. ` +
    'Counts and sums belong in a tool. "in_parts: false" fails such a group instead.';
  return { type: 'NoticeEvent', notice, file, place };
}

/** Gives the notices for the groups that a run has skipped as unchanged, and so has not said anything of. */
export function noticesOfSkippedParts(actions: readonly Action[], store: Store, run: number): RunEvent[] {
  return actions
    .filter(({ work }) => work.dividesGroups)
    .flatMap(({ name }) => store.groups.inPartsBefore(name, run).map((about) => noticeOfParts(name, about)));
}
