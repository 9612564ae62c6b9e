import { kindNamed } from '../../actions/kinds.js';
import type { Job, JobResult } from '../../actions/remote/jobs.js';
import { digestOf } from '../../base/digest.js';
import type { Overrides } from '../../workflow/overrides.js';
import type { Action, Plan } from '../../workflow/plan.js';

// What lies in Redis.

export const PREFIX = 'agac';

export interface JobData {
  /**
   * This is a digest of the request. A job that is found under the right id is the right job only if this is the same.
   */
  tag: string;
  /** Tells this job from an earlier one with the same id and tag. */
  nonce: string;
  isSuspect: boolean;
  /** Holds a `JobRequest` as JSON text, with `${TAG:NAME}` in place of each secret that a template has printed. */
  request: string;
  /** This is a digest of the request as it must be once those are filled in. Without any, there is none. */
  whole?: string;
}

export interface JobRequest extends Omit<Job, 'isSuspect'> {
  action: string;
  /** The worker must compile the workflow with `overrides`, and then find code whose digest is `code`. */
  overrides: Pick<Overrides, 'vars' | 'model' | 'runMode'>;
  code: string;
}

export type WorkerResult = JobResult | { kind: 'refused'; worker: string; reason: string; lacksSecret: boolean };

export interface JobReply {
  nonce: string;
  verdict: WorkerResult;
}

/** Each workflow has one queue. BullMQ allows no colon in its name. */
export function queueNameOf(workflow: string): string {
  return encodeURIComponent(workflow);
}

/** Gives a digest of the user's code and data that an action's jobs run with, and that does not travel with them. */
export function codeDigestOf(action: Action, plan: Plan): string {
  const { models, watchedDigest, scope } = action;
  const { code } = kindNamed(action.kind);
  const customCode = models.flatMap(({ customTool }) => customTool?.codeHash ?? []);
  const ofCode = code && [code.version(action, plan), scope.seed];
  return digestOf(ofCode || customCode.length > 0 ? [ofCode, customCode, watchedDigest] : null);
}
