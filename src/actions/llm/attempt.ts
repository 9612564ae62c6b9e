import type { JsonObject } from '../../base/json.js';
import type { Reply } from '../../models/types.js';
import { addUsage } from '../../models/usage.js';
import type { StoredAnswer } from '../../store/answers.js';
import { type CallDetails, tokensOf } from '../ask/call-details.js';

/** An answer of a model, as the ledger has it. */
export interface Attempt {
  stored: StoredAnswer;
  reply: Reply;
  /** The cap that it was asked under. */
  maxTokens: number | undefined;
  isRecovery: boolean | undefined;
  details: CallDetails;
}

export function detailsOf({ details }: StoredAnswer): CallDetails {
  return JSON.parse(details ?? '{}');
}

/** Undefined for a call that got no answer. */
export function attemptOf(stored: StoredAnswer): Attempt | undefined {
  if (stored.response === null) return undefined;
  const details = detailsOf(stored);
  const { maxTokens, isRecovery } = details;
  return { stored, reply: { text: stored.response, ...details } as Reply, maxTokens, isRecovery, details };
}

export function metadataOf({ reply: { model, vendor, usage }, details: { lead, examples } }: Attempt): JsonObject {
  const metadata: JsonObject = {
    model,
    provider: vendor,
    usage: { ...tokensOf(lead ? addUsage(lead.usage, usage) : usage) },
  };
  if (lead) metadata.tool_calls = lead.toolCalls;
  if (examples) metadata.examples = examples;
  return metadata;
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
