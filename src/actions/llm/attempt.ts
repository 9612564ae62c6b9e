import type { Tokens } from '../../events/types.js';
import type { Reply, Usage } from '../../models/types.js';
import type { StoredAnswer } from '../../store/answers.js';
import type { JsonObject } from '../../values/json.js';

/** What the ledger keeps of a model call, beside its request and its text. */
export interface Details extends Omit<Reply, 'text'> {
  maxTokens?: number;
  runMode: 'online';
}

/** An answer of a model, as the ledger has it. */
export interface Attempt {
  stored: StoredAnswer;
  reply: Reply;
  /** The cap that it was asked under. */
  maxTokens: number | undefined;
}

/** Undefined for a call that got no answer. */
export function attemptOf(stored: StoredAnswer): Attempt | undefined {
  if (stored.response === null || stored.details === null) return undefined;
  const details = JSON.parse(stored.details) as Details;
  return { stored, reply: { ...details, text: stored.response }, maxTokens: details.maxTokens };
}

export function tokensOf({ inputTokens, outputTokens }: Usage): Tokens {
  return { prompt_tokens: inputTokens, completion_tokens: outputTokens, total_tokens: inputTokens + outputTokens };
}

export function metadataOf({ model, vendor, usage }: Reply): JsonObject {
  return { model, provider: vendor, usage: { ...tokensOf(usage) } };
}

/** An answer that is not complete fails by that name. It is never mended or asked for again in the same run. */
export function shortfallOf({ reply, maxTokens }: Attempt): { reason: string; hint?: string } {
  const quoted = reply.text.trim() === '' ? '' : `: ${reply.text.trim().slice(0, 200)}`;
  switch (reply.finish) {
    case 'truncated':
      return {
        reason: `The answer was truncated at ${maxTokens ?? reply.usage.outputTokens} tokens; raise max_tokens`,
        hint: 'Only the truncated records will be asked again.',
      };
    case 'refused':
      return { reason: `The model refused${quoted}` };
    case 'filtered':
      return { reason: "The answer was filtered by the vendor's content filter" };
    default:
      return { reason: 'The answer was empty' };
  }
}
