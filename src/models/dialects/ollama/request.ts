import type { JsonObject } from '../../../base/json.js';
import type { SamplingParameters, WireFormat } from '../../types.js';
import type { WireRequest } from '../dialect.js';
import { withExtraBody } from '../extra-body.js';
import { argumentsOf, type FunctionCall, functionsOf } from '../tool-calls.js';

interface Body {
  model: string;
  messages: { role: string; content: string; images?: string[]; tool_calls?: FunctionCall[]; tool_name?: string }[];
  tools?: object[];
  stream: false;
  truncate: false;
  shift: false;
  format?: 'json' | JsonObject;
  think?: false | string;
  options: Omit<SamplingParameters, 'reasoning_effort' | 'extra_body'> & { num_predict?: number; num_ctx?: number };
}

/** Every server has a context window of at least this size. */
export const SMALLEST_WINDOW = 4096;
const ROOM_FOR_ANSWER = 2048;
const ROOM_FOR_IMAGE = 4096;
/** Prose has about four bytes to a token, so this errs towards a larger window. */
const BYTES_PER_TOKEN = 3;

export function requestBody(request: WireRequest, window: number): Body {
  const { extra_body, reasoning_effort, ...sampling } = request.parameters;
  const body: Body = {
    model: request.model,
    messages: request.messages.map(({ role, content, attachments, toolCalls, resultOf }) => ({
      role,
      content,
      images: attachments?.map(({ base64 }) => base64),
      tool_calls: toolCalls?.map((call) => ({ function: { name: call.name, arguments: argumentsOf(call) } })),
      tool_name: resultOf?.name,
    })),
    tools: functionsOf(request.tools),
    stream: false,
    // Without `truncate` and `shift` turned off, a prompt that does not fit is cut and answered as if it were whole.
    truncate: false,
    shift: false,
    format: formatOf(request.format),
    think: reasoning_effort === 'none' ? false : reasoning_effort,
    options: { ...sampling, num_predict: request.maxTokens, num_ctx: window > SMALLEST_WINDOW ? window : undefined },
  };
  return withExtraBody(body, extra_body);
}

/** Returns a power of two with room for the prompt and the answer. */
export function windowFor({ messages, tools, maxTokens = ROOM_FOR_ANSWER }: WireRequest): number {
  const ofTools = tools ? JSON.stringify([tools, messages.map(({ toolCalls }) => toolCalls)]).length : 0;
  const bytes = messages.reduce((sum, { content }) => sum + Buffer.byteLength(content), ofTools);
  const images = messages.flatMap(({ attachments }) => attachments ?? []).length;
  return 2 ** Math.ceil(Math.log2(bytes / BYTES_PER_TOKEN + images * ROOM_FOR_IMAGE + maxTokens));
}

function formatOf(format: WireFormat): Body['format'] {
  if (format.kind === 'schema') return format.schema;
  return format.kind === 'json' ? 'json' : undefined;
}
