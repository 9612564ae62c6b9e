import { openai } from './openai.js';
import { nodesOf, unknownKey } from './schemas.js';
import { unknownPart } from './turns.js';
import type { FakeDialect } from './types.js';

// Vendors that speak OpenAI's dialect with rules of their own. Each has its name at the start of its path.

const SHARED = ['model', 'messages', 'temperature', 'top_p', 'stop', 'frequency_penalty', 'presence_penalty'];
const GROQ_FIELDS = [...SHARED, 'seed', 'max_completion_tokens', 'reasoning_effort', 'response_format', 'user'];
const MISTRAL_FIELDS = [...SHARED, 'random_seed', 'max_tokens', 'reasoning_effort', 'response_format'];
const NOT_ON_AZURE = ['pattern', 'format', 'minimum', 'maximum', 'multipleOf', 'minItems', 'maxItems'];

export const groq: FakeDialect = {
  ...openai,
  name: 'groq',
  path: /^\/groq\/openai\/v1\/chat\/completions$/,
  objection(call) {
    const { body, model } = call;
    const unknown = unknownKey(body, GROQ_FIELDS);
    if (unknown) return `property '${unknown}' is unsupported`;
    if (unknownPart(body, ['image_url'])) return "'messages.content.type' is not one of the allowed values";
    if (body.response_format?.type === 'json_schema' && !/gpt-oss|qwen3\.8/.test(model)) {
      return 'This model does not support response format `json_schema`.';
    }
    return openai.objection(call);
  },
};

export const mistral: FakeDialect = {
  ...openai,
  name: 'mistral',
  path: /^\/mistral\/v1\/chat\/completions$/,
  objectionStatus: 422,
  objection({ body }) {
    const unknown = unknownKey(body, [...MISTRAL_FIELDS, 'prompt_cache_key']);
    if (unknown) return `${unknown}: Extra inputs are not permitted`;
    if (unknownPart(body, ['image_url', 'document_url'])) return 'content: Input tag does not match';
    if (body.temperature > 1.5) return 'temperature: Input should be less than or equal to 1.5';
    return body.messages.at(-1).role === 'user' ? undefined : 'Expected last role User or Tool';
  },
  error: (status, message) => ({ object: 'error', message, type: 'invalid_request_error', code: String(status) }),
};

export const azure: FakeDialect = {
  ...openai,
  name: 'azure',
  path: /^\/azure\/openai\/(?:v1|deployments\/[^/]+)\/chat\/completions$/,
  keyHeader: 'api-key',
  objection(call) {
    const schema = openai.schemaIn(call.body);
    const keyword = NOT_ON_AZURE.find((name) => schema && nodesOf(schema).some((node) => name in node));
    return keyword ? `Invalid schema for response_format: '${keyword}' is not permitted.` : openai.objection(call);
  },
};
