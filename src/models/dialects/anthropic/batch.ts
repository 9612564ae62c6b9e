import Anthropic from '@anthropic-ai/sdk';
import type { MessageBatch, MessageBatchIndividualResponse } from '@anthropic-ai/sdk/resources/messages/batches';
import { joined, replyWith } from '../../batch/bodies.js';
import { SDK_OPTIONS } from '../../batch/channel.js';
import { type BatchWire, NotRun, type VendorBatch } from '../../batch/wire.js';
import { HttpFailure, NoAnswer } from '../../http/failures.js';
import type { Channel } from '../../http/transport.js';
import type { WireAnswer } from '../../types.js';
import { readReply } from './reply.js';
import { requestBody, requestHeaders } from './request.js';

const BATCHES = '/v1/messages/batches';
/** A result names its error's type, and leaves out the status that goes with it online. */
const STATUSES: Readonly<Record<string, number>> = {
  invalid_request_error: 400,
  authentication_error: 401,
  billing_error: 402,
  permission_error: 403,
  not_found_error: 404,
  request_too_large: 413,
  rate_limit_error: 429,
  overloaded_error: 529,
};

export function openWire({ baseUrl, fetch }: Channel): BatchWire {
  const client = new Anthropic({ baseURL: baseUrl, fetch, ...SDK_OPTIONS, openTelemetry: false });
  const { batches } = client.messages;
  return {
    limits: { requests: 100_000, bytes: 256_000_000 },
    keepsTags: false,
    lineFor: (id, request) => ({ custom_id: id, params: requestBody(request) }),
    async prepare(_tag, lines) {
      const version = versionFor(lines);
      return async () => {
        const { chunks, bytes } = joined(lines, ',', ['{"requests":[', ']}']);
        const headers = { ...version, 'content-type': 'application/json', 'content-length': String(bytes) };
        // `batches.create` would need every request as an object, and then all of them as one string.
        const response = await client.post(BATCHES, { body: chunks, headers }).asResponse();
        return (await replyWith<MessageBatch>('id', response)).id;
      };
    },
    async list(since, after_id) {
      const response = await batches.list({ limit: 100, after_id }).asResponse();
      const clockAheadMs = Date.parse(response.headers.get('date') ?? '') - Date.now() || 0;
      const { data, has_more } = await replyWith<{ data: MessageBatch[]; has_more?: boolean }>('data', response);
      const oldest = data.at(-1);
      const hasMore = has_more && oldest && new Date(oldest.created_at) >= since;
      return { batches: data.map(batchFrom), next: hasMore ? oldest.id : undefined, clockAheadMs };
    },
    async read(id) {
      return batchFrom(await replyWith<MessageBatch>('processing_status', await batches.retrieve(id).asResponse()));
    },
    // Behind a gateway, `results_url` names a host that the key is not meant for.
    download: (id) => client.get(`${BATCHES}/${encodeURIComponent(id)}/results`).asResponse(),
    readLine({ custom_id: id, result }: Partial<MessageBatchIndividualResponse>) {
      return typeof id === 'string' && result ? { id, answer: () => answerIn(result) } : undefined;
    },
    cancel: async (id) => (await batches.cancel(id).asResponse()).text(),
  };
}

/** A batch has one API version, so a single request that needs the older version decides for all. */
function versionFor(lines: readonly string[]): Record<string, string> {
  for (const line of lines) {
    const headers = requestHeaders(JSON.parse(line).params);
    if (Object.keys(headers).length > 0) return headers;
  }
  return {};
}

function batchFrom(batch: MessageBatch): VendorBatch {
  const { id, processing_status: status } = batch;
  const { processing, succeeded, errored, canceled, expired } = batch.request_counts;
  const known = {
    id,
    createdAt: Date.parse(batch.created_at),
    count: processing + succeeded + errored + canceled + expired,
  };
  // The counts of finished requests stay at 0 until the batch ends.
  if (status !== 'ended') return { ...known, state: 'open', detail: status, files: [] };
  let detail: string = status;
  if (canceled > 0) detail = 'canceled';
  else if (expired > 0) detail = 'expired';
  return { ...known, state: 'ended', detail, done: succeeded + errored, files: [id] };
}

function answerIn(result: MessageBatchIndividualResponse['result']): WireAnswer {
  switch (result.type) {
    case 'succeeded':
      return readReply(result.message ?? {});
    case 'errored':
      throw new HttpFailure(STATUSES[result.error?.error?.type] ?? 500, new Headers(), result.error);
    case 'expired':
      throw new NotRun('expired');
    case 'canceled':
      throw new NotRun('was cancelled');
    default:
      throw new NoAnswer('a result of an unknown kind');
  }
}
