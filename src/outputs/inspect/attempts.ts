import type { Message } from '../../models/types.js';
import type { LineageEntry } from './types.js';

/** Labels an attempt's messages, leaving out those that only repeat the previous attempt and its answer. */
export function newTurnsOf(attempts: LineageEntry['attempts'], index: number): { label: string; message: Message }[] {
  const messages = attempts[index]?.messages ?? [];
  // A first attempt starts a request of its own, of which a step may have many.
  const before = attempts[index]?.attempt === 1 ? undefined : attempts[index - 1]?.messages.length;
  const fresh = before === undefined ? messages : messages.slice(Math.min(before + 1, messages.length - 1));
  return fresh.flatMap((message) => {
    const { role, content, toolCalls = [], resultOf } = message;
    const calls = toolCalls.map((call) => ({
      label: 'calls',
      message: { role, content: `${call.name} ${call.arguments}` },
    }));
    const own = { label: resultOf ? 'result' : role, message };
    return content === '' && calls.length > 0 ? calls : [own, ...calls];
  });
}
