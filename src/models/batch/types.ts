import { type AdditionName, ModelError, type ModelRequest, type Reply } from '../types.js';

/**
 * This is one model's Batch API at one endpoint. Every method but `create` retries passing faults, then throws
 * `ModelError`.
 */
export interface BatchApi {
  /**
   * The limits apply to one batch. `bytes` bounds the sum of its requests' `bytes`, and leaves room for their wrapping.
   */
  readonly limits: { requests: number; bytes: number };
  /** `id` matches `[a-zA-Z0-9_-]{1,64}`. `refusals` is how often this request has been refused for its format. */
  encode(
    id: string,
    request: ModelRequest,
    refusals: number,
    without?: readonly AdditionName[],
  ): Promise<EncodedRequest>;
  /**
   * Resolves to the vendor's id. It throws `ModelError` only where it is certain that no batch was made, and
   * `CreationInDoubt` otherwise. It never repeats a request that may have made one. A full queue is
   * `RefusedForNow`. `settleMs` is left between the upload and the creation.
   */
  create(tag: string, requests: readonly EncodedRequest[], settleMs?: number): Promise<string>;
  /**
   * Looks for the batch of a `create` whose reply was lost. `undecided` means that it may exist, so ask again later.
   */
  findByIntent(intent: BatchIntent): Promise<{ id: string } | 'none' | 'undecided'>;
  status(id: string): Promise<BatchStatus>;
  /** Streams the results of a batch that is no longer open, in any order, including those in its error files. */
  results(id: string): AsyncIterable<BatchResult>;
  cancel(id: string): Promise<void>;
}

export interface EncodedRequest {
  text: string;
  bytes: number;
  /** The caller must put this on the reply, which another process may read. */
  reshaped?: Reply['reshaped'];
}

export interface BatchIntent {
  /** The tag is unique to this batch, and each of its requests' ids starts with it. */
  tag: string;
  /** The time is taken just before `create` is called. */
  at: Date;
  count: number;
}

export interface BatchStatus {
  /** `ended` may have results, also where it expired or was cancelled. `failed` has none. `gone` is a 404. */
  state: 'open' | 'ended' | 'failed' | 'gone';
  /** This is the vendor's own word for the state, in lower case, with the reason if the vendor gives one. */
  detail: string;
  /** This many requests are done. Not every vendor says. */
  done?: number;
  /** This is set if the batch failed before it began, for no fault of its requests. */
  refusal?: BatchRefusal;
  /** The batch failed before it began, and the same requests may be taken on the Responses API. */
  isWrongApi?: boolean;
}

export interface BatchRefusal {
  /** The account's queue has no room for the batch, or the vendor does not yet see the file that was uploaded. */
  cause: 'queue' | 'file';
  /** The queue holds so much, if the vendor says. */
  limit?: { tokens?: number; requests?: number };
  retryAfterMs?: number;
}

/** No batch was made, but a smaller or a later one may be. */
export class RefusedForNow extends ModelError {
  constructor(
    reason: string,
    readonly refusal: BatchRefusal,
  ) {
    super(reason, 'retries');
  }
}

export type BatchResult =
  | { id: string; reply: Omit<Reply, 'reshaped'> }
  /**
   * A `passing` request, which includes an expired or cancelled one, may work if it is sent again. A `format` request
   * needs a plainer answer format, an `api` request the Responses API, and one that names an addition must do without it.
   */
  | { id: string; fault: 'passing' | 'format' | 'api' | 'record' | AdditionName; reason: string };

export class CreationInDoubt extends Error {}
