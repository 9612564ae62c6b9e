import { createHash } from 'node:crypto';
import type { ChatCompletionCreateParamsNonStreaming as Body } from 'openai/resources/chat/completions';
import type { WireAttachment, WireFormat, WireMessage, WireRequest } from '../dialect.js';
import { withExtraBody } from '../extra-body.js';
import { dataUrl, PDF } from '../media.js';
import { variantOf } from './variants.js';

export function requestBody(request: WireRequest): Body {
  const { extra_body, reasoning_effort, seed, ...sampling } = request.parameters;
  const variant = variantOf(request);
  const body: Body = {
    model: request.model,
    messages: request.messages.map((message) => chatMessage(message, variant.pdf)) as Body['messages'],
    ...sampling,
    reasoning_effort: reasoning_effort as Body['reasoning_effort'],
    [variant.seed]: seed,
    [variant.cap]: request.maxTokens,
    prompt_cache_key: variant.hasCacheKey ? cacheKey(request) : undefined,
    response_format: responseFormat(request.format),
  };
  return withExtraBody(body, extra_body);
}

/** Attachments follow the text, whose start may be shared with other requests and so be cached. */
export function chatMessage({ role, content, attachments }: WireMessage, pdf?: 'file' | 'document_url'): object {
  if (!attachments) return { role, content };
  const text = content === '' ? [] : [{ type: 'text', text: content }];
  return { role, content: [...text, ...attachments.map((attachment) => filePart(attachment, pdf))] };
}

function filePart(attachment: WireAttachment, pdf: 'file' | 'document_url' | undefined): object {
  const url = dataUrl(attachment);
  if (attachment.mediaType !== PDF) return { type: 'image_url', image_url: { url } };
  if (pdf === 'document_url') return { type: 'document_url', document_url: url };
  return { type: 'file', file: { filename: attachment.filename, file_data: url } };
}

/** Requests with the same key are sent to the same cache, so it is made of what they share. */
function cacheKey({ messages, caching }: WireRequest): string | undefined {
  if (!caching) return undefined;
  const hash = createHash('sha256');
  for (const message of messages) {
    hash.update(message === messages.at(-1) ? message.content.slice(0, caching.sharedCharacters) : message.content);
  }
  return hash.digest('hex').slice(0, 32);
}

function responseFormat(format: WireFormat): Body['response_format'] {
  if (format.kind === 'text') return undefined;
  if (format.kind === 'json') return { type: 'json_object' };
  const name = format.name.replace(/[^\w-]/g, '_').slice(0, 64) || 'answer';
  return { type: 'json_schema', json_schema: { name, schema: format.schema, strict: true } };
}
