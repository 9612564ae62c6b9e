import type { CustomSink } from '../compile/operations.js';
import { jsonWithVariables } from '../project/secrets.js';
import { ToolError } from '../tools/types.js';
import { stringifyJson } from '../values/json.js';
import { sendOneByOne } from './one-by-one.js';
import type { Courier, Outcome } from './types.js';

export function sendToTool(sink: CustomSink, courier: Courier): Promise<Outcome> {
  const { plan, tools, emit } = courier;
  const { tool, action, label, timeoutSeconds } = sink;
  const config = jsonWithVariables(stringifyJson(sink.config), plan.project.env);
  const options = {
    timeoutSeconds,
    signal: new AbortController().signal,
    log: (text: string) => emit({ type: 'SinkLogEvent', action, sink: label, text }),
  };
  return sendOneByOne(sink, courier, async ({ payload, key }) => {
    try {
      await tools.callSink(tool, payload, config, { ...options, idempotencyKey: key });
      return undefined;
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      return { reason: error.message, isDown: false };
    }
  });
}
