import type { About, RunEvent, Tokens } from '../../engine/events/types.js';
import type { Reply, Usage } from '../../models/types.js';
import type { Breach } from '../../workflow/contracts/types.js';

type CallEvent = Extract<RunEvent, { type: 'LLMCallEvent' }>;

/** What is kept with an answer because its fingerprint does not tell it. */
export interface Notes {
  /** A digest of the contract's `high` rules, under which its attempts were counted. */
  rules?: string;
  /** The ids of the examples in its request. */
  examples?: number[];
  /** The turns that led up to it, in which the model called tools. */
  lead?: { toolCalls: number; usage: Usage; milliseconds: number; breaches: Breach[] };
}

/** What the ledger keeps of a model call, beside its request and its text. A call that failed has no reply's fields. */
export interface CallDetails extends Partial<Omit<Reply, 'text'>>, Notes {
  /** How long the vendor took. Absent in a batch. */
  milliseconds?: number;
  maxTokens?: number;
  runMode: 'online' | 'batch';
  /** It was sent again, or in a reprompt, after a batch gave no usable answer. */
  isRecovery?: boolean;
  /** A rehearsal made it up, in place of an answer that is yet to come. */
  isStandIn?: boolean;
  /** Why a batch gave no answer. Only a `record` fault is not worth sending again. */
  fault?: 'passing' | 'format' | 'record';
}

export function callEventOf(
  about: About,
  { vendor, model, finish, usage }: Reply,
  call: Pick<CallEvent, 'run_mode' | 'cost' | 'seconds' | 'answer_id'>,
): CallEvent {
  return { type: 'LLMCallEvent', ...about, vendor, model, finish, tokens: tokensOf(usage), ...call };
}

export function tokensOf({ inputTokens, outputTokens }: Usage): Tokens {
  return { prompt_tokens: inputTokens, completion_tokens: outputTokens, total_tokens: inputTokens + outputTokens };
}
