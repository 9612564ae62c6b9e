import { isJsonObject, type Json, type JsonObject } from '../../../../base/json.js';
import { BrokenToolCall } from '../../../http/failures.js';
import { objectIn } from '../../deltas.js';

const STATUS_BY_LAST_EVENT = new Map<Json | undefined, string>([
  ['response.completed', 'completed'],
  ['response.incomplete', 'incomplete'],
  ['response.failed', 'failed'],
]);

/** The last event holds the whole response, so the deltas before it are not needed. */
export function assemble(events: JsonObject[]): object | undefined {
  const last = events.findLast(({ type }) => STATUS_BY_LAST_EVENT.has(type));
  if (!isJsonObject(last?.response)) return undefined;
  const isCalling = events.some(({ item }) => objectIn(item).type === 'function_call');
  if (isCalling && objectIn(last.response.error).code === 'server_error')
    throw new BrokenToolCall('a stream that failed in the middle of a tool call');
  const response: JsonObject = { status: STATUS_BY_LAST_EVENT.get(last.type) as string, ...last.response };
  if (Array.isArray(response.output) && response.output.length > 0) return response;
  // Some servers give each item only in the event that ends it.
  const output = events.filter(({ type }) => type === 'response.output_item.done').flatMap(({ item }) => item ?? []);
  return { ...response, output };
}
