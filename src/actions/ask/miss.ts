// What becomes of a call that the ledger cannot answer. A run sends it. A rehearsal has nothing to send it with.

import { AgacError } from '../../base/errors.js';
import { whereIs } from '../../engine/events/catalog.js';
import type { About } from '../../engine/events/types.js';
import type { Failure, Pending, Result } from '../../engine/step.js';
import type { ModelRequest, Reply } from '../../models/index.js';
import type { StoredAnswer } from '../../store/answers.js';
import type { Model } from '../../workflow/plan.js';
import type { AddedLimit } from './added-limit.js';
import { refusedAdditionsIn } from './batch-refusals.js';
import type { CallDetails, Notes } from './call-details.js';
import type { Fingerprint } from './fingerprint.js';
import type { LedgerKey } from './ledger.js';
import type { WindowWatch } from './window-watch.js';

export const NOT_ASKED: Pending = { kind: 'pending', reason: 'it has not been run yet' };
export const IN_A_BATCH: Pending = { kind: 'pending', reason: 'waiting for its batch' };

export type BatchFaults = readonly NonNullable<CallDetails['fault']>[];

/** A call to a model that has to be made. */
export interface Miss {
  about: About;
  model: Model;
  /** The request as it is to be sent. */
  request: ModelRequest;
  key: LedgerKey;
  /** A reply that only asks for tools is no answer to the request, and is filed under this key instead. */
  turnKey?: LedgerKey;
  /** Attempts are counted from 1. */
  attempt: number;
  /** Says why each batch that this attempt has been in gave it no answer. */
  batchFaults: BatchFaults;
  window?: WindowWatch;
  notes?: Notes;
  /** This sets the request's `maxTokens` before each attempt, if a budget needs one and the user has set none. */
  limit?: AddedLimit;
  /** The ledger holds a failure of this request. */
  hasFailed?: boolean;
  /**
   * A call that stands for several misses has this, which files each one's part of the reply. Nothing is filed under
   * the call's own key, and it does not exhaust the budget, since it can come back in smaller calls.
   */
  share?(reply: Reply, save: (miss: Miss, part: Reply) => Promise<StoredAnswer>): Promise<StoredAnswer>;
}

/** Makes one action's calls to models, and writes down what comes back. */
export interface Sender {
  send(miss: Miss): Promise<StoredAnswer | Pending | Failure>;
  /** Stores a request as failed, without sending it. */
  refuse(miss: Miss, why: Pick<Failure, 'reason' | 'hint'>): Promise<Failure>;
}

/** Follows one step of a walk that only looks. */
export interface StepRehearsal {
  /** Some earlier result is a stand-in, which no code of the user's may be given. */
  hasStandIns?: boolean;
  /** The step's requests are wanted, whether or not they have been answered. */
  ignoresAnswers?: boolean;
  /**
   * This is set if the step reads stand-ins, and is a digest of all that it reads. A template can hide a stand-in, so
   * the digest goes into the step's fingerprints, which then find no real answer.
   */
  standInDigest?: string;
  /** The action's server has shown this window in an earlier run. */
  shownWindow?: number;
  /** Gives the text that stands in for a model's answer, or undefined to leave the step pending. */
  onModelMiss?(miss: Miss, isInBatch: boolean): Promise<string | undefined>;
  /** Is told of each stand-in that the step is given, whichever step it was made for. */
  onStandIn?(fingerprint: Fingerprint): void;
  /** Is told of a result of code, or a person's decision, that is missing. The step then stays pending. */
  onMiss?(fingerprint: Fingerprint): void;
  /** Gives the step's result if a kind's own code may have thrown because it was given a stand-in. */
  onError?(error: unknown): Result | undefined;
}

/** A refused schema, API or addition uses no try, as online. A schema can be made plainer only twice. */
export function hasBatchTriesLeft({ retry }: Model, faults: BatchFaults): boolean {
  const free = Math.min(2, faults.filter((fault) => fault === 'format').length) + refusedAdditionsIn(faults).length;
  return faults.filter((fault) => fault !== 'api').length - free < retry.maxAttempts;
}

/** Gives the error that stops the run, if the model is set to do that when its retries run out. */
export function errorAfterRetries({ retry }: Model, about: About, reason: string): AgacError | undefined {
  if (!retry.stopsRun) return undefined;
  const message = `"${about.action}" ran out of retries on ${whereIs(about)}: ${reason}`;
  return new AgacError(message, '"retry.on_exhausted: raise" stops the run at this. Run again to go on.');
}
