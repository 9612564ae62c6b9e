import type { Cause } from '../../engine/events/tally.js';

export interface SinkReport {
  sink: string;
  action: string;
  delivered: number;
  /** Counts the records that the sink has yet to get. */
  waiting: number;
  /** Says why the waiting records were not delivered. An interruption of the run is no error. */
  error?: string;
}

export function undeliveredOf(reports: readonly SinkReport[]): Cause[] {
  return reports.flatMap(({ sink, action, waiting, error }) =>
    error === undefined ? [] : { action, count: waiting, message: `${sink}: ${error}`, examples: [] },
  );
}
