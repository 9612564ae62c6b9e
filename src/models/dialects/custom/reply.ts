import { isJsonObject, type Json, type JsonObject, stringifyJson } from '../../../base/json.js';
import { alternativesOf, propertiesOf } from '../../schema/nodes.js';
import { type AnswerFormat, ModelError, type Reply, type Usage, type WireAnswer } from '../../types.js';
import { type FunctionCall, readFunctionCalls } from '../tool-calls.js';

const REPLY_FIELDS = ['text', 'usage', 'finish'];
const FINISHES: readonly Reply['finish'][] = ['complete', 'truncated', 'refused', 'filtered'];

export function readReply(returned: Json | undefined, format: AnswerFormat, hasTools = false): WireAnswer {
  if (hasTools && isJsonObject(returned) && Array.isArray(returned.tool_calls)) {
    const toolCalls = readFunctionCalls(
      returned.tool_calls.map((call) => ({ function: call as FunctionCall['function'] })),
    );
    return { text: String(returned.text ?? ''), finish: 'complete', usage: usageOf(returned.usage), toolCalls };
  }
  if (isJsonObject(returned) && typeof returned.text === 'string' && isReply(returned, format)) {
    return { text: returned.text, finish: finishOf(returned.finish), usage: usageOf(returned.usage) };
  }
  const answer = returned ?? '';
  const text = typeof answer === 'string' ? answer : stringifyJson(answer);
  return { text, finish: 'complete', usage: usageOf(undefined) };
}

/** An object with only a reply's fields is a reply, unless the schema asks for an answer with those very fields. */
function isReply(returned: JsonObject, format: AnswerFormat): boolean {
  const names = Object.keys(returned);
  if (!names.every((name) => REPLY_FIELDS.includes(name))) return false;
  const schema = format.kind === 'json' ? format.schema?.json : undefined;
  const shapes = schema ? alternativesOf(schema, schema).map(propertiesOf) : [];
  return !shapes.some((properties) => names.every((name) => Object.hasOwn(properties, name)));
}

function finishOf(given: Json | undefined): Reply['finish'] {
  const finish = FINISHES.find((name) => name === (given ?? 'complete'));
  if (finish) return finish;
  throw malformed('finish', `Use one of ${FINISHES.join(', ')}, or leave it out.`);
}

function usageOf(given: Json | undefined): Usage {
  if (given === undefined || given === null) return { inputTokens: 0, outputTokens: 0 };
  if (isJsonObject(given) && isCount(given.input_tokens) && isCount(given.output_tokens)) {
    return { inputTokens: given.input_tokens, outputTokens: given.output_tokens };
  }
  throw malformed('usage', 'Give it input_tokens and output_tokens as whole numbers, or leave it out.');
}

function isCount(value: Json | undefined): value is number {
  return typeof value === 'number' && Number.isInteger(value) && value >= 0;
}

function malformed(field: string, hint: string): ModelError {
  return new ModelError(`The function of the vendor "custom" returned a "${field}" that is not valid.`, 'record', hint);
}
