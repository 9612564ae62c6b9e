import iconv from 'iconv-lite';
import type { Dispatcher } from 'undici';
import { type Json, stringifyJson } from '../../../base/json.js';
import { startOf } from '../../../base/streams.js';
import { describe, type Transport } from '../../../models/http/transport.js';
import { type ToolCallOptions, ToolError } from '../../../tools/types.js';
import { objectOf } from './arguments.js';
import { type Callable, DEFAULT_TIMEOUT_SECONDS } from './callable.js';
import { coversDomain, type Sandbox } from './settings.js';

const MOST_REDIRECTS = 5;
const MOST_BYTES_READ = 400_000;
const REDIRECTS = [301, 302, 303, 307, 308];

export function httpTools(transport: Transport, { domains }: Sandbox): Callable[] {
  const url = { type: 'string', description: `On one of: ${domains.join(', ')}` };
  const body: Json = {
    description: 'Text, or a value to be sent as JSON.',
    anyOf: [{ type: 'string' }, { type: 'object' }, { type: 'array', items: {} }],
  };
  const reach = { transport, domains };
  return [
    {
      name: 'http.get',
      description: 'Fetches a URL, and gives its body as text.',
      ...objectOf({ url }, ['url']),
      call: (given, options) => fetchText(reach, given.url as string, undefined, options),
    },
    {
      name: 'http.post',
      description: 'Posts to a URL, and gives the body of the response as text.',
      ...objectOf({ url, body }, ['url']),
      call: (given, options) => fetchText(reach, given.url as string, given.body ?? '', options),
    },
  ];
}

interface Reach {
  transport: Transport;
  domains: readonly string[];
}

async function fetchText(
  { transport, domains }: Reach,
  first: string,
  posted: Json | undefined,
  options: ToolCallOptions,
): Promise<string> {
  const undici = await import('undici');
  const { timeoutSeconds = DEFAULT_TIMEOUT_SECONDS, idempotencyKey } = options;
  const signal = AbortSignal.any([options.signal, AbortSignal.timeout(Math.ceil(timeoutSeconds * 1000))]);
  let url = allowed(first, undefined, domains);
  let body = posted;
  try {
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects += 1) {
      const request = { ...requestOf(body, idempotencyKey), dispatcher: transport.dispatcherFor(undici, url), signal };
      const response = await undici.request(url, request);
      const { statusCode, headers } = response;
      const text = decoded(await startOf(response.body, MOST_BYTES_READ), String(headers['content-type']));
      if (statusCode < 300) return text;
      if (!REDIRECTS.includes(statusCode) || typeof headers.location !== 'string') {
        throw new ToolError(`The server answered ${statusCode}. ${text}`.trim());
      }
      url = allowed(headers.location, url, domains);
      if (statusCode < 307) body = undefined;
    }
  } catch (error) {
    options.signal.throwIfAborted();
    throw error instanceof ToolError
      ? error
      : new ToolError(`${url.host} did not answer: ${signal.aborted ? 'timed out' : describe(error)}.`);
  }
  throw new ToolError('There were too many redirects.');
}

function allowed(written: string, base: URL | undefined, domains: readonly string[]): URL {
  const url = URL.canParse(written, base?.href) ? new URL(written, base) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:')
    throw new ToolError(`${written} is not an http or https URL.`);
  const port = url.port || (url.protocol === 'http:' ? '80' : '443');
  if (domains.some((domain) => coversDomain(domain, `${url.hostname}:${port}`))) return url;
  const how = base ? 'a redirect to' : 'the host';
  throw new ToolError(`The sandbox does not allow ${how} ${url.host}. It allows: ${domains.join(', ')}.`);
}

function requestOf(
  body: Json | undefined,
  key: string,
): Pick<Dispatcher.RequestOptions, 'method' | 'headers' | 'body'> {
  if (body === undefined) return { method: 'GET' };
  const [type, text] =
    typeof body === 'string' ? ['text/plain; charset=utf-8', body] : ['application/json', stringifyJson(body)];
  return { method: 'POST', headers: { 'content-type': type, 'idempotency-key': key }, body: text };
}

function decoded(bytes: Buffer, contentType: string): string {
  const [, charset = 'utf-8'] = /charset="?([\w-]+)/i.exec(contentType) ?? [];
  return iconv.encodingExists(charset) ? iconv.decode(bytes, charset) : bytes.toString();
}
