import type { Batch, BatchError } from 'openai/resources/batches';
import type { Response } from 'openai/resources/responses/responses';
import { replyWith } from '../../batch/bodies.js';
import type { BatchStatus } from '../../batch/types.js';
import type { BatchWire, ResultLine, VendorBatch } from '../../batch/wire.js';
import type { Channel } from '../../http/transport.js';
import type { ModelApi } from '../../types.js';
import type { WireRequest } from '../dialect.js';
import { apiByName, refusesApi, refusesChatBatch, WrongApi } from './api-choice.js';
import { CHAT_PATH, idIn, openFiles, readLine, TAG_FIELD } from './batch-files.js';
import { requestBody } from './request.js';
import { isResponse, readResponse } from './responses/reply.js';
import { responsesBody } from './responses/request.js';

type Line = Parameters<typeof readLine>[0];

const RESPONSES_PATH = '/v1/responses';

const FINAL_STATES: Partial<Record<Batch['status'], BatchStatus['state']>> = {
  completed: 'ended',
  expired: 'ended',
  cancelled: 'ended',
  failed: 'failed',
};

export function openWire(channel: Channel, model: string, chosen?: ModelApi): BatchWire {
  const { client, upload, download } = openFiles(channel);
  return {
    limits: { requests: 50_000, bytes: 200_000_000 },
    keepsTags: true,
    lineFor: (id, request) => ({ custom_id: id, method: 'POST', ...callFor(request, chosen) }),
    async prepare(tag, lines) {
      const file = await upload(tag, lines);
      // The requests of a batch are those of one action, and so all go to one API.
      const { url: endpoint } = JSON.parse(lines[0] as string) as ReturnType<typeof callFor>;
      const body = { input_file_id: file, endpoint, completion_window: '24h' } as const;
      return async () => idIn(await client.batches.create({ ...body, metadata: { [TAG_FIELD]: tag } }).asResponse());
    },
    async list(since, after) {
      const response = await client.batches.list({ limit: 100, after }).asResponse();
      const { data, has_more } = await replyWith<{ data: Batch[]; has_more?: boolean }>('data', response);
      const oldest = data.at(-1);
      const hasMore = has_more && oldest && oldest.created_at * 1000 >= since.getTime();
      return { batches: data.map(batchFrom), next: hasMore ? oldest.id : undefined };
    },
    async read(id) {
      const batch = await replyWith<Batch>('status', await client.batches.retrieve(id).asResponse());
      const read = batchFrom(batch);
      const mayChange = chosen === undefined && batch.endpoint === CHAT_PATH;
      return { ...read, isWrongApi: mayChange && refusesChatBatch(read.detail) };
    },
    download,
    readLine: (line) => readEitherLine(line, model, chosen),
    cancel: async (id) => (await client.batches.cancel(id).asResponse()).text(),
  };
}

function callFor(request: WireRequest, chosen: ModelApi | undefined) {
  return (chosen ?? apiByName(request, request.parameters, false)) === 'responses'
    ? ({ url: RESPONSES_PATH, body: responsesBody(request) } as const)
    : ({ url: CHAT_PATH, body: requestBody(request) } as const);
}

/** A line does not say which API it was sent to, but its body does. */
function readEitherLine(line: Line, model: string, chosen: ModelApi | undefined): ResultLine | undefined {
  const result = readLine(line);
  if (!result) return undefined;
  const body = line.response?.body;
  if (isResponse(body)) return { ...result, answer: () => readResponse(body as unknown as Response, model) };
  return {
    ...result,
    answer() {
      try {
        return result.answer();
      } catch (error) {
        throw chosen === undefined && refusesApi('chat', error) ? new WrongApi('chat', error) : error;
      }
    },
  };
}

export function batchFrom(batch: Batch): VendorBatch {
  const { id, status, errors, request_counts: counts } = batch;
  // Groq gives a bare list, even for a batch that completed.
  const [error] = Array.isArray(errors) ? (errors as BatchError[]) : (errors?.data ?? []);
  return {
    id,
    state: FINAL_STATES[status] ?? 'open',
    detail: status === 'failed' && error?.message ? `${status}: ${error.message}` : status,
    done: counts ? counts.completed + counts.failed : undefined,
    files: [batch.output_file_id, batch.error_file_id].flatMap((file) => file || []),
    tag: batch.metadata?.[TAG_FIELD],
  };
}
