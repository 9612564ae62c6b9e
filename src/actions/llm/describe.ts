import type { Contract } from '../../workflow/contracts/types.js';
import type { WorkDescription } from '../../workflow/plan.js';
import { labelOf } from '../../workflow/plan.js';
import { describeCite } from './cite/settings.js';
import { describeInParts } from './parts/settings.js';
import type { LlmWork } from './work.js';

export function describeLlm(work: LlmWork): WorkDescription {
  const { model, reprompt, contract, memory, toolUse, systemPrompt, prompt } = work;
  const settings = {
    base_url: model.target.baseUrl,
    api_key: model.target.keyVariable,
    headers: model.target.headers,
    stream: model.target.stream,
    json_mode: work.isJson,
    ...model.parameters,
    max_tokens: model.maxTokens,
    retry: { max_attempts: model.retry.maxAttempts },
    reprompt: {
      max_attempts: reprompt.maxAttempts,
      validation: reprompt.validator?.name,
      on_exhausted: reprompt.onExhausted,
    },
    contract: contract && describeContract(contract),
    cite: work.cite && describeCite(work.cite),
    memory: memory && {
      k: memory.most,
      max_tokens: memory.mostTokens,
      min_similarity: memory.leastSimilarity,
      embedding: memory.embedding && labelOf(memory.embedding.target),
    },
    tools: toolUse && [
      ...toolUse.builtIns,
      ...toolUse.projectTools.map(({ name }) => name),
      ...toolUse.served.map(({ server, tool }) => (tool === undefined ? server.name : `${server.name}.${tool}`)),
    ],
    max_tool_calls: toolUse?.mostCalls,
    in_parts: describeInParts(work.inParts),
    system_prompt: systemPrompt?.text,
    history: work.history?.text,
    prompt: prompt.text,
  };
  return { runs: labelOf(model.target), settings, prompts: systemPrompt ? [systemPrompt, prompt] : [prompt] };
}

function describeContract({ rules, input, fallback }: Contract): object {
  const described = rules.map(({ type, field, severity, ...value }) => {
    const setting = 'origin' in value ? value.origin.join('.') : Object.values(value).flat().join(', ');
    return `${type}${setting && ` ${setting}`}${field.length > 0 ? ` on ${field.join('.')}` : ''} (${severity})`;
  });
  return { rules: described, input, fallback };
}
