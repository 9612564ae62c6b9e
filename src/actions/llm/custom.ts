import type { Action } from '../../compile/plan.js';
import type { About } from '../../events/types.js';
import type { Message, ModelTarget } from '../../models/types.js';
import type { Tool } from '../../tools/types.js';
import { parseJson, stringifyJson } from '../../values/json.js';
import { toolCallOptions } from '../code-calls.js';
import type { Services } from '../services.js';

/** Lets a project's function stand for a vendor. It gets the request under the names that a workflow uses. */
export function customImpl(
  action: Action,
  tool: Tool,
  services: Services,
  about: About,
  key: string,
): ModelTarget['impl'] {
  const model = action.work.kind === 'llm' ? action.work.target.model : tool.name;
  return async ({ messages, format, parameters, maxTokens, tools }) => {
    const request = {
      model,
      messages: await Promise.all(messages.map(withFileContents)),
      json_mode: format.kind === 'json',
      schema: (format.kind === 'json' && format.schema?.json) || null,
      ...parameters,
      max_tokens: maxTokens,
      tools,
    };
    const input = { namespaces: stringifyJson(request), seed: {} };
    return parseJson(await services.tools.callRecord(tool, input, toolCallOptions(action, services, about, key)));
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
