import type { ActionRunner, Result, Step } from '../../engine/step.js';
import { ToolError } from '../../tools/types.js';
import type { Action, LlmWork } from '../../workflow/plan.js';
import { fingerprintOf } from '../ask/ledger.js';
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

type Aids = Pick<Topic, 'contract' | 'memory' | 'tools'>;

export function llmRunner(action: Action, work: LlmWork, services: Services): ActionRunner {
  const caller = new Caller(action, work, services);
  let loading: Promise<Aids> | undefined;
  const hasAids = (work.contract ?? work.memory ?? work.calling) !== undefined;
  const inputs = new ToolInputs(action.scope);
  const attachments = work.attaches ? new Attachments(services.sources) : undefined;
  const sharedStart = work.cachesPrompt ? sharedStartOf(action, work) : undefined;
  const { vendor, model } = work.target;
  // A project's function is its own model, so its code stands where a server's address would.
  const endpoint = work.customTool
    ? [work.customTool.name, work.customTool.codeHash, action.watchedDigest].join(' ')
    : work.endpoint;

  const tools = work.calling && `${work.calling.digest} ${action.watchedDigest}`;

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
    if (hasAids) loading ??= loadAids(action, work, caller, services);
    const aids = loading ? await loading : {};
    const request = buildRequest(action, work, step, prepared, attachments && (await attachments.of(step)));
    const refusal = aids.contract?.admit(request, step);
    if (refusal) return refusal;
    const { messages, format, parameters } = request;
    const prompt = messages.at(-1)?.content ?? '';
    if (sharedStart !== undefined) request.caching = { sharedCharacters: commonLength(sharedStart, prompt) };
    services.emit({ type: 'TemplateRenderEvent', ...step.about, characters: prompt.length });
    const { key, schema } = prepared;
    services.rehearsal?.onRequest(step, aids.memory?.rehearsed(request, step, schema) ?? request);

    const fingerprint = fingerprintOf({
      action: action.name,
      key,
      work: { vendor, endpoint, model, messages, format, parameters, tools },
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
      ...aids,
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

/** Each is loaded only by an action that uses it. */
async function loadAids(action: Action, work: LlmWork, caller: Caller, services: Services): Promise<Aids> {
  const contract = work.contract && new (await import('./contract.js')).ContractKeeper(action, work, work.contract);
  const setup = { action, work, services, screen: contract?.screen };
  return {
    contract,
    memory: work.memory && new (await import('./memory/recall.js')).Recall(setup, work.memory),
    tools: work.calling && new (await import('./tool-use/loop.js')).ToolLoop(setup, work.calling, caller),
  };
}
