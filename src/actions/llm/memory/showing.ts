import { type Json, stringifyJson } from '../../../base/json.js';
import type { Message } from '../../../models/types.js';
import type { Example } from '../../../store/examples.js';

// Examples go at the very end of a request, so that its start stays the same for all records and can be cached.

const HEADING =
  '\n\nFor reference, these answers to other inputs were confirmed as right. Answer only for the input above.';

export function textOfExample({ input, output }: Pick<Example, 'input' | 'output'>): string {
  const shown = (value: Json) => (typeof value === 'string' ? value : stringifyJson(value));
  return `\n\nExample input: ${shown(input)}\nExample answer: ${shown(output)}`;
}

export function withExamples(messages: readonly Message[], texts: readonly string[]): Message[] {
  const last = messages.at(-1) as Message;
  return [...messages.slice(0, -1), { ...last, content: last.content + HEADING + texts.join('') }];
}

export function withoutExamples(messages: readonly Message[]): Message[] {
  return messages.map((message) => ({ ...message, content: message.content.split(HEADING)[0] as string }));
}
