import type { Action, LlmWork } from '../../compile/plan.js';
import { fingerprintOf } from '../../engine/ledger.js';
import type { ActionRunner, Result, Step } from '../../engine/step.js';
import { ToolError } from '../../tools/types.js';
import { toolCallOptions } from '../code-calls.js';
import { withPreparation } from '../preparation.js';
import type { Services } from '../services.js';
import { ToolInputs } from '../tool-input.js';
import { Attachments } from './attachments.js';
import { commonLength, sharedStartOf } from './caching.js';
import { Caller } from './caller.js';
import { Conversation, type Topic } from './conversation.js';
import type { Validator } from './judge.js';
import { buildRequest } from './request.js';

export function llmRunner(action: Action, work: LlmWork, services: Services): ActionRunner {
  const caller = new Caller(action, work, services);
  const inputs = new ToolInputs(action.scope);
  const attachments = work.attaches ? new Attachments(services.sources) : undefined;
  const sharedStart = work.cachesPrompt ? sharedStartOf(action, work) : undefined;
  const { vendor, model } = work.target;
  // A project's function is its own model, so its code stands where a server's address would.
  const endpoint = work.customTool
    ? [work.customTool.name, work.customTool.codeHash, action.watchedDigest].join(' ')
    : work.endpoint;

  const validatorFor = ({ about, view }: Step, key: string): Validator | undefined => {
    const tool = work.reprompt.validator;
    if (tool === undefined) return undefined;
    const options = toolCallOptions(action, services, about, key);
    return (value) => services.tools.callValidator(tool, value, inputs.of(view), options);
  };
  const converse = async (topic: Topic): Promise<Result> => {
    const conversation = new Conversation(topic, caller, services);
    const result = await conversation.conclude();
    services.breaker?.observe(action, result, conversation.isFirst);
    return result;
  };

  return withPreparation(action, services, async (step, prepared) => {
    const request = buildRequest(action, work, step, prepared, attachments && (await attachments.of(step)));
    const { messages, format, parameters } = request;
    const prompt = messages.at(-1)?.content ?? '';
    if (sharedStart !== undefined) request.caching = { sharedCharacters: commonLength(sharedStart, prompt) };
    services.emit({ type: 'TemplateRenderEvent', ...step.about, characters: prompt.length });
    services.rehearsal?.onRequest(step, request);

    const { key, schema } = prepared;
    const fingerprint = fingerprintOf({
      action: action.name,
      key,
      work: { vendor, endpoint, model, messages, format, parameters },
    });
    services.rehearsal?.onLookUp?.(step.about, fingerprint);
    const topic = {
      action,
      work,
      step,
      request,
      fingerprint,
      schema,
      validator: validatorFor(step, key ?? fingerprint),
    };
    try {
      return await services.ledger.inTurn(fingerprint, () => converse(topic));
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      // A validator that throws is no fault of the answer, which stays in the ledger for when it has been mended.
      return { kind: 'failed', reason: services.secrets.redactMessage(error.message), hint: error.hint };
    }
  });
}
