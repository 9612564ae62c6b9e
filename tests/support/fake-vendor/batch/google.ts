import { google } from '../google.js';
import type { Loose } from '../types.js';
import { failureOf, linesOf, problemWith, resultFile, type Shelf } from './shelf.js';
import type { FakeBatchApi, Reply, Result, StoredBatch, Visit } from './types.js';

const STATES = {
  open: 'RUNNING',
  completed: 'SUCCEEDED',
  expired: 'EXPIRED',
  cancelled: 'CANCELLED',
  failed: 'FAILED',
};
const GRPC_CODES = { 400: 3, 401: 16, 403: 7, 404: 5, 429: 8, 503: 14 };

export function googleBatches(shelf: Shelf): FakeBatchApi {
  /** The length that each upload in progress was announced with. */
  const announced: number[] = [];
  const error = (status: number, message: string) => ({ status, body: google.error(status, message) });
  const api: FakeBatchApi = {
    path: /\/v1beta\/(?:files|batches)(?:\/|$)|:batchGenerateContent$/,
    keyIn: ({ headers }) => headers['x-goog-api-key'],
    isOpenToAll: ({ url }) => url.searchParams.has('upload_id'),
    error,
    serve,
  };

  async function serve(visit: Visit): Promise<Reply> {
    const { method, url } = visit;
    if (url.pathname.endsWith('/upload/v1beta/files')) return upload(visit);
    if (url.pathname.endsWith(':batchGenerateContent')) return create(visit);
    if (url.pathname.endsWith('/batches')) return list(url.searchParams);
    const [, number, verb] = /\/(?:batches\/|files\/batch-)([^/:]+)(?::(cancel|download))?$/.exec(url.pathname) ?? [];
    const batch = shelf.find('google', `batches/${number}`);
    if (!batch || method !== (verb === 'cancel' ? 'POST' : 'GET')) return error(404, 'Requested entity was not found.');
    if (verb === 'cancel') return shelf.cancel(batch) ? { status: 200, body: {} } : error(400, 'The batch has ended.');
    if (verb === undefined) return { status: 200, body: await describe(shelf.poll(batch)) };
    if (url.searchParams.get('alt') !== 'media') return error(400, 'A download needs alt=media.');
    return resultFile(batch, (await shelf.results(batch)).map(lineOf));
  }

  function upload({ url, headers, body }: Visit): Reply {
    const id = url.searchParams.get('upload_id');
    const command = headers['x-goog-upload-command'];
    if (id === null) {
      const bytes = Number(headers['x-goog-upload-header-content-length']);
      if (headers['x-goog-upload-protocol'] !== 'resumable' || command !== 'start') return error(400, 'Bad upload.');
      if (bytes > 2_000_000_000) return error(413, 'The file is too large.');
      const address = `${shelf.controls.linkOrigin ?? url.origin}${url.pathname}?upload_id=${announced.push(bytes) - 1}`;
      return { status: 200, body: '', headers: { 'x-goog-upload-url': address } };
    }
    if (command !== 'upload, finalize' || headers['x-goog-upload-offset'] !== '0') return error(400, 'Bad upload.');
    if (body.length !== announced[Number(id)]) return error(400, 'The upload is not of the length announced.');
    shelf.uploads.set(`files/upload-${id}`, body);
    return { status: 200, body: { file: { name: `files/upload-${id}`, state: 'ACTIVE' } } };
  }

  async function create(visit: Visit): Promise<Reply> {
    const { displayName, inputConfig } = JSON.parse(visit.body.toString()).batch;
    const file = shelf.uploads.get(inputConfig?.fileName);
    if (!displayName || !file) return error(400, 'A batch needs a display name and an input file.');
    const lines = linesOf(file).map(({ key, request }) => ({ id: key, body: request }));
    const onlinePath = visit.url.pathname.replace(':batchGenerateContent', ':generateContent');
    const problem = problemWith(lines, Infinity);
    const kept = { displayName };
    return shelf.create(
      visit,
      { vendor: 'google', lines, bytes: file.length, onlinePath, kept, problem },
      api,
      describe,
    );
  }

  async function list(query: URLSearchParams): Promise<Reply> {
    const { batches, next } = shelf.page('google', query.get('pageToken'), query.get('pageSize'));
    const operations = batches.length > 0 ? await Promise.all(batches.map(describe)) : undefined;
    return { status: 200, body: { operations, nextPageToken: next } };
  }

  async function describe(batch: StoredBatch) {
    const hasFile = batch.state === 'completed' || batch.state === 'cancelled';
    const output = hasFile ? { responsesFile: batch.id.replace('batches/', 'files/batch-') } : undefined;
    const statuses = (await shelf.results(batch)).flatMap(({ response }) => response?.status ?? []);
    const succeeded = statuses.filter((status) => status === 200).length;
    const batchStats = {
      requestCount: String(batch.requests),
      successfulRequestCount: String(succeeded),
      failedRequestCount: String(statuses.length - succeeded),
    };
    return {
      name: batch.id,
      metadata: { ...batch.kept, name: batch.id, state: `BATCH_STATE_${STATES[batch.state]}`, batchStats, output },
      done: batch.state !== 'open' || undefined,
      response: batch.state === 'completed' ? output : undefined,
      error: batch.state === 'failed' ? { code: 8, message: failureOf(batch) } : undefined,
    };
  }

  return api;
}

function lineOf({ id: key, response }: Result) {
  if (!response) return { key, error: { code: 1, message: 'The operation was cancelled.' } };
  if (response.status === 200) return { key, response: response.body };
  return { key, error: { ...(response.body as Loose).error, code: GRPC_CODES[response.status] ?? 13 } };
}
