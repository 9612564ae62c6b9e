import type { JsonObject } from '../../base/json.js';
import { endpointOf, hasBatchApi, refusedParameters } from '../../models/index.js';
import type { ModelTarget, SamplingParameters } from '../../models/types.js';
import type { Tool } from '../../tools/types.js';
import type { SettingKey, SettingValues } from '../config/cascade.js';
import type { RecordTemplate } from '../language/template/types.js';
import type { Action, LlmWork } from '../plan.js';
import { checkCallingWith, compileCalling } from './calling.js';
import { compileContract, warnOfOwnPii } from './contract.js';
import { warnOfIdleKeys } from './idle-keys.js';
import { compileMemory } from './memory.js';
import type { ActionParts } from './parts.js';
import { compileFallbacks, compileTarget, keyLocationOf } from './target.js';

const DEFAULT_TRIES = 3;
const DEFAULT_ANSWERS = 2;

export async function compileLlm(
  parts: ActionParts,
  answer: Pick<Action, 'schema' | 'outputField'>,
): Promise<LlmWork | undefined> {
  const { settings, compilation } = parts;
  const { values } = settings;
  const isJson = values.json_mode ?? true;
  if (!isJson) {
    parts.refuse(['schema'], 'with "json_mode: false"', 'Set "json_mode: true", or name an "output_field" instead.');
  } else if (!settings.isLost('json_mode')) {
    parts.refuse(['output_field'], 'in JSON mode', 'Add "json_mode: false", or remove it.');
  }

  const prompt = compilePrompt(parts);
  const systemPrompt = parts.template(values.system_prompt, 'system_prompt');
  const history = parts.template(values.history, 'history');
  const reprompt = await compileReprompt(parts);
  const target = compileTarget(parts);
  const contract = compileContract(parts, answer);
  const memory = compileMemory(parts, target);
  const calling = await compileCalling(parts);
  if (contract?.input.pii === 'redact') await warnOfOwnPii(parts, { prompt, system_prompt: systemPrompt });
  if (prompt === undefined || target === undefined) return undefined;

  const parameters = parametersOf(values);
  for (const { parameter, reason, hint } of refusedParameters(target, parameters)) {
    compilation.diagnostics.error(reason, settings.locateKey(parameter as SettingKey), hint);
  }
  const fallbacks = compileFallbacks(parts, target);
  for (const fallback of fallbacks) {
    for (const { reason, hint } of refusedParameters(fallback.target, parameters))
      compilation.diagnostics.error(reason, fallback.location, hint);
  }

  const fallbackTargets = fallbacks.map((fallback) => fallback.target);
  if (calling) checkCallingWith(parts, [target, ...fallbackTargets], parameters);
  warnOfIdleKeys(parts, target, fallbackTargets);

  const keepsModel = target.model === values.model_name;
  return {
    kind: 'llm',
    target,
    endpoint: endpointOf(target, compilation.project.env),
    prompt,
    systemPrompt,
    history,
    isJson,
    parameters,
    maxTokens: values.max_tokens,
    retry: retryOf(values.retry),
    reprompt,
    pricing:
      values.pricing && keepsModel
        ? { inputPerMillion: values.pricing.input_per_1m, outputPerMillion: values.pricing.output_per_1m }
        : undefined,
    customTool: target.vendor === 'custom' ? await compileCustomTool(parts) : undefined,
    fallbacks,
    isBatch: isBatch(parts, target),
    rateLimit: values.rate_limit && {
      requestsPerMinute: values.rate_limit.requests_per_minute,
      tokensPerMinute: values.rate_limit.tokens_per_minute,
    },
    contract,
    memory,
    calling,
    cachesPrompt: values.enable_prompt_caching ?? false,
    attaches: attaches(parts),
    printsRequests: values.prompt_debug ?? false,
    keyLocation: keyLocationOf(parts, target),
  };
}

async function compileCustomTool(parts: ActionParts): Promise<Tool | undefined> {
  const { settings, declaration } = parts;
  if (settings.values.impl === undefined) {
    parts.missing(
      'impl',
      `The action "${declaration.base}" has a custom vendor and names no function.`,
      'Add "impl: FUNCTION".',
    );
  }
  return parts.tool(settings.values.impl, settings.locate('impl'));
}

function isBatch({ settings, compilation }: ActionParts, target: ModelTarget): boolean {
  const { run_mode: written } = settings.values;
  if ((compilation.overrides.runMode ?? written) !== 'batch' || target.vendor === 'mock') return false;
  if (hasBatchApi(target, compilation.project.env)) return true;
  const server = target.baseUrl === undefined ? target.vendor : 'a server on a base_url of your own';
  const message = `There is no Batch API for ${server}, so these calls are made online, at the full price.`;
  compilation.diagnostics.warning(message, written === 'batch' ? settings.locate('run_mode') : undefined);
  return false;
}

function attaches({ settings, compilation: { diagnostics } }: ActionParts): boolean {
  if (!settings.values.attach) return false;
  const dropped = settings.scopeEntries('drop')?.find(({ text }) => /^source(\.content|\.\*)?$/.test(text));
  if (dropped) {
    const hint = 'Remove this entry, or set "attach: false" on this action.';
    diagnostics.error(
      `"${dropped.text}" is dropped, but "attach" would send the file that holds it.`,
      dropped.location,
      hint,
    );
  }
  if (settings.values.chunk_config !== undefined) {
    const hint = 'Remove "chunk_config", or send the text instead.';
    diagnostics.warning(
      'A PDF that is split into chunks is attached whole to every one of them.',
      settings.locate('attach'),
      hint,
    );
  }
  return true;
}

function compilePrompt(parts: ActionParts): RecordTemplate | undefined {
  const { settings, declaration } = parts;
  const { prompt, intent } = settings.values;
  if (prompt !== undefined) return parts.template(prompt, 'prompt');
  if (intent) return parts.template(intent, 'intent');
  if (!settings.isLost('intent')) {
    const hint = 'Add a "prompt", or an "intent" to use as one.';
    parts.missing('prompt', `The action "${declaration.base}" has no prompt.`, hint);
  }
  return undefined;
}

function parametersOf(values: SettingValues): SamplingParameters {
  const parameters: SamplingParameters = {
    temperature: values.temperature,
    top_p: values.top_p,
    stop: values.stop === undefined ? undefined : [values.stop].flat(),
    seed: values.seed,
    frequency_penalty: values.frequency_penalty,
    presence_penalty: values.presence_penalty,
    reasoning_effort: values.reasoning_effort,
    extra_body: values.extra_body as JsonObject | undefined,
  };
  return Object.fromEntries(Object.entries(parameters).filter(([, value]) => value !== undefined));
}

function retryOf(written: SettingValues['retry']): LlmWork['retry'] {
  const retry = typeof written === 'boolean' ? { enabled: written } : (written ?? {});
  return {
    maxAttempts: retry.enabled === false ? 1 : (retry.max_attempts ?? DEFAULT_TRIES),
    stopsRun: retry.on_exhausted === 'raise',
  };
}

async function compileReprompt(parts: ActionParts): Promise<LlmWork['reprompt']> {
  const written = parts.settings.values.reprompt;
  if (written === false) return { maxAttempts: 1, reflects: false };
  const reprompt = typeof written === 'object' ? written : {};
  return {
    maxAttempts: reprompt.max_attempts ?? DEFAULT_ANSWERS,
    validator: await parts.tool(reprompt.validation, parts.settings.locate('reprompt', 'validation')),
    onExhausted: reprompt.on_exhausted,
    reflects: reprompt.use_self_reflection ?? false,
  };
}
