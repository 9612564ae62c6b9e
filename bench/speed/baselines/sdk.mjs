// The chain of three calls as a bare script: the openai SDK as it comes, with p-limit, storing nothing.

import { readFileSync } from 'node:fs';
import OpenAI from 'openai';
import pLimit from 'p-limit';

const client = new OpenAI();
const limit = pLimit(64);
const schema = {
  type: 'object',
  properties: { text: { type: 'string' } },
  required: ['text'],
  additionalProperties: false,
};

async function ask(content) {
  const completion = await client.chat.completions.create({
    model: 'gpt-4o-mini',
    messages: [{ role: 'user', content }],
    response_format: { type: 'json_schema', json_schema: { name: 'answer', schema, strict: true } },
  });
  return JSON.parse(completion.choices[0].message.content).text;
}

async function chain(line) {
  const topic = await ask(`Name the topic of: ${JSON.parse(line).text}`);
  const angle = await ask(`Find an angle on: ${topic}`);
  await ask(`Write a title for: ${angle}`);
}

await limit.map(readFileSync(process.argv[2], 'utf8').trimEnd().split('\n'), chain);
