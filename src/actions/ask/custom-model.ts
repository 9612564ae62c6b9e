import { parseJson, stringifyJson } from '../../base/json.js';
import type { Message, ModelTarget } from '../../models/types.js';
import type { ToolHost } from '../../tools/index.js';
import type { Tool, ToolCallOptions } from '../../tools/types.js';
import type { Action } from '../../workflow/plan.js';
import type { Secrets } from '../../workflow/project/secrets.js';
import { FileChanges } from '../code/file-changes.js';

/** Lets a project's function stand for a vendor. It gets the request under the names that a workflow uses. */
export function customImpl(
  action: Action,
  model: string,
  tool: Tool,
  { tools, secrets }: { tools: ToolHost; secrets: Secrets },
  options: ToolCallOptions,
): ModelTarget['impl'] {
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
    const result = await new FileChanges(action).strictly(() => tools.callRecord(tool, input, options));
    return parseJson(secrets.screenResult(result, () => [secrets.withoutPrinted(input.namespaces)]));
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
