import type { ChatCompletionCreateParamsNonStreaming as Body } from 'openai/resources/chat/completions';
import type { WireFormat, WireRequest } from '../dialect.js';
import { withExtraBody } from '../extra-body.js';
import { isOpenAiModel } from './rules.js';

export function requestBody(request: WireRequest): Body {
  const { extra_body, reasoning_effort, ...sampling } = request.parameters;
  // OpenAI's reasoning models refuse the older name, and some compatible servers silently ignore the newer one.
  const capField = isOpenAiModel(request) ? 'max_completion_tokens' : 'max_tokens';
  const body: Body = {
    model: request.model,
    messages: request.messages,
    ...sampling,
    reasoning_effort: reasoning_effort as Body['reasoning_effort'],
    [capField]: request.maxTokens,
    response_format: responseFormat(request.format),
  };
  return withExtraBody(body, extra_body);
}

function responseFormat(format: WireFormat): Body['response_format'] {
  if (format.kind === 'text') return undefined;
  if (format.kind === 'json') return { type: 'json_object' };
  const name = format.name.replace(/[^\w-]/g, '_').slice(0, 64) || 'answer';
  return { type: 'json_schema', json_schema: { name, schema: format.schema, strict: true } };
}
