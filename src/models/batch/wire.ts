import type { WireRequest } from '../dialects/dialect.js';
import type { Channel } from '../http/transport.js';
import type { WireAnswer } from '../types.js';
import type { BatchStatus } from './types.js';

/** For a vendor that takes more: a batch is held in memory until it has been sent. */
export const MOST_BYTES_HELD = 256_000_000;

/**
 * One vendor's Batch API for one model, as each dialect's `batch.ts` gives it. A method makes one attempt, and throws
 * one of the failures of `http/failures.ts`.
 */
export interface BatchWire {
  /** For one batch, before room is left for what wraps its lines. */
  limits: { requests: number; bytes: number };
  /** Whether the list gives each batch's tag. Where it does not, a batch is known only by its results. */
  keepsTags: boolean;
  lineFor(id: string, request: WireRequest): object;
  /** Does all that is safe to repeat, such as an upload. Resolves to the one request that makes the batch. */
  prepare(tag: string, lines: readonly string[]): Promise<() => Promise<string>>;
  /** May leave out batches that were made before `since`. */
  list(since: Date, cursor: string | undefined): Promise<BatchPage>;
  read(id: string): Promise<VendorBatch>;
  download(file: string): Promise<Response>;
  /** Undefined for a line that is not a result. */
  readLine(line: object): ResultLine | undefined;
  cancel(id: string): Promise<unknown>;
}

export type OpenWire = (channel: Channel, model: string) => BatchWire;

export interface VendorBatch extends BatchStatus {
  id: string;
  /** What `download` takes: first the answers, then the errors. */
  files: string[];
  tag?: string;
  /** For a vendor that keeps no tags: when it was made, in milliseconds, and how many requests it has. */
  createdAt?: number;
  count?: number;
}

interface BatchPage {
  batches: VendorBatch[];
  next: string | undefined;
  /** For a vendor that keeps no tags: how far its clock is ahead of ours. */
  clockAheadMs?: number;
}

export interface ResultLine {
  id: string;
  /** Throws what the same request would have thrown online. */
  answer(): WireAnswer;
}

/** The batch ended before this request's turn came. */
export class NotRun extends Error {
  constructor(because: 'expired' | 'was cancelled') {
    super(`The batch ${because} before this request was run.`);
  }
}
