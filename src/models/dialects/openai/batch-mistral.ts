import { replyWith } from '../../batch/bodies.js';
import type { BatchStatus } from '../../batch/types.js';
import { type BatchWire, MOST_BYTES_HELD, type VendorBatch } from '../../batch/wire.js';
import type { Channel } from '../../http/transport.js';
import { CHAT_PATH, idIn, openFiles, readLine, TAG_FIELD } from './batch-files.js';
import { requestBody } from './request.js';

interface MistralBatch {
  id: string;
  status: string;
  metadata?: Record<string, string> | null;
  output_file?: string | null;
  error_file?: string | null;
  errors?: { message?: string }[];
  completed_requests?: number;
}

const JOBS = '/batch/jobs';
const FINAL_STATES: Readonly<Record<string, BatchStatus['state']>> = {
  success: 'ended',
  timeout_exceeded: 'ended',
  cancelled: 'ended',
  failed: 'failed',
};

export function openWire(channel: Channel, model: string): BatchWire {
  const { client, upload, download } = openFiles(channel);
  const pathOf = (id: string): string => `${JOBS}/${encodeURIComponent(id)}`;
  return {
    limits: { requests: 100_000, bytes: MOST_BYTES_HELD },
    keepsTags: true,
    // Mistral takes the model once for the whole batch, and not in each line.
    lineFor: (id, request) => ({ custom_id: id, body: { ...requestBody(request), model: undefined } }),
    async prepare(tag, lines) {
      const file = await upload(tag, lines);
      const body = { input_files: [file], model, endpoint: CHAT_PATH, metadata: { [TAG_FIELD]: tag } };
      return async () => idIn(await client.post(JOBS, { body }).asResponse());
    },
    async list(since, cursor = '0') {
      const page = Number(cursor);
      const query = { page, page_size: 100, created_after: since.toISOString() };
      const response = await client.get(JOBS, { query }).asResponse();
      const { data = [], total } = await replyWith<{ data?: MistralBatch[]; total: number }>('total', response);
      const hasMore = data.length > 0 && (page + 1) * data.length < total;
      return { batches: data.map(batchFrom), next: hasMore ? String(page + 1) : undefined };
    },
    read: async (id) => batchFrom(await replyWith<MistralBatch>('status', await client.get(pathOf(id)).asResponse())),
    download,
    readLine,
    cancel: async (id) => (await client.post(`${pathOf(id)}/cancel`).asResponse()).text(),
  };
}

function batchFrom(batch: MistralBatch): VendorBatch {
  const status = batch.status.toLowerCase();
  const reason = status === 'failed' ? batch.errors?.[0]?.message : undefined;
  return {
    id: batch.id,
    state: FINAL_STATES[status] ?? 'open',
    detail: reason ? `${status}: ${reason}` : status,
    done: batch.completed_requests,
    files: [batch.output_file, batch.error_file].flatMap((file) => file || []),
    tag: batch.metadata?.[TAG_FIELD],
  };
}
