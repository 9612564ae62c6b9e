import { NoAnswer } from '../../http/failures.js';
import type { WireAnswer } from '../../types.js';
import { type FunctionCall, readFunctionCalls } from '../tool-calls.js';

export interface ChatResponse {
  message?: { role: string; content?: string; tool_calls?: FunctionCall[] };
  done?: boolean;
  done_reason?: string;
  prompt_eval_count?: number;
  eval_count?: number;
}

export function readReply(body: ChatResponse): WireAnswer {
  if (!body.message) throw new NoAnswer('an empty reply');
  if (body.done === false) throw new NoAnswer('a reply that it broke off');
  return {
    text: body.message.content ?? '',
    finish: body.done_reason === 'length' ? 'truncated' : 'complete',
    toolCalls: readFunctionCalls(body.message.tool_calls),
    usage: { inputTokens: body.prompt_eval_count ?? 0, outputTokens: body.eval_count ?? 0 },
  };
}
