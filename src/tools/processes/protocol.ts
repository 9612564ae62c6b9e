import type { Location } from '../../base/diagnostic.js';
import type { Invocation, Program } from '../program.js';

// A tool process and its host exchange lines of JSON on descriptor 3, where no print can get in between. The host sends
// one request at a time. Records travel as JSON text, so that the host need not parse them.

export interface CallRequest {
  type: 'call';
  /** This names a tool that has been loaded. */
  tool: string;
  mode: Invocation['mode'];
  inputs: string[];
  answer?: string;
  config?: string;
  idempotencyKey: string;
  hasTimeout: boolean;
  /** The process keeps this call's seed in this slot. */
  seedSlot: number;
  /** The seed is sent only if the slot does not hold it yet. */
  seed?: string;
}

export type ProcessRequest =
  | { type: 'load'; program: Program }
  | CallRequest
  /** The host has given up on the call and is about to end the process. This request gets no reply. */
  | { type: 'abort'; timedOut: boolean };

export type ProcessReply = { result: string } | { error: { message: string; location?: Location; hint?: string } };
