import type { Job, Outcome } from '../actions/away/jobs.js';
import type { Overrides } from '../compile/overrides.js';

// What lies in Redis.

export const PREFIX = 'agac';

/** A job's data. */
export interface Parcel {
  /** A digest of the order. A job that is found under the right id is the right job only if this is the same. */
  tag: string;
  /** Tells this job from an earlier one with the same id and tag. */
  nonce: string;
  isSuspect: boolean;
  /** An `Order` as JSON text, with `${TAG:NAME}` in place of each secret. */
  order: string;
}

export interface Order extends Omit<Job, 'isSuspect'> {
  action: string;
  /** What the worker must compile the workflow with, and the digest of the code that it must then find. */
  overrides: Pick<Overrides, 'vars' | 'model' | 'runMode'>;
  code: string;
}

export type Verdict = Outcome | { kind: 'refused'; worker: string; reason: string };

/** A job's result. */
export interface Receipt {
  nonce: string;
  verdict: Verdict;
}

/** One queue for each workflow. BullMQ allows no colon. */
export function queueNameOf(workflow: string): string {
  return encodeURIComponent(workflow);
}
