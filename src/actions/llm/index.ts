import { isJsonObject } from '../../base/json.js';
import { inside } from '../../workflow/signature.js';
import type { ActionKind } from '../kind.js';
import { lazyRunner } from '../lazy-runner.js';
import { withMockCitations, withUnknownCitations } from './cite/citing.js';
import { compileLlm, compileLlmOutput } from './compile.js';
import { describeLlm } from './describe.js';
import { outputsOf } from './judge.js';
import { llmKeys } from './keys.js';
import { llmRunner } from './runner.js';
import type { LlmWork } from './work.js';

/** Asks a model once for each record or group, and again if its answer is invalid. */
export const llmKind: ActionKind<LlmWork, typeof llmKeys> = {
  name: 'llm',
  keys: llmKeys,
  compileOutput: compileLlmOutput,
  compile: compileLlm,

  signature: ({ model, prompt, systemPrompt, history, isJson, attaches, contract, toolUse, reprompt }) => ({
    model: [model.target.vendor, model.endpoint, model.target.model],
    templates: [prompt.signature, systemPrompt?.signature, history?.signature],
    request: [isJson, model.parameters, model.maxTokens, attaches],
    contract: contract?.digest,
    calling: toolUse && [toolUse.digest, toolUse.mostCalls],
    customCode: model.customTool && [model.customTool.name, model.customTool.codeHash],
    reprompt: [reprompt.maxAttempts, reprompt.onExhausted, reprompt.validator?.name, reprompt.validator?.codeHash],
  }),
  signedKeys: [
    ...['kind', 'prompt', 'system_prompt', 'history', 'model_vendor', 'model_name', 'base_url', 'impl', 'json_mode'],
    ...['temperature', 'max_tokens', 'top_p', 'stop', 'seed', 'frequency_penalty', 'presence_penalty'],
    ...['reasoning_effort', 'extra_body', 'attach', 'tools', 'max_tool_calls', 'reprompt'],
    ...inside('reprompt', 'max_attempts', 'validation', 'on_exhausted'),
    ...inside('contract', 'required_fields', 'fallback', 'input.pii', 'input.prompt_injection'),
    ...inside('contract.rules', 'type', 'applies_to', 'value', 'values', 'severity'),
    ...inside('sandbox', 'tools.allow', 'http.allow_domains', 'file.allow_paths'),
  ],

  models: ({ model, memory }) => (memory?.embedding ? [model, memory.embedding] : [model]),
  describe: describeLlm,
  runner(action, resources) {
    if (action.work.inParts === undefined) return llmRunner(action, resources);
    return lazyRunner(async () => (await import('./parts/runner.js')).runnerInParts(action, resources));
  },
  outputsOf: (action, answer, { view }) => withUnknownCitations(action, outputsOf(action, answer, action.schema, view)),
  maySplit: ({ schema }) => schema?.isArray === true,

  checkMock({ schema, outputField }, answer) {
    if (outputField === undefined)
      return schema?.validate(answer).problems ?? (isJsonObject(answer) ? [] : ['it must be a map']);
    const lacksField = isJsonObject(answer) && !(outputField in answer);
    return lacksField ? [`it must be text, or have the field "${outputField}"`] : [];
  },

  async mock(action, answer, step, plan) {
    const { schema, outputField } = action;
    const value = outputField === undefined || isJsonObject(answer) ? answer : { [outputField]: String(answer) };
    const outputs = outputsOf(action, schema?.validate(value).value ?? value, schema, step.view);
    return { kind: 'outputs', ...(await withMockCitations({ action, plan, step, schema }, outputs)) };
  },
};
