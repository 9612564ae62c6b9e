import type { Reply } from '../types.js';

/** A block that is never closed runs to the end: the model did not get as far as an answer. */
const LEADING_THOUGHTS = /^\s*<think>[\s\S]*?(?:<\/think>|$)/i;

export function readTextAnswer(reply: Pick<Reply, 'text'>): string {
  return reply.text.replace(LEADING_THOUGHTS, '').trim();
}
