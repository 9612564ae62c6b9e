import { isJsonObject, type JsonObject } from '../../base/json.js';
import type { OfferedTool, ToolCall } from '../types.js';

/** For the vendors that take arguments as an object. What is none was answered with an error, and is left empty. */
export function argumentsOf(call: ToolCall): JsonObject {
  try {
    const value = JSON.parse(call.arguments);
    return isJsonObject(value) ? value : {};
  } catch {
    return {};
  }
}

/** OpenAI's way to list tools, which most others follow. */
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
