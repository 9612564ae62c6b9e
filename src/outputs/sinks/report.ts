import type { Cause } from '../../engine/events/tally.js';

export interface SinkReport {
  sink: string;
  action: string;
  delivered: number;
  /** Records that it has yet to get. */
  waiting: number;
  /** Why they were not delivered, unless the run was interrupted. */
  error?: string;
}

export function undeliveredOf(reports: readonly SinkReport[]): Cause[] {
  return reports.flatMap(({ sink, action, waiting, error }) =>
    error === undefined ? [] : { action, count: waiting, message: `${sink}: ${error}`, examples: [] },
  );
}
