import { parseJson } from '../../base/json.js';
import type { AttemptReport, AttemptRequest, Message, ModelTarget } from '../../models/types.js';
import type { ModelTask, PackedMessage } from './jobs.js';
import type { RemoteJob } from './remote-job.js';

/** Has a worker make one attempt at a model call. */
export async function sendRemotely(
  job: RemoteJob,
  { vendor, model, embeds }: ModelTarget,
  { request, ...attemptRequest }: AttemptRequest,
  idempotencyKey: string,
): Promise<AttemptReport> {
  const messages = await Promise.all(request.messages.map(packed));
  const task: ModelTask = {
    kind: 'model',
    target: { vendor, model, embeds },
    request: { ...request, messages },
    ...attemptRequest,
  };
  const result = await job.submit(task, idempotencyKey);
  if (result.kind === 'done') return parseJson(result.value) as unknown as AttemptReport;
  if (result.kind === 'failed') return { fault: { kind: 'record', reason: result.reason }, used: 'unknown' };
  return {
    fault: { kind: 'lost', reason: result.stalled ? 'Its worker has gone.' : 'The queue lost it.' },
    used: 'unknown',
  };
}

export function attemptRequestOf({ request, delivery, timeoutMs, stream }: ModelTask): AttemptRequest {
  return { request: { ...request, messages: request.messages.map(unpacked) }, delivery, timeoutMs, stream };
}

/** Attachments travel with the job, so a worker needs no copy of the input. */
async function packed({ attachments, ...message }: Message): Promise<PackedMessage> {
  const files = attachments?.map(async ({ read, ...file }) => ({ ...file, base64: (await read()).toString('base64') }));
  return { ...message, attachments: files && (await Promise.all(files)) };
}

function unpacked({ attachments, ...message }: PackedMessage): Message {
  const files = attachments?.map(({ base64, ...file }) => ({
    ...file,
    read: async () => Buffer.from(base64, 'base64'),
  }));
  return { ...message, attachments: files };
}
