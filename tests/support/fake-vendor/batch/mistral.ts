import { mistral } from '../openai-family.js';
import { filesOf, serveFiles } from './files.js';
import { failureOf, linesOf, problemWith, type Shelf } from './shelf.js';
import type { FakeBatchApi, Reply, StoredBatch, Visit } from './types.js';

const FIELDS = ['input_files', 'model', 'endpoint', 'metadata', 'timeout_hours'];
const STATUSES = {
  open: 'RUNNING',
  completed: 'SUCCESS',
  expired: 'TIMEOUT_EXCEEDED',
  cancelled: 'CANCELLED',
  failed: 'FAILED',
};

export function mistralBatches(shelf: Shelf): FakeBatchApi {
  const error = (status: number, message: string) => ({ status, body: mistral.error(status, message) });
  const files = { vendor: 'mistral', mostBytes: 512_000_000, error } as const;
  const api: FakeBatchApi = {
    path: /\/mistral\/v1\/(?:files|batch\/jobs)(?:\/|$)/,
    keyIn: ({ headers }) => headers.authorization?.replace(/^Bearer /, ''),
    error,
    serve: async (visit) => (await serveFiles(visit, shelf, files)) ?? serveJobs(visit),
  };

  async function serveJobs(visit: Visit): Promise<Reply> {
    const { method, url } = visit;
    const [, id, cancel] = /\/jobs\/([^/]+)(\/cancel)?$/.exec(url.pathname) ?? [];
    if (id === undefined) return method === 'POST' ? create(visit) : list(url.searchParams);
    const batch = shelf.find('mistral', id);
    if (!batch || method !== (cancel ? 'POST' : 'GET')) return error(404, 'No batch job matches the given query.');
    if (cancel && !shelf.cancel(batch)) return error(400, 'The job has already ended.');
    return { status: 200, body: await describe(shelf.poll(batch)) };
  }

  async function create(visit: Visit): Promise<Reply> {
    const kept = JSON.parse(visit.body.toString());
    const file = shelf.uploads.get(kept.input_files?.[0]);
    if (Object.keys(kept).some((name) => !FIELDS.includes(name))) return error(422, 'Extra inputs are not permitted');
    if (!file || !kept.model || kept.endpoint !== '/v1/chat/completions') return error(422, 'A field is not valid.');
    if (Object.entries<string>(kept.metadata ?? {}).some(([name, value]) => name.length > 32 || value.length > 512)) {
      return error(422, 'The metadata is too long.');
    }
    const lines = linesOf(file).map(({ custom_id, body }) => ({ id: custom_id, body: { model: kept.model, ...body } }));
    const isMixed = lines.some(({ body }) => body.model !== kept.model);
    const problem = problemWith(lines, 100_000) ?? (isMixed ? "A line's model is not the job's." : undefined);
    const onlinePath = visit.url.pathname.replace(/batch\/jobs$/, 'chat/completions');
    const submission = { vendor: 'mistral', lines, bytes: file.length, onlinePath, kept, problem } as const;
    return shelf.create(visit, submission, api, describe);
  }

  async function list(query: URLSearchParams): Promise<Reply> {
    const { batches, total } = shelf.page('mistral', Number(query.get('page')), query.get('page_size'));
    const since = Date.parse(query.get('created_after') ?? '') || 0;
    const data = await Promise.all(batches.filter(({ createdAt }) => createdAt > since).map(describe));
    return { status: 200, body: { object: 'list', data, total } };
  }

  async function describe(batch: StoredBatch) {
    const { output, failed, outputId, errorsId } = await filesOf(batch, shelf);
    return {
      ...batch.kept,
      id: batch.id,
      object: 'batch',
      created_at: Math.floor(batch.createdAt / 1000),
      status: STATUSES[batch.state],
      output_file: outputId ?? null,
      error_file: errorsId ?? null,
      errors: batch.state === 'failed' ? [{ message: failureOf(batch), count: 1 }] : [],
      total_requests: batch.requests,
      completed_requests: output.length + failed,
      succeeded_requests: output.length,
      failed_requests: failed,
    };
  }

  return api;
}
