import { Readable } from 'node:stream';
import type { ReadableStream } from 'node:stream/web';
import type { Dispatcher } from 'undici';
import { readBody } from '../http/body.js';
import { NetworkFailure } from '../http/failures.js';
import { type Channel, describe, type Endpoint, passedHeaders, type Transport } from '../http/transport.js';

/** Silence, not duration, ends a transfer: a large file on a slow line takes as long as it takes. */
const SILENCE = { headersTimeout: 600_000, bodyTimeout: 120_000 };
const UPLOAD_HEADER = /^(?:content-length|x-goog-upload-.+)$/;
const MOST_REDIRECTS = 3;

/** An SDK takes these options when it uses a batch channel's `fetch`, which adds the key and applies the timeouts. */
export const SDK_OPTIONS = { apiKey: 'added-by-fetch', maxRetries: 0, logLevel: 'off', timeout: 2 ** 31 - 1 } as const;

/**
 * Opens a channel that streams both ways, and throws `HttpFailure` for any status but success. It follows an address
 * that the server gives, but sends the credentials only to the endpoint's own origin.
 */
export function openBatchChannel(transport: Transport, endpoint: Endpoint): Channel {
  const home = new URL(endpoint.baseUrl).origin;

  async function send(address: URL, init: RequestInit): Promise<Dispatcher.ResponseData> {
    const undici = await import('undici');
    const url = new URL(address);
    const isHome = url.origin === home;
    if (isHome) url.search = [url.search, endpoint.query].flatMap((query) => query.slice(1) || []).join('&');
    const dispatcher = transport.dispatcherFor(undici, url);
    const uploadHeaders = [...new Headers(init.headers)].filter(([name]) => UPLOAD_HEADER.test(name));
    const headers = { ...passedHeaders(init.headers), ...Object.fromEntries(uploadHeaders) };
    const { body, method, signal } = init;
    try {
      return await undici.request(url, {
        dispatcher,
        method,
        signal,
        headers: isHome ? { ...headers, ...endpoint.headers } : headers,
        body: body && typeof body !== 'string' ? Readable.from(body as ReadableStream) : body,
        ...SILENCE,
      });
    } catch (error) {
      throw new NetworkFailure(describe(error));
    }
  }

  async function fetch(address: string | URL | Request, init: RequestInit = {}): Promise<Response> {
    let url = new URL(String(address));
    let received = await send(url, init);
    for (let redirects = 0; redirects < MOST_REDIRECTS && (init.method ?? 'GET') === 'GET'; redirects++) {
      const { location } = received.headers;
      if (Math.floor(received.statusCode / 100) !== 3 || typeof location !== 'string') break;
      await received.body.dump();
      url = new URL(location, url);
      received = await send(url, init);
    }
    const response = streamedResponse(received);
    if (!response.ok) await readBody(response);
    return response;
  }

  return { baseUrl: endpoint.baseUrl, fetch };
}

function streamedResponse({ statusCode: status, headers, body }: Dispatcher.ResponseData): Response {
  // A body that is never read must not bring the process down when its connection breaks.
  body.on('error', () => {});
  const response = new Response([204, 205, 304].includes(status) ? null : chunksOf(body), { status });
  for (const [name, value] of Object.entries(headers)) response.headers.set(name, String(value));
  return response;
}

async function* chunksOf(body: Readable): AsyncGenerator<Uint8Array> {
  try {
    yield* body;
  } catch (error) {
    throw new NetworkFailure(describe(error));
  }
}
