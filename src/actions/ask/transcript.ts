import type { ModelRequest } from '../../models/index.js';

/** Writes a request's messages as a person reads them. */
export function transcriptOf({ messages }: Pick<ModelRequest, 'messages'>): string {
  const turns = messages.map(({ role, content, attachments = [], toolCalls = [] }) => [
    `[${role}]`,
    ...attachments.map(({ filename }) => `[attached: ${filename}]`),
    content,
    ...toolCalls.map((call) => `[calls ${call.name}: ${call.arguments}]`),
  ]);
  return turns.map((lines) => lines.join('\n')).join('\n\n');
}
