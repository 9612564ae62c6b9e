import type { MessageBatch, MessageBatchResult } from '@anthropic-ai/sdk/resources/messages/batches';
import { anthropic } from '../anthropic.js';
import type { Loose } from '../types.js';
import { problemWith, resultFile, type Shelf } from './shelf.js';
import type { FakeBatchApi, Reply, Result, StoredBatch, Visit } from './types.js';

export function anthropicBatches(shelf: Shelf): FakeBatchApi {
  const error = (status: number, message: string) => ({ status, body: anthropic.error(status, message) });
  const api: FakeBatchApi = {
    path: /\/v1\/messages\/batches(?:\/|$)/,
    keyIn: ({ headers }) => headers['x-api-key'] ?? headers.authorization?.replace(/^Bearer /, ''),
    error,
    serve,
  };

  async function serve(visit: Visit): Promise<Reply> {
    const { method, url, headers } = visit;
    if (!headers['anthropic-version']) return error(400, 'anthropic-version: header is required');
    const [, id, verb] = /\/batches\/([^/]+)(?:\/(cancel|results))?$/.exec(url.pathname) ?? [];
    if (id === undefined) return method === 'POST' ? create(visit) : list(url);
    const batch = shelf.find('anthropic', id);
    if (!batch || method !== (verb === 'cancel' ? 'POST' : 'GET')) return error(404, `No batch with id ${id}.`);
    if (verb === 'cancel' && !shelf.cancel(batch)) return error(400, 'The batch has already ended.');
    if (verb !== 'results') return { status: 200, body: await describe(shelf.poll(batch), url) };
    if (batch.state === 'open') return error(400, 'The batch has no results yet.');
    const lines = (await shelf.results(batch)).map((each) => ({ custom_id: each.id, result: resultOf(each, batch) }));
    return resultFile(batch, lines);
  }

  async function create(visit: Visit): Promise<Reply> {
    const bytes = visit.body.length;
    if (bytes > 256_000_000) return error(413, 'The request is too large.');
    const { requests } = JSON.parse(visit.body.toString());
    const lines = requests.map(({ custom_id, params }) => ({ id: custom_id, body: params }));
    const problem = problemWith(lines, 100_000);
    if (problem) return error(400, problem);
    if (lines.some(({ id }) => !/^[a-zA-Z0-9_-]{1,64}$/.test(id))) return error(400, 'custom_id: bad pattern.');
    const onlinePath = visit.url.pathname.replace(/\/batches$/, '');
    const submission = { vendor: 'anthropic', lines, bytes, onlinePath } as const;
    return shelf.create(visit, submission, api, (batch) => describe(batch, visit.url));
  }

  async function list(url: URL): Promise<Reply> {
    const { batches, next } = shelf.page('anthropic', url.searchParams.get('after_id'), url.searchParams.get('limit'));
    const data = await Promise.all(batches.map((batch) => describe(batch, url)));
    const ends = { first_id: data[0]?.id ?? null, last_id: data.at(-1)?.id ?? null };
    return { status: 200, body: { data, has_more: next !== undefined, ...ends } };
  }

  async function describe(batch: StoredBatch, url: URL): Promise<MessageBatch> {
    const isOpen = batch.state === 'open';
    const types = (await shelf.results(batch)).map((result) => resultOf(result, batch).type);
    const [errored, canceled, expired] = ['errored', 'canceled', 'expired'].map(
      (type) => types.filter((each) => each === type).length,
    );
    const rest = batch.requests - errored - canceled - expired;
    const created = new Date(batch.createdAt).toISOString();
    const origin = shelf.controls.linkOrigin ?? url.origin;
    return {
      id: batch.id,
      type: 'message_batch',
      processing_status: isOpen ? 'in_progress' : 'ended',
      request_counts: { processing: isOpen ? rest : 0, succeeded: isOpen ? 0 : rest, errored, canceled, expired },
      created_at: created,
      ended_at: isOpen ? null : created,
      expires_at: new Date(batch.createdAt + 86_400_000).toISOString(),
      archived_at: null,
      cancel_initiated_at: batch.state === 'cancelled' ? created : null,
      results_url: isOpen ? null : `${origin}/v1/messages/batches/${batch.id}/results`,
    };
  }

  return api;
}

function resultOf({ response }: Result, { state }: StoredBatch): MessageBatchResult {
  if (response?.status === 200) return { type: 'succeeded', message: response.body as Loose };
  if (response) return { type: 'errored', error: response.body as Loose };
  if (state === 'failed') return { type: 'errored', error: anthropic.error(500, 'Internal server error') as Loose };
  return { type: state === 'expired' ? 'expired' : 'canceled' };
}
