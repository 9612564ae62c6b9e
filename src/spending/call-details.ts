import type { Tokens } from '../events/types.js';
import type { Reply, Usage } from '../models/types.js';

/** What the ledger keeps of a model call, beside its request and its text. A call that failed has no reply's fields. */
export interface CallDetails extends Partial<Omit<Reply, 'text'>> {
  maxTokens?: number;
  runMode: 'online' | 'batch';
  /** It was sent again, or in a reprompt, after a batch gave no usable answer. */
  isRecovery?: boolean;
  /** Why a batch gave no answer. Only a `record` fault is not worth sending again. */
  fault?: 'passing' | 'format' | 'record';
}

export function tokensOf({ inputTokens, outputTokens }: Usage): Tokens {
  return { prompt_tokens: inputTokens, completion_tokens: outputTokens, total_tokens: inputTokens + outputTokens };
}
