import { parseJson, stringifyJson } from '../../base/json.js';
import type { Message, ModelTarget } from '../../models/types.js';
import type { ToolHost } from '../../tools/index.js';
import type { Tool, ToolCallOptions } from '../../tools/types.js';

/** Lets a project's function stand for a vendor. It gets the request under the names that a workflow uses. */
export function customImpl(model: string, tool: Tool, tools: ToolHost, options: ToolCallOptions): ModelTarget['impl'] {
  return async ({ messages, format, parameters, maxTokens, tools: offered }) => {
    const request = {
      model,
      messages: await Promise.all(messages.map(withFileContents)),
      json_mode: format.kind === 'json',
      schema: (format.kind === 'json' && format.schema?.json) || null,
      ...parameters,
      max_tokens: maxTokens,
      tools: offered,
    };
    const input = { namespaces: stringifyJson(request), seed: {} };
    return parseJson(await tools.callRecord(tool, input, options));
  };
}

async function withFileContents({ role, content, attachments, toolCalls, resultOf }: Message): Promise<object> {
  const files = attachments?.map(async ({ filename, mediaType, read }) => ({
    filename,
    media_type: mediaType,
    base64: (await read()).toString('base64'),
  }));
  return {
    role,
    content,
    attachments: files && (await Promise.all(files)),
    tool_calls: toolCalls,
    tool_name: resultOf?.name,
  };
}
