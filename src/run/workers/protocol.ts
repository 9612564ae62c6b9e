import { kindNamed } from '../../actions/kinds.js';
import type { Job, JobResult } from '../../actions/remote/jobs.js';
import { digestOf } from '../../base/digest.js';
import type { Overrides } from '../../workflow/overrides.js';
import type { Action, Plan } from '../../workflow/plan.js';

// What lies in Redis.

export const PREFIX = 'agac';

/** A job's data. */
export interface JobData {
  /** A digest of the request. A job that is found under the right id is the right job only if this is the same. */
  tag: string;
  /** Tells this job from an earlier one with the same id and tag. */
  nonce: string;
  isSuspect: boolean;
  /** An `JobRequest` as JSON text, with `${TAG:NAME}` in place of each secret. */
  request: string;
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

/** Gives a digest of the user's code and data that an action's jobs run with, and that does not travel with them. */
export function codeOf(action: Action, plan: Plan): string {
  const { models, watchedDigest, scope } = action;
  const { code } = kindNamed(action.kind);
  const customCode = models.flatMap(({ customTool }) => customTool?.codeHash ?? []);
  const ofCode = code && [code.version(action, plan), scope.seed];
  return digestOf(ofCode || customCode.length > 0 ? [ofCode, customCode, watchedDigest] : null);
}
