import { excerpt } from '../../base/excerpt.js';
import { startOf } from '../../base/streams.js';
import { pause } from '../../base/time.js';
import { retryAfterMs } from '../../models/calls/retry-after.js';
import { basicLogin } from '../../models/endpoint.js';
import { describe, Transport } from '../../models/http/transport.js';
import type { Delivery } from '../../store/outbox.js';
import type { WebhookSink } from '../../workflow/operations.js';
import { allWithVariables, withVariables } from '../../workflow/project/secrets.js';
import { sendOneByOne } from './one-by-one.js';
import type { DeliveryFault, DeliveryResult, SinkServices } from './types.js';

const FIRST_BACKOFF_MS = 500;
const LONGEST_REPLY = 65_536;
const LONGEST_WAIT_MS = 60_000;
/** These statuses can be about one record. Any other status is about the receiver. */
const ABOUT_THE_RECORD = [400, 409, 413, 422, 500];

type WebhookFault = DeliveryFault & { isTransient: boolean; waitMs?: number };

export async function sendToWebhook(
  sink: WebhookSink,
  { plan, store, stop }: Pick<SinkServices, 'plan' | 'store' | 'stop'>,
): Promise<DeliveryResult> {
  const { env } = plan.project;
  const address = withVariables(sink.url, env);
  if (!/^https?:\/\//i.test(address) || !URL.canParse(address))
    return { delivered: 0, error: 'It is not an http or https URL.' };
  const url = new URL(address);
  const headers = {
    'content-type': 'application/json',
    ...((url.username || url.password) && { authorization: `Basic ${basicLogin(url)}` }),
    ...withLowerCaseNames(allWithVariables(sink.headers, env)),
  };
  const transport = new Transport(env);

  async function post({ key, payload: body }: Delivery): Promise<WebhookFault | undefined> {
    const undici = await import('undici');
    const signal = AbortSignal.timeout(Math.ceil(sink.timeoutSeconds * 1000));
    try {
      const dispatcher = transport.dispatcherFor(undici, url);
      const request = { method: 'POST', headers: { ...headers, 'idempotency-key': key }, body, dispatcher, signal };
      const { statusCode, headers: received, body: reply } = await undici.request(url, request);
      const text = String(await startOf(reply, LONGEST_REPLY));
      return statusCode < 300 ? undefined : faultOf(statusCode, text, received['retry-after']);
    } catch (error) {
      const cause = signal.aborted ? `nothing came within ${sink.timeoutSeconds} s` : describe(error);
      return { reason: `It did not answer: ${cause}.`, isDown: true, isTransient: true };
    }
  }

  try {
    return await sendOneByOne(sink, store, stop, async (delivery, followsRefusal) => {
      for (let retries = 0; ; retries += 1) {
        const fault = await post(delivery);
        if (!fault?.isTransient || retries === sink.retries) return fault;
        if (followsRefusal && !fault.isDown) return fault;
        const waitMs = fault.waitMs ?? FIRST_BACKOFF_MS * 2 ** retries;
        await pause(Math.min(LONGEST_WAIT_MS, waitMs), stop);
        if (stop.aborted) return fault;
      }
    });
  } finally {
    await transport.close();
  }
}

function faultOf(status: number, text: string, retryAfter: string | string[] | undefined): WebhookFault {
  const quoted = /\w/.test(text) ? `: ${excerpt(text.trim(), 200)}` : '';
  return {
    reason: `It answered with HTTP ${status}${quoted}.`,
    isDown: !ABOUT_THE_RECORD.includes(status),
    isTransient: status >= 500 || status === 408 || status === 429,
    waitMs: retryAfterMs(new Headers(retryAfter ? { 'retry-after': String(retryAfter) } : {}), ''),
  };
}

function withLowerCaseNames(headers: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
}
