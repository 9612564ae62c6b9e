import type { WireFormat } from '../../types.js';
import type { WireRequest } from '../dialect.js';
import { withExtraBody } from '../extra-body.js';
import { chatMessage } from '../openai/request.js';
import { functionsOf } from '../tool-calls.js';

export function requestBody({ model, messages, format, parameters, maxTokens, tools }: WireRequest): object {
  const { extra_body, reasoning_effort: effort, top_p, stop, ...sampling } = parameters;
  const body = {
    model,
    messages: messages.map((message) => chatMessage(message)),
    ...sampling,
    p: top_p,
    stop_sequences: stop,
    max_tokens: maxTokens,
    thinking: effort === undefined ? undefined : { type: effort === 'none' ? 'disabled' : 'enabled' },
    response_format: responseFormat(format),
    tools: functionsOf(tools),
  };
  return withExtraBody(body, extra_body);
}

function responseFormat(format: WireFormat): object | undefined {
  if (format.kind === 'text') return undefined;
  return { type: 'json_object', json_schema: format.kind === 'schema' ? format.schema : undefined };
}
