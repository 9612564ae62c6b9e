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
  const log = (text: string) => emit({ type: 'SinkLogEvent', action, sink: label, text });
  return sendOneByOne(sink, courier, async ({ payload, key }) => {
    try {
      // A delivery that has begun is let finish.
      const { signal } = new AbortController();
      await tools.callSink(tool, payload, config, { timeoutSeconds, signal, log, idempotencyKey: key });
      return undefined;
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      return { reason: error.message, isDown: false };
    }
  });
}
