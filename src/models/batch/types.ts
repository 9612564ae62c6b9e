import type { ModelRequest, Reply } from '../types.js';

/** One model's Batch API at one endpoint. Every method but `create` retries passing faults, then throws `ModelError`. */
export interface BatchApi {
  /** For one batch. `bytes` is for the sum of its requests' `bytes`, with room left for whatever wraps them. */
  readonly limits: { requests: number; bytes: number };
  /** `id` matches `[a-zA-Z0-9_-]{1,64}`. `plainness` is how often this request has been refused for its format. */
  encode(id: string, request: ModelRequest, refusals: number): Promise<EncodedRequest>;
  /**
   * Resolves to the vendor's id. It throws `ModelError` only where it is certain that no batch was made, and
   * `CreationInDoubt` otherwise. It never repeats a request that may have made one.
   */
  create(tag: string, requests: readonly EncodedRequest[]): Promise<string>;
  /** Looks for the batch of a `create` whose outcome was lost. `undecided`: there may be one, so ask again later. */
  findAgain(intent: BatchIntent): Promise<{ id: string } | 'none' | 'undecided'>;
  status(id: string): Promise<BatchStatus>;
  /** Of a batch that is no longer open, error files included, in any order. Streams. */
  results(id: string): AsyncIterable<BatchResult>;
  cancel(id: string): Promise<void>;
}

export interface EncodedRequest {
  text: string;
  bytes: number;
  /** Belongs on the reply, which may be read by another process. */
  reshaped?: Reply['reshaped'];
}

export interface BatchIntent {
  /** Unique to this batch. Each of its requests' ids starts with it. */
  tag: string;
  /** Just before `create` was called. */
  at: Date;
  count: number;
}

export interface BatchStatus {
  /** `ended` may have results, also where it expired or was cancelled. `failed` has none. `gone` is a 404. */
  state: 'open' | 'ended' | 'failed' | 'gone';
  /** The vendor's own word for it, in lower case, and its reason where it gives one. */
  detail: string;
  /** How many requests are done, where the vendor says. */
  done?: number;
}

export type BatchResult =
  | { id: string; reply: Omit<Reply, 'reshaped'> }
  /** `passing` may work if it is sent again, as may one that expired or was cancelled. `format` needs a plainer one. */
  | { id: string; fault: 'passing' | 'format' | 'record'; reason: string };

export class CreationInDoubt extends Error {}
