import { createHash } from 'node:crypto';
import { stringifyJson } from '../../../src/base/json.js';
import { type Clues, valueFor } from '../../../src/models/dialects/mock/values.js';
import type { FakeCall } from './types.js';

/** Valid for the call's schema. Every free string in it holds a digest of the whole prompt. */
export function defaultAnswer({ prompt, schema }: FakeCall): string {
  const digest = createHash('sha256').update(prompt).digest('hex').slice(0, 12);
  if (schema) return stringifyJson(valueFor(schema, cluesFrom(digest)));
  return prompt.includes('Answer with one JSON object') ? stringifyJson({ answer: digest }) : `${digest} answer`;
}

function cluesFrom(digest: string): Clues {
  const seed: Clues['seed'] = ({ name, position }) =>
    createHash('sha256').update(`${digest} ${name}`).digest().readUInt32BE() + position;
  return {
    seed,
    text: ({ name, position }) => `${digest} ${name} ${position + 1}`,
    matches: () => [],
    numbers: (field) => [seed(field) % 1_000_000],
    choice: (field, options) => seed(field) % options.length,
  };
}
