import { stringifyJson } from '../../../base/json.js';
import type { WireFormat } from '../../types.js';
import { encodeVector, joinVectors } from '../../vectors.js';
import { wordVector } from '../../word-vector.js';
import type { Send } from '../dialect.js';
import { cluesIn } from './clues.js';
import { valueFor } from './values.js';

const CHARACTERS_PER_TOKEN = 4;
const DIMENSIONS = 512;
const ANSWER = { name: 'answer', position: 0 };
const OFFER = /\bone of: ([^.\n]{1,500})/i;

export function connect(): Send {
  return async ({ messages, format }) => {
    const prompt = messages.findLast(({ role }) => role === 'user')?.content ?? '';
    const text = answer(format, prompt);
    const promptLength = messages.reduce((sum, { content }) => sum + content.length, 0);
    const usage = { inputTokens: tokensIn(promptLength), outputTokens: tokensIn(text.length) };
    return { text, finish: 'complete', usage };
  };
}

export const embedWords: Send = async ({ messages }) => {
  const vectors = messages.map(({ content }) => encodeVector(wordVector(content, DIMENSIONS)));
  const inputTokens = messages.reduce((sum, { content }) => sum + tokensIn(content.length), 0);
  return { text: joinVectors(vectors), finish: 'complete', usage: { inputTokens, outputTokens: 0 } };
};

function answer(format: WireFormat, prompt: string): string {
  if (format.kind === 'schema') return stringifyJson(valueFor(format.schema, cluesIn(prompt)));
  const text = offeredChoice(prompt) ?? cluesIn(prompt).text(ANSWER);
  return format.kind === 'json' ? stringifyJson({ answer: text }) : text;
}

/** If a prompt says "one of: a, b or c", this returns the option that the rest of the prompt mentions most. */
function offeredChoice(prompt: string): string | undefined {
  const offer = OFFER.exec(prompt);
  const options = offer?.[1]?.split(/,? or |, */).map((option) => option.trim()) ?? [];
  if (!offer || options.length < 2) return undefined;
  return options[cluesIn(prompt.replace(offer[0], '')).choice(ANSWER, options)];
}

function tokensIn(characters: number): number {
  return Math.ceil(characters / CHARACTERS_PER_TOKEN);
}
