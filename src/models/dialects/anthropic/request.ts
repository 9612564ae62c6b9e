import type { MessageCreateParamsNonStreaming, OutputConfig } from '@anthropic-ai/sdk/resources/messages';
import type { WireRequest } from '../dialect.js';
import { withExtraBody } from '../extra-body.js';

type Body = MessageCreateParamsNonStreaming & { temperature?: number; top_p?: number; top_k?: number };

/** The API demands a cap, and thinking counts towards it. */
const DEFAULT_MAX_TOKENS = 8192;
const LAST_VERSION_WITH_SAMPLING = '2023-06-01';

export function requestBody(request: WireRequest): Body {
  const { messages, parameters } = request;
  const system = messages.filter(({ role }) => role === 'system').map(({ content }) => content);
  const body: Body = {
    model: request.model,
    max_tokens: request.maxTokens ?? DEFAULT_MAX_TOKENS,
    system: system.join('\n\n') || undefined,
    messages: messages.flatMap(({ role, content }) => (role === 'system' ? [] : [{ role, content }])),
    temperature: parameters.temperature,
    top_p: parameters.top_p,
    stop_sequences: parameters.stop,
    output_config: outputConfig(request),
  };
  return withExtraBody(body, parameters.extra_body);
}

/** The SDK's API version refuses sampling parameters on every model, even those that have them. */
export function requestHeaders({ temperature, top_p, top_k }: Body): Record<string, string> {
  return (temperature ?? top_p ?? top_k) === undefined ? {} : { 'anthropic-version': LAST_VERSION_WITH_SAMPLING };
}

function outputConfig({ format, parameters }: WireRequest): OutputConfig | undefined {
  const effort = parameters.reasoning_effort as OutputConfig['effort'];
  if (format.kind === 'schema') return { effort, format: { type: 'json_schema', schema: format.schema } };
  return effort === undefined ? undefined : { effort };
}
