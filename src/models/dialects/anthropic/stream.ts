import { isJsonObject, type Json, type JsonObject } from '../../../base/json.js';
import { parseOrKeep } from '../../http/events.js';
import { BrokenToolCall } from '../../http/failures.js';
import { refusesField } from '../additions.js';
import { addDelta, objectIn, objectsIn } from '../deltas.js';
import type { Addition } from '../dialect.js';

const TEXTS = ['text', 'thinking', 'signature', 'partial_json'];
/** Anthropic's SDK insists on a stream above this cap for its slowest models, since a silent connection may be cut. */
const MOST_UNSTREAMED_TOKENS = 8192;

export function needsStream({ max_tokens }: { max_tokens: number }): boolean {
  return max_tokens > MOST_UNSTREAMED_TOKENS;
}

/** Not every gateway passes a stream on. One that the workflow asks for is asked for all the same. */
export const streamOfLongAnswer: Addition = {
  name: 'stream',
  label: 'a stream',
  isRefusedBy: (error, request) =>
    needsStream({ max_tokens: request.maxTokens ?? 0 }) &&
    ['stream', 'streaming'].some((word) => refusesField(error, word, request)),
};

export function assemble(events: JsonObject[]): object | undefined {
  const message: JsonObject = {};
  const usage: JsonObject = {};
  const blocks = new Map<Json | undefined, JsonObject>();
  for (const event of events) {
    const { type: _, citation, ...delta } = objectIn(event.delta);
    if (event.type === 'message_start') addDelta(usage, addDelta(message, event.message).usage);
    if (event.type === 'content_block_start') blocks.set(event.index, { ...objectIn(event.content_block) });
    if (event.type === 'content_block_delta') {
      const block = blocks.get(event.index);
      if (block === undefined) return undefined;
      addDelta(block, delta, TEXTS);
      if (citation) block.citations = [...objectsIn(block.citations), citation];
    }
    if (event.type === 'message_delta') {
      addDelta(message, delta);
      // The counts are totals so far, and are not to be added up.
      addDelta(usage, event.usage);
    }
  }
  if (!message.stop_reason || !events.some(({ type }) => type === 'message_stop')) return undefined;

  const content = [...blocks.values()].map(withInput);
  // Only the cap on tokens can excuse a tool's input that is not whole.
  if (message.stop_reason === 'tool_use' && content.some(({ input }) => typeof input === 'string'))
    throw new BrokenToolCall('a stream in which the input of a tool call is not whole');
  return { ...message, content, usage };
}

function withInput({ partial_json, ...block }: JsonObject): JsonObject {
  if (!partial_json) return block;
  const input = parseOrKeep(String(partial_json));
  return { ...block, input: isJsonObject(input) ? input : String(partial_json) };
}
