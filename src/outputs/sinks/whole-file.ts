// Decides whether a file that is overwritten may be replaced by what a run has left in the store.

import { counted } from '../../engine/events/amounts.js';
import { hasSeenAllInput } from '../../engine/markers.js';
import { noCounts } from '../../store/rows.js';
import type { Action } from '../../workflow/plan.js';
import { followsPartialGroup, isLeftOutOfDate } from './rows.js';
import type { SinkServices } from './types.js';

export const MARK_LENGTH = 8;

/** Describes the rows that a file holds, or is to get. */
export interface Contents {
  rows: number;
  /** Holds one short mark for each row, end to end. */
  marks: string;
  /** The run got to the end of the input, though some records may have failed or wait for a person. */
  isFinished: boolean;
  /** Counts the records that failed or wait, at the step where most do. */
  gaps: number;
  /** Some of them are the action's own. */
  hasOwnGaps: boolean;
}

export function completenessOf(
  action: Action,
  { plan, store, shortfall }: Pick<SinkServices, 'plan' | 'store' | 'shortfall'>,
): Pick<Contents, 'isFinished' | 'gaps' | 'hasOwnGaps'> {
  const counts = store.outputs.countsByAction();
  const gaps = [action.name, ...action.ancestors].map((name) => {
    const { failed, exhausted, unprocessed } = counts.get(name) ?? noCounts();
    return failed + exhausted + unprocessed;
  });
  const isPart = isLeftOutOfDate(action, store) || followsPartialGroup(action, plan, store) || shortfall?.(action);
  return { isFinished: hasSeenAllInput(action, store) && !isPart, gaps: Math.max(...gaps), hasOwnGaps: gaps[0] !== 0 };
}

/**
 * Says why the file is to stay as it is, if it is. A record that fails every time must not freeze it, so as many gaps
 * as it was written with hold nothing back. A file of which nothing is known is taken to be whole.
 */
export function reasonToKeep(last: Partial<Contents>, now: Contents): string | undefined {
  const { isFinished = true, gaps = 0 } = last;
  if (!now.isFinished) return isFinished || losesRows(last, now) ? 'this run did not finish' : undefined;
  const isWorse = now.gaps > gaps || hasOnlyGaps(now);
  if (!isWorse || !losesRows(last, now)) return undefined;
  return `it would lose rows while ${counted(now.gaps, 'record')} ${now.gaps === 1 ? 'has' : 'have'} no result`;
}

export function hasOnlyGaps({ rows, hasOwnGaps }: Contents): boolean {
  return rows === 0 && hasOwnGaps;
}

function losesRows({ marks, rows = 1 }: Partial<Contents>, now: Contents): boolean {
  if (marks === undefined || now.rows < rows) return now.rows < rows;
  const available = new Map<string, number>();
  for (const mark of marksIn(now.marks)) available.set(mark, (available.get(mark) ?? 0) + 1);
  for (const mark of marksIn(marks)) {
    const count = available.get(mark) ?? 0;
    if (count === 0) return true;
    available.set(mark, count - 1);
  }
  return false;
}

function* marksIn(marks: string): Generator<string> {
  for (let start = 0; start < marks.length; start += MARK_LENGTH) yield marks.slice(start, start + MARK_LENGTH);
}
