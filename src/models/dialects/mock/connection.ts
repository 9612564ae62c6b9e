import { digestOf } from '../../../base/digest.js';
import { stringifyJson } from '../../../base/json.js';
import type { WireFormat } from '../../types.js';
import { encodeVector } from '../../vectors.js';
import type { Send } from '../dialect.js';
import { cluesIn } from './clues.js';
import { sameCandidates } from './same.js';
import { valueFor } from './values.js';

const CHARACTERS_PER_TOKEN = 4;
const DIMENSIONS = 512;
const ANSWER = { name: 'answer', position: 0 };
const OFFER = /\bone of: ([^.\n]{1,500})/i;
/** A reprompt says nothing of the record, so the request before it is answered again. */
const CORRECTION = /^That answer is not valid:/;

export function connect(): Send {
  return async ({ messages, format }) => {
    const prompt =
      messages.findLast(({ role, content }) => role === 'user' && !CORRECTION.test(content))?.content ?? '';
    const text = answer(format, prompt);
    const promptLength = messages.reduce((sum, { content }) => sum + content.length, 0);
    const usage = { inputTokens: tokensIn(promptLength), outputTokens: tokensIn(text.length) };
    return { text, finish: 'complete', usage };
  };
}

/** The more words two texts have in common, the nearer their vectors are. */
export const embedWords: Send = async ({ messages }) => {
  const text = messages.at(-1)?.content ?? '';
  const vector = new Array<number>(DIMENSIONS).fill(0);
  for (const word of text.toLowerCase().match(/[\p{L}\p{N}]{4,}/gu) ?? []) {
    vector[Number.parseInt(digestOf(word).slice(0, 6), 16) % DIMENSIONS] = 1;
  }
  return {
    text: encodeVector(vector),
    finish: 'complete',
    usage: { inputTokens: tokensIn(text.length), outputTokens: 0 },
  };
};

function answer(format: WireFormat, prompt: string): string {
  if (format.kind === 'schema')
    return stringifyJson(sameCandidates(format.schema, prompt) ?? valueFor(format.schema, cluesIn(prompt)));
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
