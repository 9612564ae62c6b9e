import { stringifyJson } from '../../base/json.js';
import { ToolError } from '../../tools/types.js';
import type { CustomSink } from '../../workflow/operations.js';
import { jsonWithVariables } from '../../workflow/project/secrets.js';
import { sendOneByOne } from './one-by-one.js';
import type { DeliveryResult, SinkServices } from './types.js';

export function sendToTool(
  sink: CustomSink,
  { plan, store, tools, emit, stop }: SinkServices,
): Promise<DeliveryResult> {
  const { tool, action, label, timeoutSeconds } = sink;
  const config = jsonWithVariables(stringifyJson(sink.config), plan.project.env);
  const log = (text: string) => emit({ type: 'SinkLogEvent', action, sink: label, text });
  return sendOneByOne(sink, store, stop, async ({ payload, key }) => {
    try {
      // This signal is never aborted, so that a delivery that has begun can finish.
      const { signal } = new AbortController();
      await tools.callSink(tool, payload, config, { timeoutSeconds, signal, log, idempotencyKey: key });
      return undefined;
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      return { reason: error.message, isDown: false };
    }
  });
}
