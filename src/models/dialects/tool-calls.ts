import { isJsonObject, type JsonObject } from '../../base/json.js';
import type { OfferedTool, ToolCall } from '../types.js';

/**
 * Parses a call's arguments, for the vendors that take them as an object. Arguments that are no JSON object have
 * already been answered with an error, and become an empty object.
 */
export function argumentsOf(call: ToolCall): JsonObject {
  try {
    const value = JSON.parse(call.arguments);
    return isJsonObject(value) ? value : {};
  } catch {
    return {};
  }
}

/** Lists tools in OpenAI's way, which most other vendors follow. */
export function functionsOf(tools: readonly OfferedTool[] | undefined) {
  return tools?.map((tool) => ({ type: 'function' as const, function: tool }));
}

export interface FunctionCall {
  id?: string;
  function?: { name?: string; arguments?: string | object };
}

export function readFunctionCalls(calls: readonly FunctionCall[] | null | undefined): ToolCall[] | undefined {
  return calls?.map(({ id = '', function: { name = '', arguments: given = {} } = {} }) => ({
    id,
    name,
    arguments: typeof given === 'string' ? given : JSON.stringify(given),
  }));
}
