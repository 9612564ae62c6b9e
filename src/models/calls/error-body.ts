import { isJsonObject, type JsonObject } from '../../base/json.js';

const ECHOES = ['input', 'body', 'failed_generation', 'flagged_input'];
/** pydantic quotes the value that it refuses, in Python's notation and to the end of the line. */
const QUOTED_INPUT = /'input': .*/g;
const INVALID_REQUEST = /validation errors?:.*'loc': \('body'|exceed_context_size_error/;
const TITLE = /<title[^>]*>([^<]+)/i;
const WEB_PAGE = /^\s*<(?:!doctype|html|head|body|h1)/i;

/**
 * Writes an error body without any copy of the prompt or answer, whose words, such as "invalid API key", could mislead.
 */
export function withoutEchoes(body: unknown): string {
  return JSON.stringify(body ?? '', (name, value) => {
    if (ECHOES.includes(name)) return undefined;
    if (name === 'raw') return parsedIfJson(value);
    return typeof value === 'string' ? value.replace(QUOTED_INPUT, '') : value;
  });
}

/** llama.cpp's servers answer some invalid requests with a 500, though sending them again cannot help. */
export function meantStatus(status: number, body: string): number {
  return status === 500 && INVALID_REQUEST.test(body) ? 400 : status;
}

/** Finds the sentence in an error body of any vendor's shape, or in a gateway's web page. */
export function messageIn(body: unknown): string {
  if (typeof body === 'string') return TITLE.exec(body)?.[1] ?? (WEB_PAGE.test(body) ? withoutTags(body) : body);
  if (Array.isArray(body)) return messageIn(body[0]);
  if (!isJsonObject(body)) return '';
  const inner = body.error ?? body.message ?? body.detail;
  return providerMessageIn(body) || (inner === undefined ? withoutEchoes(body) : withSizes(messageIn(inner), body));
}

/** Older llama.cpp servers give the sizes of an overflow only beside its message. */
function withSizes(message: string, { n_ctx: window, n_prompt_tokens: prompt }: JsonObject): string {
  if (typeof window !== 'number' || typeof prompt !== 'number') return message;
  return `${message} (the context size is ${window}, and the request has ${prompt} input tokens)`;
}

/** OpenRouter's own message says only that a provider failed. The provider's error is passed on beside it. */
function providerMessageIn({ metadata }: JsonObject): string {
  if (!isJsonObject(metadata)) return '';
  const message = messageIn(parsedIfJson(metadata.raw));
  return message && typeof metadata.provider_name === 'string' ? `${metadata.provider_name} says: ${message}` : message;
}

function withoutTags(page: string): string {
  return page.replace(/<[^<>]*>/g, ' ').trim();
}

function parsedIfJson(value: unknown): unknown {
  if (typeof value !== 'string' || !/^\s*[[{]/.test(value)) return value;
  try {
    return JSON.parse(value);
  } catch {
    return value;
  }
}
