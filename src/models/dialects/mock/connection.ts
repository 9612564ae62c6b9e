import { stringifyJson } from '../../../values/json.js';
import type { Send, WireFormat } from '../dialect.js';
import { cluesIn } from './clues.js';
import { type Clues, valueFor } from './values.js';

const CHARACTERS_PER_TOKEN = 4;

export function connect(): Send {
  return async ({ messages, format }) => {
    const prompt = messages.findLast(({ role }) => role === 'user')?.content ?? '';
    const text = answer(format, cluesIn(prompt));
    const promptLength = messages.reduce((sum, { content }) => sum + content.length, 0);
    const usage = { inputTokens: tokensIn(promptLength), outputTokens: tokensIn(text.length) };
    return { text, finish: 'complete', usage };
  };
}

function answer(format: WireFormat, clues: Clues): string {
  if (format.kind === 'schema') return stringifyJson(valueFor(format.schema, clues));
  const text = clues.text({ name: 'answer', position: 0 });
  return format.kind === 'json' ? stringifyJson({ answer: text }) : text;
}

function tokensIn(characters: number): number {
  return Math.ceil(characters / CHARACTERS_PER_TOKEN);
}
