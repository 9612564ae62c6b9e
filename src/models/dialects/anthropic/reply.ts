import type { Message, StopReason } from '@anthropic-ai/sdk/resources/messages';
import type { Json } from '../../../base/json.js';
import { NoAnswer } from '../../http/failures.js';
import type { Reply, Usage, WireAnswer } from '../../types.js';

const FINISHES: Partial<Record<StopReason, Reply['finish']>> = {
  max_tokens: 'truncated',
  model_context_window_exceeded: 'truncated',
  pause_turn: 'truncated',
  refusal: 'refused',
};

export function readReply(body: Partial<Message>): WireAnswer {
  if (!Array.isArray(body.content)) throw new NoAnswer('an empty reply');
  const uses = body.content.filter((block) => block.type === 'tool_use');
  const thoughts = body.content.filter(({ type }) => type === 'thinking' || type === 'redacted_thinking');
  return {
    text: body.content.map((block) => (block.type === 'text' ? block.text : '')).join(''),
    finish: FINISHES[body.stop_reason ?? 'end_turn'] ?? 'complete',
    usage: usageOf(body.usage),
    toolCalls: uses.map(({ id, name, input }) => ({ id, name, arguments: JSON.stringify(input) })),
    echo: thoughts.length > 0 ? (thoughts as unknown as Json) : undefined,
  };
}

function usageOf(usage: Message['usage'] | undefined): Usage {
  const read = usage?.cache_read_input_tokens ?? 0;
  const written = usage?.cache_creation_input_tokens ?? 0;
  return {
    inputTokens: (usage?.input_tokens ?? 0) + read + written,
    outputTokens: usage?.output_tokens ?? 0,
    cacheReadTokens: read || undefined,
    cacheWriteTokens: written || undefined,
    reasoningTokens: usage?.output_tokens_details?.thinking_tokens || undefined,
  };
}
