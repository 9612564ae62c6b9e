import type { About, RunEvent, Tokens } from '../../engine/events/types.js';
import type { AdditionName, Reply, Usage } from '../../models/types.js';
import type { Breach } from '../../workflow/contracts/types.js';

type CallEvent = Extract<RunEvent, { type: 'LLMCallEvent' }>;

/** What is kept with an answer because its fingerprint does not tell it. */
export interface Notes {
  /** This is a digest of the contract's `high` rules, under which the answer's attempts were counted. */
  rules?: string;
  /** agac chose `maxTokens`, under this `context_window`. With `isMost`, the model had room for little more. */
  addedLimit?: { isMost: boolean; window?: number };
  /** A request that could be divided was sent under this `context_window`. */
  contextWindow?: number;
  /** These are the ids of the examples in the request. */
  examples?: number[];
  /** Sums up the turns before the answer, in which the model called tools. */
  lead?: { toolCalls: number; usage: Usage; milliseconds: number; breaches: Breach[] };
}

/** What the ledger keeps of a model call, beside its request and its text. A call that failed has no reply's fields. */
export interface CallDetails extends Partial<Omit<Reply, 'text'>>, Notes {
  /** Says how long the vendor took. An answer from a batch has no time. */
  milliseconds?: number;
  maxTokens?: number;
  runMode: 'online' | 'batch';
  /** The request was sent again, or in a reprompt, after a batch gave no usable answer. */
  isRecovery?: boolean;
  /** A rehearsal made this answer up, in place of one that is yet to come. */
  isStandIn?: boolean;
  /** Says why a batch gave no answer. Only a `record` fault is not worth sending again. */
  fault?: 'passing' | 'format' | 'api' | 'record' | AdditionName;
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
