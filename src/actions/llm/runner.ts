import type { Step } from '../../engine/step.js';
import type { Message } from '../../models/index.js';
import { Attachments } from '../attachments.js';
import { toolCallOptions } from '../code/caller.js';
import { ToolInputs } from '../code/input.js';
import { templateScope } from '../context.js';
import { differencesIn } from '../differences.js';
import type { Resources, StepContext, StepRunner } from '../kind.js';
import { commonLength, sharedStartOf } from './caching.js';
import { citingOf } from './cite/citing.js';
import type { ContractEnforcer } from './contract.js';
import { requestWatcher } from './doubts.js';
import type { Validator } from './judge.js';
import type { Learner } from './memory/admission.js';
import type { ExampleRetriever } from './memory/retriever.js';
import { RepromptLoop } from './reprompt.js';
import { buildRequest } from './request.js';
import type { ToolLoop } from './tool-use/loop.js';
import type { LlmAction } from './work.js';

/** The parts of an llm action that only some have. Each is loaded only by an action that uses it. */
interface OptionalParts {
  contract?: ContractEnforcer;
  memory?: ExampleRetriever;
  toolLoop?: ToolLoop;
}

export function llmRunner(action: LlmAction, resources: Resources): StepRunner {
  const { work } = action;
  const { plan, tools, emit, failRun } = resources;
  const inputs = new ToolInputs(action.scope);
  const attachments = work.attaches ? new Attachments(plan.sources) : undefined;
  const sharedStart = work.cachesPrompt ? sharedStartOf(action, work.prompt) : undefined;
  const hasOptionalParts = (work.contract ?? work.memory ?? work.toolUse) !== undefined;
  const watch = requestWatcher(action, resources);
  let loading: Promise<OptionalParts> | undefined;

  const validatorFor = ({ about, view }: Step, { key, rehearsal }: StepContext): Validator | undefined => {
    const tool = work.reprompt.validator;
    if (tool === undefined || rehearsal?.hasStandIns) return undefined;
    return (value, { fingerprint }) =>
      tools.callValidator(tool, value, inputs.of(view), toolCallOptions(action, resources, about, key ?? fingerprint));
  };

  return async (step, context) => {
    if (hasOptionalParts) loading ??= loadOptionalParts(action, resources);
    const { contract, memory, toolLoop } = loading ? await loading : ({} as OptionalParts);
    const attached = attachments && (await attachments.of(step));
    const request = buildRequest(action, step, context, attached);
    const refusal = contract?.admit(request, step);
    if (refusal) return refusal;
    watch(request, step, context);

    const prompt = request.messages.at(-1)?.content ?? '';
    if (sharedStart !== undefined) request.caching = { sharedCharacters: commonLength(sharedStart, prompt) };
    emit({ type: 'TemplateRenderEvent', ...step.about, characters: prompt.length });

    const validator = validatorFor(step, context);
    const messagesUnder = (renames: ReadonlyMap<string, string>): Message[] => {
      const scope = templateScope(action, step, context.scope.dispatched, renames);
      if (context.scope.markDifferences) scope.markDifferences = differencesIn(action, step, plan);
      const { messages } = buildRequest(action, step, { scope, schema: context.schema }, attached, renames);
      return contract?.inputFilter.redactAll(messages) ?? messages;
    };
    const cite = work.cite && citingOf({ action, plan, step, schema: context.schema });
    const parts = { messagesUnder, validator, contract, memory, toolLoop, cite, emit, failRun };
    return new RepromptLoop(action, step, context, request, parts).answer();
  };
}

async function loadOptionalParts(action: LlmAction, resources: Resources): Promise<OptionalParts> {
  const { work } = action;
  const contract = work.contract && new (await import('./contract.js')).ContractEnforcer(action, work.contract);
  const inputFilter = contract?.inputFilter;
  return {
    contract,
    memory:
      work.memory &&
      new (await import('./memory/retriever.js')).ExampleRetriever(action as Learner, inputFilter, resources),
    toolLoop:
      work.toolUse && new (await import('./tool-use/loop.js')).ToolLoop(action, work.toolUse, inputFilter, resources),
  };
}
