import { stringifyJson } from '../../../src/base/json.js';
import type { FakeCall, Loose, RawResponse } from './types.js';

// Turns a whole reply into the stream that its vendor would send.

export type Cut = (text: string) => string[];

const inThrees: Cut = (text) => text.match(/.{1,3}/gs) ?? [];

export function wantsStream({ dialect, body, url }: FakeCall): boolean {
  if (dialect === 'google') return url.includes(':streamGenerateContent');
  return body.stream ?? dialect === 'ollama';
}

export function objectionToStream({ dialect, model, body, isBatch }: FakeCall): string | undefined {
  if (isBatch && body.stream) return 'Streaming is not supported in a batch.';
  if (dialect === 'google' && 'stream' in body) return 'Unknown name "stream": Cannot find field.';
  if (model.startsWith('accounts/fireworks/') && body.max_tokens > 4096 && !body.stream)
    return 'Requests with max_tokens > 4096 must have stream=true';
  if (!body.stream_options) return undefined;
  if (!['openai', 'azure', 'groq'].includes(dialect)) return 'stream_options: Extra inputs are not permitted';
  return body.stream ? undefined : "The 'stream_options' parameter is only allowed when 'stream' is enabled.";
}

/** The call as the rules on all other fields see it. */
export function withoutStreamFields(call: FakeCall): FakeCall {
  const { stream: _, stream_options: __, ...body } = call.body;
  return { ...call, body };
}

export function streamed(response: RawResponse, call: FakeCall): RawResponse {
  if (!wantsStream(call)) return response;
  const { dialect, body, url } = call;
  const hasUsage = !['openai', 'azure'].includes(dialect) || body.stream_options?.include_usage;
  const events = eventsOf(dialect, hasUsage ? response.body : { ...(response.body as object), usage: undefined });
  if (dialect === 'google' && !/[?&]alt=sse(?:&|$)/.test(url)) return { ...response, body: events };
  const type = dialect === 'ollama' ? 'application/x-ndjson' : 'text/event-stream';
  return { ...response, headers: { 'content-type': type, ...response.headers }, body: streamText(dialect, events) };
}

export function streamText(dialect: string, events: Loose[]): string {
  if (dialect === 'ollama') return events.map((event) => `${stringifyJson(event)}\n`).join('');
  const text = events.map((event) => `${event.type ? `event: ${event.type}\n` : ''}data: ${stringifyJson(event)}\n\n`);
  return text.join('') + (dialect === 'anthropic' || dialect === 'google' ? '' : 'data: [DONE]\n\n');
}

export function eventsOf(dialect: string, body: Loose, cut = inThrees): Loose[] {
  if (dialect === 'responses') return [{ type: `response.${body.status}`, response: body }];
  if (dialect === 'groq') {
    const { usage, ...rest } = body;
    const chunks = chatChunks(rest, cut);
    return chunks.with(-1, { ...chunks.at(-1), x_groq: { usage } });
  }
  return ({ anthropic, google, cohere, ollama }[dialect] ?? chatChunks)(body, cut);
}

function piecesOf(holder: Loose, fields: string[], cut: Cut): Loose[] {
  return fields.flatMap((field) => cut(holder[field] ?? '').map((piece) => ({ [field]: piece })));
}

function callPieces({ function: { name, arguments: given }, ...call }: Loose, cut: Cut): Loose[] {
  const rest = cut(given).map((piece) => ({ function: { arguments: piece } }));
  return [{ ...call, function: { name, arguments: '' } }, ...rest];
}

function chatChunks({ choices: [{ message, finish_reason }], usage, ...body }: Loose, cut: Cut): Loose[] {
  const chunk = (delta, reason = null) => ({
    ...body,
    object: 'chat.completion.chunk',
    choices: [{ index: 0, delta, finish_reason: reason }],
    usage: null,
  });
  const calls = (message.tool_calls ?? []).flatMap((call, index) =>
    callPieces(call, cut).map((piece) => ({ tool_calls: [{ index, ...piece }] })),
  );
  const deltas = [...piecesOf(message, ['reasoning_content', 'content', 'refusal'], cut), ...calls];
  return [
    chunk({ role: 'assistant', content: '', refusal: null }),
    ...deltas.map((delta) => chunk(delta)),
    chunk({}, finish_reason),
    ...(usage ? [{ ...chunk({}), choices: [], usage }] : []),
  ];
}

function anthropic({ content, stop_reason, usage, ...message }: Loose, cut: Cut): Loose[] {
  const blocks = content.flatMap((block, index) => {
    const empty = { text: { text: '' }, thinking: { thinking: '', signature: '' }, tool_use: { input: {} } }[
      block.type
    ];
    const deltas = [
      ...cut(block.text ?? '').map((text) => ({ type: 'text_delta', text })),
      ...cut(block.thinking ?? '').map((thinking) => ({ type: 'thinking_delta', thinking })),
      ...(block.signature ? [{ type: 'signature_delta', signature: block.signature }] : []),
      ...cut(stringifyJson(block.input) ?? '').map((partial_json) => ({ type: 'input_json_delta', partial_json })),
    ];
    return [
      { type: 'content_block_start', index, content_block: { ...block, ...empty } },
      ...deltas.map((delta) => ({ type: 'content_block_delta', index, delta })),
      { type: 'content_block_stop', index },
    ];
  });
  const started = { ...message, content: [], stop_reason: null, usage: { ...usage, output_tokens: 1 } };
  return [
    { type: 'message_start', message: started },
    { type: 'ping' },
    ...blocks,
    {
      type: 'message_delta',
      delta: { stop_reason },
      usage: { input_tokens: null, output_tokens: usage.output_tokens },
    },
    { type: 'message_stop' },
  ];
}

function google({ candidates: [{ content, finishReason }], usageMetadata }: Loose, cut: Cut): Loose[] {
  const parts = (content.parts ?? []).flatMap((part) =>
    part.text && !part.thoughtSignature ? cut(part.text).map((text) => ({ ...part, text })) : part,
  );
  const candidate = (part) => ({ content: { role: 'model', parts: [part] } });
  const soFar = { promptTokenCount: usageMetadata.promptTokenCount };
  return [
    ...parts.map((part) => ({ candidates: [candidate(part)], usageMetadata: soFar })),
    { candidates: [{ ...candidate({ text: '' }), finishReason }], usageMetadata },
  ];
}

function cohere({ message, finish_reason, usage }: Loose, cut: Cut): Loose[] {
  const event = (type: string, part: Loose, index?: number) => ({ type, index, delta: { message: part } });
  const blocks = (message.content ?? []).flatMap((block, index) => [
    event('content-start', { content: { type: block.type, [block.type]: '' } }, index),
    ...piecesOf(block, [block.type], cut).map((content) => event('content-delta', { content }, index)),
    { type: 'content-end', index },
  ]);
  const calls = (message.tool_calls ?? []).flatMap((call, index) => [
    ...callPieces(call, cut).map((tool_calls, at) =>
      event(`tool-call-${at ? 'delta' : 'start'}`, { tool_calls }, index),
    ),
    { type: 'tool-call-end', index },
  ]);
  return [
    event('message-start', { role: 'assistant', content: [], tool_plan: '', tool_calls: [] }),
    ...blocks,
    ...piecesOf(message, ['tool_plan'], cut).map((part) => event('tool-plan-delta', part)),
    ...calls,
    { type: 'message-end', delta: { finish_reason, usage } },
  ];
}

function ollama({ message, ...end }: Loose, cut: Cut): Loose[] {
  const calls = (message.tool_calls ?? []).map((call) => ({ tool_calls: [call] }));
  const line = (delta) => ({ message: { role: 'assistant', content: '', ...delta }, done: false });
  return [...[...piecesOf(message, ['thinking', 'content'], cut), ...calls].map(line), { ...line({}), ...end }];
}
