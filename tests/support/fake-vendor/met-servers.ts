// How the servers of `npm run interop` differ from the vendors whose formats they speak.

import { streamText, wantsStream } from './streams.js';
import type { FakeCall, RawResponse, Respond } from './types.js';

const EMPTY_STREAM: RawResponse = { status: 200, body: '', headers: { 'content-type': 'text/event-stream' } };

/** llama-cpp-python answers a request that it finds invalid with a 500, which quotes the value. */
export function invalidAtLlamaCpp(place: string, problem: string, input: string): RawResponse {
  const detail = `{'type': 'literal_error', 'loc': ('body', ${place}), 'msg': "${problem}", 'input': '${input}'}`;
  const message = `1 validation error:\n  ${detail}\n\n  File "app.py", line 376, in create_chat_completion`;
  return { status: 500, body: { error: { message, type: 'internal_server_error', param: null, code: null } } };
}

/** It takes a schema only with JSON mode. LiteLLM passes the refusal on, in any wire format. */
export function withoutJsonSchemaFormat({ body }: FakeCall): RawResponse | undefined {
  const isSent = /"type":"json_schema"|"responseJsonSchema"/.test(JSON.stringify(body));
  const problem = "Input should be 'text' or 'json_object'";
  return isSent ? invalidAtLlamaCpp("'response_format', 'type'", problem, 'json_schema') : undefined;
}

/** llama-cpp-python ends a stream at once where it would refuse a prompt. LiteLLM makes an empty answer of that. */
export function overflowing(server: 'llama-cpp-python' | 'LiteLLM'): Respond {
  const message = "This model's maximum context length is 256 tokens. However, you requested 642 tokens.";
  return ({ body, url }) => {
    if (!body.stream && !url.includes('stream')) return { status: 400, body: { error: { message } } };
    return server === 'LiteLLM' ? { text: '' } : EMPTY_STREAM;
  };
}

/** LiteLLM without a database answers so to any key but its master key. */
export const WRONG_KEY_AT_LITELLM: RawResponse = {
  status: 400,
  body: { error: { message: 'No connected db.', type: 'no_db_connection', param: null, code: '400' } },
};

/** LiteLLM names itself so in every reply. Its streams end alike, whether or not the one behind it was whole. */
export const FROM_LITELLM = { 'x-litellm-call-id': '25ebcc7f', 'x-litellm-version': '1.108.22' };

const PIECES_OF_A_CALL = ['{"a"', ': 1}'];
const BROKEN_CALLS = {
  // Each piece of the call becomes a call of its own.
  anthropic: [
    { type: 'message_start', message: { role: 'assistant', content: [] } },
    ...PIECES_OF_A_CALL.flatMap((partial_json, index) => [
      {
        type: 'content_block_start',
        index,
        content_block: { type: 'tool_use', id: 'call_0', name: 'look', input: {} },
      },
      { type: 'content_block_delta', index, delta: { type: 'input_json_delta', partial_json } },
      { type: 'content_block_stop', index },
    ]),
    { type: 'message_delta', delta: { stop_reason: 'tool_use' } },
    { type: 'message_stop' },
  ],
  responses: [
    { type: 'response.output_item.added', item: { type: 'function_call', call_id: 'call_0', name: 'look' } },
    ...PIECES_OF_A_CALL.map((delta) => ({ type: 'response.function_call_arguments.delta', delta })),
    { type: 'response.failed', response: { error: { code: 'server_error', message: 'Error building chunks' } } },
  ],
};

/** LiteLLM spoils the tool calls that llama-cpp-python streams, where it translates them into these two formats. */
export const breakingStreamedCalls: Respond = (call) => {
  if (call.tools.length === 0) return undefined;
  if (!wantsStream(call)) return { toolCalls: [{ name: 'look', arguments: { a: 1 } }] };
  return { ...EMPTY_STREAM, body: streamText(call.dialect, BROKEN_CALLS[call.dialect]) };
};
