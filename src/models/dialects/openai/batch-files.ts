import OpenAI, { toStreamingFile } from 'openai';
import { isJsonObject, type Json } from '../../../base/json.js';
import { jsonLinesFile, replyWith } from '../../batch/bodies.js';
import { SDK_OPTIONS } from '../../batch/channel.js';
import { NotRun, type ResultLine } from '../../batch/wire.js';
import { HttpFailure, NoAnswer } from '../../http/failures.js';
import type { Channel } from '../../http/transport.js';
import type { WireAnswer } from '../../types.js';
import { answerInError, readReply } from './reply.js';

/** This metadata field holds a batch's tag. */
export const TAG_FIELD = 'agac_batch';
export const CHAT_PATH = '/v1/chat/completions';

interface Line {
  custom_id?: unknown;
  response?: { status_code?: number; body?: Json } | null;
  error?: Json;
}

/** Opens OpenAI's Files API, which Groq and Mistral copy. The client is returned too, for their other routes. */
export function openFiles({ baseUrl, fetch }: Channel) {
  const client = new OpenAI({ baseURL: baseUrl, fetch, ...SDK_OPTIONS });
  return {
    client,
    async upload(tag: string, lines: readonly string[]): Promise<string> {
      const file = toStreamingFile(jsonLinesFile(lines).chunks, `${tag}.jsonl`, { type: 'application/jsonl' });
      return idIn(await client.files.create({ purpose: 'batch', file }).asResponse());
    },
    download: (file: string): Promise<Response> => client.files.content(file).asResponse(),
  };
}

export async function idIn(response: Response): Promise<string> {
  return (await replyWith<{ id: string }>('id', response)).id;
}

export function readLine(line: Line): ResultLine | undefined {
  return typeof line.custom_id === 'string' ? { id: line.custom_id, answer: () => answerIn(line) } : undefined;
}

function answerIn({ response, error }: Line): WireAnswer {
  const status = response?.status_code ?? 200;
  const unfinished = status === 400 && answerInError(response?.body);
  if (unfinished) return unfinished;
  if (status !== 200) throw new HttpFailure(status, new Headers(), response?.body ?? { error });
  if (error) throw failureWithoutStatus(error);
  if (!isJsonObject(response?.body)) throw new NoAnswer('an empty reply');
  return readReply(response.body);
}

function failureWithoutStatus(error: Json): Error {
  const code = isJsonObject(error) ? String(error.code) : '';
  if (code === 'batch_expired') return new NotRun('expired');
  if (code === 'batch_cancelled') return new NotRun('was cancelled');
  if (/^[45]\d\d$/.test(code)) return new HttpFailure(Number(code), new Headers(), { error });
  return new HttpFailure(/invalid|context_length/.test(code) ? 400 : 500, new Headers(), { error });
}
