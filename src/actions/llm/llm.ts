import type { Action, LlmWork } from '../../compile/plan.js';
import { fingerprintOf } from '../../engine/ledger.js';
import type { ActionRunner, Step } from '../../engine/step.js';
import { ToolError } from '../../tools/types.js';
import { toolCallOptions } from '../code-calls.js';
import { withPreparation } from '../preparation.js';
import type { Services } from '../services.js';
import { ToolInputs } from '../tool-input.js';
import { Caller } from './caller.js';
import { Conversation } from './conversation.js';
import type { Validator } from './judge.js';
import { buildRequest } from './request.js';

export function llmRunner(action: Action, work: LlmWork, services: Services): ActionRunner {
  const caller = new Caller(action, work, services);
  const inputs = new ToolInputs(action.scope);
  const { vendor, model } = work.target;
  const validatorFor = ({ about, view }: Step, key: string): Validator | undefined => {
    const tool = work.reprompt.validator;
    if (tool === undefined) return undefined;
    const options = toolCallOptions(action, services, about, key);
    return (value) => services.tools.callValidator(tool, value, inputs.of(view), options);
  };

  return withPreparation(action, services, async (step, prepared) => {
    const request = buildRequest(action, work, step, prepared);
    const { messages, format, parameters } = request;
    services.emit({ type: 'TemplateRenderEvent', ...step.about, characters: messages.at(-1)?.content.length ?? 0 });
    services.rehearsal?.onRequest(step, request);

    const { key, schema } = prepared;
    const fingerprint = fingerprintOf({
      action: action.name,
      key,
      work: { vendor, endpoint: work.endpoint, model, messages, format, parameters },
    });
    const validator = validatorFor(step, key ?? fingerprint);
    const topic = { action, work, step, request, fingerprint, schema, validator };
    try {
      return await services.ledger.inTurn(fingerprint, () => new Conversation(topic, caller, services).conclude());
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      // A validator that throws is no fault of the answer, which stays in the ledger for when it has been mended.
      return { kind: 'failed', reason: services.secrets.redactMessage(error.message), hint: error.hint };
    }
  });
}
