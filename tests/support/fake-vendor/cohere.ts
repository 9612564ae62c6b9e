import type { ChatResponse } from '../../../src/models/dialects/cohere/reply.js';
import { nodesOf, strictSchemaProblem, unknownKey } from './schemas.js';
import { chatTurns, unknownPart } from './turns.js';
import type { FakeCall, FakeDialect, Loose } from './types.js';

const FIELDS = [
  ...['model', 'messages', 'max_tokens', 'temperature', 'p', 'k', 'stop_sequences', 'seed'],
  ...['frequency_penalty', 'presence_penalty', 'thinking', 'response_format', 'safety_mode'],
];
const FORMATS = ['date-time', 'date', 'time', 'uuid'];
const PREAMBLE_TOKENS = 495;

export const cohere: FakeDialect = {
  name: 'cohere',
  path: /^\/v2\/chat$/,
  needsKey: true,
  turnsIn: chatTurns,
  schemaIn: (body) => body.response_format?.json_schema,
  objection,
  reply: (_call, { text, finish, inputTokens, outputTokens }): ChatResponse => ({
    message: { role: 'assistant', content: [{ type: 'text', text }] },
    finish_reason: finish === 'truncated' ? 'MAX_TOKENS' : 'COMPLETE',
    usage: {
      billed_units: { input_tokens: inputTokens, output_tokens: outputTokens },
      tokens: { input_tokens: inputTokens + PREAMBLE_TOKENS, output_tokens: outputTokens },
    },
  }),
  error: (_status, message) => ({ id: 'fake', message }),
};

function objection({ body }: FakeCall): string | undefined {
  const unknown = unknownKey(body, FIELDS);
  if (unknown) return `unknown field: parameter '${unknown}' is not a valid field`;
  if (unknownPart(body, ['image_url'])) return 'invalid request: unrecognized content type';
  if (body.p < 0.01 || body.p > 0.99) return 'invalid request: p must be between 0.01 and 0.99';
  if (body.stop_sequences?.length > 5) return 'invalid request: too many stop sequences';
  const format = body.response_format;
  if (format && format.type !== 'json_object') return 'invalid request: unknown response_format type';
  const problem = format?.json_schema && schemaProblem(format.json_schema);
  return problem ? `invalid request: invalid json schema: ${problem}` : undefined;
}

function schemaProblem(schema: Loose): string | undefined {
  for (const node of nodesOf(schema)) {
    if (node.type === 'object' && !node.required?.length) return 'an object must have a required field';
    if (node.format && !FORMATS.includes(node.format)) return `the format '${node.format}' is not supported`;
    if (/^\^|\$$|\(\?[=!]/.test(node.pattern ?? '')) return 'anchors and lookahead are not supported';
  }
  return strictSchemaProblem(schema, ['format', 'pattern']);
}
