import type { Location } from '../../diagnostics/diagnostic.js';
import { UsageError } from '../../diagnostics/errors.js';
import { suggest } from '../../diagnostics/suggest.js';
import { canonicalVendor, endpointOf, keyVariablesOf, refusedParameters, vendorNames } from '../../models/index.js';
import type { ModelTarget, SamplingParameters } from '../../models/types.js';
import { variablesIn } from '../../project/secrets.js';
import type { JsonObject } from '../../values/json.js';
import type { SettingKey, SettingValues } from '../config/cascade.js';
import type { LlmWork } from '../plan.js';
import type { ActionParts } from './parts.js';

const DEFAULT_TRIES = 3;
const DEFAULT_ANSWERS = 2;

export async function compileLlm(parts: ActionParts): Promise<LlmWork | undefined> {
  const { settings, compilation, declaration } = parts;
  const { values } = settings;
  const isJson = values.json_mode ?? true;
  if (!isJson)
    parts.refuse(['schema'], 'with "json_mode: false"', 'Set "json_mode: true", or name an "output_field" instead.');
  else if (!settings.isLost('json_mode'))
    parts.refuse(['output_field'], 'in JSON mode', 'Add "json_mode: false", or remove it.');

  const promptKey = values.prompt === undefined ? 'intent' : 'prompt';
  const prompt = parts.template(values[promptKey] || undefined, promptKey);
  if (!values[promptKey] && !settings.isLost('intent')) {
    parts.missing(
      'prompt',
      `The action "${declaration.base}" has no prompt.`,
      'Add a "prompt", or an "intent" to use as one.',
    );
  }
  const systemPrompt = parts.template(values.system_prompt, 'system_prompt');
  const history = parts.template(values.history, 'history');
  const reprompt = await compileReprompt(parts);
  const target = compileTarget(parts);
  if (prompt === undefined || target === undefined) return undefined;

  const parameters = parametersOf(values);
  for (const { parameter, reason, hint } of refusedParameters(target, parameters)) {
    compilation.diagnostics.error(reason, settings.locateKey(parameter as SettingKey), hint);
  }
  if ((compilation.overrides.runMode ?? values.run_mode) === 'batch' && target.vendor !== 'mock') {
    const message = `agac has no batch mode for ${target.vendor}, so these calls are made online, at the full price.`;
    compilation.diagnostics.warning(message, values.run_mode === 'batch' ? settings.locate('run_mode') : undefined);
  }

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
    printsRequests: values.prompt_debug ?? false,
    keyLocation: keyLocationOf(parts, target),
  };
}

/** Reads `vendor:name`. The name may hold colons of its own, as `ollama:llama3:8b` does. */
export function parseModelOption(option: string): ModelTarget {
  const [written = '', ...rest] = option.split(':');
  const vendor = canonicalVendor(written);
  const model = rest.join(':') || (vendor === 'mock' ? 'mock' : '');
  if (vendor !== undefined && model !== '') return { vendor, model };
  const form = 'Write it as vendor:name, such as openai:gpt-4o-mini.';
  const hint = vendor === undefined && rest.length > 0 ? suggest(written, vendorNames, 'vendors') : form;
  throw new UsageError(`"${option}" does not name a vendor and a model.`, hint);
}

function compileTarget(parts: ActionParts): ModelTarget | undefined {
  const { overrides, project, secrets } = parts.compilation;
  const target = overrides.model === undefined ? writtenTarget(parts) : parseModelOption(overrides.model);
  if (target === undefined) return undefined;

  const { values } = parts.settings;
  if (canonicalVendor(values.model_vendor ?? '') === target.vendor) {
    const keyVariable = values.api_key;
    const keyIsUsable = values.base_url !== undefined || project.env[keyVariable ?? ''] !== undefined;
    target.baseUrl = values.base_url;
    checkBaseUrl(parts);
    target.keyVariable = overrides.model === undefined || keyIsUsable ? keyVariable : undefined;
  }
  for (const name of keyVariablesOf(target)) secrets.add(name);
  for (const name of variablesIn(target.baseUrl ?? '')) secrets.addIfSecret(name);
  return target;
}

function writtenTarget(parts: ActionParts): ModelTarget | undefined {
  const { settings, declaration, compilation } = parts;
  const { model_vendor: written, model_name: name } = settings.values;
  if (written === undefined) {
    const hint = 'Set "model_vendor" and "model_name" here or under "defaults", or pass --model vendor:name.';
    parts.missing('model_vendor', `The action "${declaration.base}" has no model.`, hint);
    return undefined;
  }
  const vendor = canonicalVendor(written);
  if (vendor === undefined) {
    const hint = suggest(written, vendorNames, 'vendors');
    compilation.diagnostics.error(`Unknown vendor "${written}".`, settings.locate('model_vendor'), hint);
    return undefined;
  }
  const model = name ?? (vendor === 'mock' ? 'mock' : undefined);
  if (model !== undefined) return { vendor, model };
  parts.missing(
    'model_name',
    `The action "${declaration.base}" has no model name.`,
    'Set "model_name" beside "model_vendor".',
  );
  return undefined;
}

function keyLocationOf({ settings }: ActionParts, { keyVariable }: ModelTarget): Location | undefined {
  if (settings.isLost('api_key') || settings.isLost('base_url') || settings.isLost('model_vendor')) return undefined;
  return settings.locate(keyVariable === undefined ? 'model_vendor' : 'api_key');
}

function checkBaseUrl({ settings, compilation }: ActionParts): void {
  const url = settings.values.base_url;
  if (url === undefined || variablesIn(url).length > 0 || (/^https?:\/\//i.test(url) && URL.canParse(url))) return;
  const hint = 'Write it whole, as in http://localhost:8000/v1.';
  compilation.diagnostics.error('"base_url" is not a web address.', settings.locate('base_url'), hint);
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
