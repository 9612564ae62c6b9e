import { jsonLinesFile, replyWith } from '../../batch/bodies.js';
import type { BatchStatus } from '../../batch/types.js';
import { type BatchWire, MOST_BYTES_HELD, NotRun, type VendorBatch } from '../../batch/wire.js';
import { HttpFailure, NoAnswer } from '../../http/failures.js';
import type { Channel } from '../../http/transport.js';
import type { WireAnswer } from '../../types.js';
import { type GenerateContentResponse, readReply } from './reply.js';
import { modelPath, requestBody } from './request.js';

interface Status {
  code?: number;
  message?: string;
}

interface Operation {
  name: string;
  metadata?: {
    displayName?: string;
    state?: string;
    output?: { responsesFile?: string };
    batchStats?: { successfulRequestCount?: string; failedRequestCount?: string };
  };
  response?: { responsesFile?: string };
  error?: Status;
}

interface Line {
  key?: unknown;
  response?: GenerateContentResponse;
  error?: Status;
  status?: Status;
}

const FINAL_STATES: Readonly<Record<string, BatchStatus['state']>> = {
  succeeded: 'ended',
  cancelled: 'ended',
  expired: 'ended',
  failed: 'failed',
};
/** A result may give its error's code as gRPC numbers it. */
const HTTP_STATUSES: Readonly<Record<number, number>> = { 3: 400, 5: 404, 7: 403, 8: 429, 9: 400, 11: 400, 16: 401 };
const GRPC_CANCELLED = 1;

export function openWire({ baseUrl, fetch }: Channel, model: string): BatchWire {
  function post(path: string, body: object, headers: Record<string, string> = {}): Promise<Response> {
    const init = { headers: { ...headers, 'content-type': 'application/json' }, body: JSON.stringify(body) };
    return fetch(baseUrl + path, { method: 'POST', ...init });
  }

  async function upload(tag: string, lines: readonly string[]): Promise<string> {
    const { chunks, bytes } = jsonLinesFile(lines);
    const opening = {
      'x-goog-upload-protocol': 'resumable',
      'x-goog-upload-command': 'start',
      'x-goog-upload-header-content-length': String(bytes),
      'x-goog-upload-header-content-type': 'application/jsonl',
    };
    const opened = await post('/upload/v1beta/files', { file: { displayName: tag } }, opening);
    await opened.text();
    const address = opened.headers.get('x-goog-upload-url');
    if (address === null) throw new NoAnswer('no address to upload to');
    const headers = {
      'content-length': String(bytes),
      'x-goog-upload-offset': '0',
      'x-goog-upload-command': 'upload, finalize',
    };
    const response = await fetch(address, { method: 'POST', headers, body: chunks });
    return (await replyWith<{ file: { name: string } }>('file', response)).file.name;
  }

  return {
    // Google states no limit on the count.
    limits: { requests: 100_000, bytes: MOST_BYTES_HELD },
    keepsTags: true,
    lineFor: (id, request) => ({ key: id, request: requestBody(request) }),
    async prepare(tag, lines) {
      const batch = { displayName: tag, inputConfig: { fileName: await upload(tag, lines) } };
      const path = `${modelPath(model)}:batchGenerateContent`;
      return async () => (await replyWith<Operation>('name', await post(path, { batch }))).name;
    },
    async list(_since, pageToken) {
      const query = new URLSearchParams({ pageSize: '100', ...(pageToken && { pageToken }) });
      const response = await fetch(`${baseUrl}/v1beta/batches?${query}`);
      // An empty list is left out of the reply.
      const page = await replyWith<{ operations?: Operation[]; nextPageToken?: string }>(undefined, response);
      return { batches: (page.operations ?? []).map(batchFrom), next: page.nextPageToken || undefined };
    },
    read: async (id) => batchFrom(await replyWith<Operation>('name', await fetch(baseUrl + pathOf(id)))),
    download: (file) => fetch(`${baseUrl}${pathOf(file)}:download?alt=media`),
    readLine: (line: Line) =>
      typeof line.key === 'string' ? { id: line.key, answer: () => answerIn(line) } : undefined,
    cancel: async (id) => (await post(`${pathOf(id)}:cancel`, {})).text(),
  };
}

/** A name such as `batches/abc` holds its own folder. */
function pathOf(name: string): string {
  return `/v1beta/${name.split('/').map(encodeURIComponent).join('/')}`;
}

function batchFrom({ name, metadata = {}, response, error }: Operation): VendorBatch {
  const word = (metadata.state ?? (error ? 'failed' : 'pending')).replace(/^(?:BATCH|JOB)_STATE_/, '').toLowerCase();
  const stats = metadata.batchStats;
  const file = metadata.output?.responsesFile ?? response?.responsesFile;
  return {
    id: name,
    state: FINAL_STATES[word] ?? 'open',
    detail: word === 'failed' && error?.message ? `${word}: ${error.message}` : word,
    done: stats && Number(stats.successfulRequestCount ?? 0) + Number(stats.failedRequestCount ?? 0),
    files: file ? [file] : [],
    tag: metadata.displayName,
  };
}

function answerIn(line: Line): WireAnswer {
  const error = line.error ?? line.status;
  if (!error?.code && !error?.message) return readReply(line.response ?? {});
  const { code = 500 } = error;
  if (code === GRPC_CANCELLED) throw new NotRun('was cancelled');
  throw new HttpFailure(code >= 400 ? code : (HTTP_STATUSES[code] ?? 500), new Headers(), { error });
}
