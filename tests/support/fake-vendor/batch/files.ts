import type { RawResponse } from '../types.js';
import { resultFile, type Shelf } from './shelf.js';
import type { FakeBatch, FakeBatchApi, Result, StoredBatch, Visit } from './types.js';

const UNFINISHED = {
  expired: { code: 'batch_expired', message: 'The completion window ended before this request was run.' },
  cancelled: { code: 'batch_cancelled', message: 'The batch was cancelled before this request was run.' },
};

/** The routes for files, which OpenAI, Groq and Mistral share. Undefined for any other route. */
export async function serveFiles(
  visit: Visit,
  shelf: Shelf,
  { vendor, mostBytes, error }: { vendor: FakeBatch['vendor']; mostBytes: number; error: FakeBatchApi['error'] },
): Promise<RawResponse | undefined> {
  const { method, url, headers, body } = visit;
  if (method === 'POST' && url.pathname.endsWith('/files')) {
    const form = await new Response(body, { headers: { 'content-type': headers['content-type'] ?? '' } }).formData();
    const file = form.get('file');
    if (form.get('purpose') !== 'batch') return error(400, "Invalid value for 'purpose'.");
    if (!(file instanceof File) || !file.name.endsWith('.jsonl')) return error(400, 'The file must be .jsonl.');
    if (file.size > mostBytes) return error(413, 'The file is too large.');
    const id = `file-${shelf.uploads.size + 1}`;
    shelf.uploads.set(id, Buffer.from(await file.arrayBuffer()));
    return { status: 200, body: { id, object: 'file', purpose: 'batch', bytes: file.size, filename: file.name } };
  }
  const [, name] = /\/files\/([^/]+)\/content$/.exec(url.pathname) ?? [];
  if (method !== 'GET' || name === undefined) return undefined;
  const [, kind, id] = /^file-(output|errors)-(.+)$/.exec(name) ?? [];
  const batch = shelf.find(vendor, id);
  if (!batch) return error(404, `No such file: ${name}`);
  const results = (await filesOf(batch, shelf))[kind] as Result[];
  return resultFile(
    batch,
    results.map((result) => lineOf(result, batch)),
  );
}

/** A file with no line in it is not made. */
export async function filesOf(batch: StoredBatch, shelf: Shelf) {
  const results = batch.state === 'failed' ? [] : await shelf.results(batch);
  const output = results.filter(({ response }) => response?.status === 200);
  const errors = results.filter(({ response }) => response?.status !== 200);
  return {
    output,
    errors,
    failed: errors.filter(({ response }) => response).length,
    outputId: output.length > 0 ? `file-output-${batch.id}` : undefined,
    errorsId: errors.length > 0 ? `file-errors-${batch.id}` : undefined,
  };
}

function lineOf({ id, response }: Result, { state }: StoredBatch) {
  return {
    id: 'batch_req_fake',
    custom_id: id,
    response: response ? { status_code: response.status, request_id: 'req_fake', body: response.body } : null,
    error: response ? null : UNFINISHED[state],
  };
}
