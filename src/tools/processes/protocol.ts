import type { Location } from '../../base/diagnostic.js';
import type { Invocation, Program } from '../program.js';

// A worker and its host exchange lines of JSON on descriptor 3, where no print can get in between. The host sends one
// request at a time. Records travel as JSON text, so that the host need not parse them.

export interface CallRequest {
  type: 'call';
  /** The name of a loaded tool. */
  tool: string;
  mode: Invocation['mode'];
  inputs: string[];
  answer?: string;
  config?: string;
  idempotencyKey: string;
  hasTimeout: boolean;
  /** Where the worker keeps this call's seed. */
  seedSlot: number;
  /** The seed, if the slot does not hold it yet. */
  seed?: string;
}

export type ProcessRequest =
  | { type: 'load'; program: Program }
  | CallRequest
  /** The host has given up on the call and is about to end the worker. It has no reply. */
  | { type: 'abort'; timedOut: boolean };

export type ProcessReply = { result: string } | { error: { message: string; location?: Location; hint?: string } };
