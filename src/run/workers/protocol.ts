import type { Job, JobResult } from '../../actions/remote/jobs.js';
import type { Overrides } from '../../workflow/overrides.js';

// What lies in Redis.

export const PREFIX = 'agac';

/** A job's data. */
export interface JobData {
  /** A digest of the order. A job that is found under the right id is the right job only if this is the same. */
  tag: string;
  /** Tells this job from an earlier one with the same id and tag. */
  nonce: string;
  isSuspect: boolean;
  /** An `JobRequest` as JSON text, with `${TAG:NAME}` in place of each secret. */
  order: string;
}

export interface JobRequest extends Omit<Job, 'isSuspect'> {
  action: string;
  /** What the worker must compile the workflow with, and the digest of the code that it must then find. */
  overrides: Pick<Overrides, 'vars' | 'model' | 'runMode'>;
  code: string;
}

export type WorkerResult = JobResult | { kind: 'refused'; worker: string; reason: string };

/** A job's result. */
export interface JobReply {
  nonce: string;
  verdict: WorkerResult;
}

/** One queue for each workflow. BullMQ allows no colon. */
export function queueNameOf(workflow: string): string {
  return encodeURIComponent(workflow);
}
