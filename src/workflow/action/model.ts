// Compiles the models of an action. Whatever kind uses these gets `--model`, batches and fallbacks with them.

import type { Location } from '../../base/diagnostic.js';
import type { JsonObject } from '../../base/json.js';
import type { ModelTarget, SamplingParameters } from '../../models/index.js';
import { canonicalVendor, endpointOf, hasBatchApi, hasEmbeddings, refusedParameters } from '../../models/index.js';
import type { Tool } from '../../tools/types.js';
import type { SettingKey, SettingValues } from '../config/cascade.js';
import type { Model } from '../plan.js';
import { labelOf } from '../plan.js';
import type { ActionCompiler } from './compiler.js';
import { checkBatchHeaders, headersFor, placeOfUnsetHeader } from './model-headers.js';
import { compileFallbacks, compileTarget, furtherTarget, keyLocationOf } from './model-target.js';

const DEFAULT_TRIES = 3;

/** Compiles the model that `modelKeys` describe. It resolves to undefined after a mistake, which has been reported. */
export async function compileModel(compiler: ActionCompiler): Promise<Model | undefined> {
  const { settings, compilation } = compiler;
  const { values } = settings;
  const named = compileTarget(compiler);
  if (named === undefined) return undefined;
  const target = withTransport(compiler, named);

  const parameters = parametersOf(values);
  for (const { parameter, reason, hint } of refusedParameters(target, parameters))
    compilation.diagnostics.error(reason, settings.locateKey(parameter as SettingKey), hint);
  const fallbacks = compileFallbacks(compiler, target).map((each) => ({
    ...each,
    target: withTransport(compiler, each.target),
  }));
  for (const fallback of fallbacks) {
    checkParameters(compiler, fallback.target, parameters, fallback.location);
    compiler.sign(identityOf(compiler, fallback.target), 'fallback');
  }
  warnOfIneffectiveKeys(compiler, target);
  compiler.sign(identityOf(compiler, target), 'model_name');

  const pricing = isWritten(compiler, target) ? values.pricing : undefined;
  return {
    target,
    endpoint: endpointOf(target, compilation.project.env),
    serverId: canonicalVendor(values.model_vendor ?? '') === target.vendor ? values.server_id : undefined,
    parameters,
    maxTokens: values.max_tokens,
    contextWindow: target.window,
    retry: retryOf(values.retry),
    pricing: pricingOf(pricing?.input_per_1m, pricing?.output_per_1m),
    customTool: target.vendor === 'custom' ? await compileCustomTool(compiler) : undefined,
    fallbacks,
    isBatch: isBatch(compiler, target),
    rateLimit: rateLimitOf(values.rate_limit),
    printsRequests: values.prompt_debug ?? false,
    keyLocation: placeOfUnsetHeader(compiler, target) ?? keyLocationOf(compiler, target),
  };
}

/** A key, or a key inside it, whose value is `vendor:name`. */
interface ModelSetting<Own> {
  value: string;
  path: [key: SettingKey<Own>, ...inner: string[]];
}

/** Compiles a second model, which is asked with the settings of the first. `--model` takes the place of both. */
export function compileFurtherModel<Own>(
  compiler: ActionCompiler<Own>,
  first: Model,
  { value, path }: ModelSetting<Own>,
): Model | undefined {
  const { settings, compilation } = compiler;
  if (compilation.overrides.model !== undefined) return first;
  const location = settings.locate(...path);
  const named = furtherTarget(compilation, value, first.target, location);
  if (named === undefined) return undefined;
  const target = withTransport(compiler, named);
  if (target.vendor === 'custom' && first.customTool === undefined) {
    compilation.diagnostics.error('Only the main model can have a custom vendor.', location, 'Swap the two models.');
    return undefined;
  }
  checkParameters(compiler, target, first.parameters, location);
  compiler.sign(identityOf(compiler, target), ...path);
  return {
    ...first,
    ...addressOf(compiler, first, target, location),
    pricing: labelOf(target) === labelOf(first.target) ? first.pricing : undefined,
    contextWindow: target.window,
    customTool: target.vendor === 'custom' ? first.customTool : undefined,
    isBatch: isBatch(compiler, target),
  };
}

/** Compiles an embedding model, whose answer to a text is a vector. Its calls are always made online. */
export function compileEmbeddingModel<Own>(
  compiler: ActionCompiler<Own>,
  first: Model,
  { value, path }: ModelSetting<Own>,
): Model | undefined {
  const { settings, compilation } = compiler;
  const location = settings.locate(...path);
  const named = furtherTarget(compilation, value, first.target, location);
  if (named === undefined) return undefined;
  if (!hasEmbeddings(named)) {
    const hint = 'Name one of openai, google, cohere, mistral or ollama, or leave "embedding" out.';
    compilation.diagnostics.error(`${named.vendor} has no embedding models.`, location, hint);
    return undefined;
  }
  // A workflow that is tried on mock must need no key and cost nothing.
  const target = { ...(first.target.vendor === 'mock' ? first.target : named), embeds: true };
  compiler.sign(identityOf(compiler, target), ...path);
  const address = addressOf(compiler, first, target, location);
  const { retry, rate_limit, pricing: written }: SettingValues = settings.values;
  const pacing = { retry: retryOf(retry), rateLimit: rateLimitOf(rate_limit) };
  const pricing = target.vendor === 'mock' ? undefined : pricingOf(written?.embedding_per_1m);
  return { ...address, ...pacing, pricing, parameters: {}, maxTokens: 1, isBatch: false, printsRequests: false };
}

function pricingOf(inputPerMillion: number | undefined, outputPerMillion = 0): Model['pricing'] {
  return inputPerMillion === undefined ? undefined : { inputPerMillion, outputPerMillion };
}

function rateLimitOf(limit: SettingValues['rate_limit']): Model['rateLimit'] {
  return limit && { requestsPerMinute: limit.requests_per_minute, tokensPerMinute: limit.tokens_per_minute };
}

/** Adds the settings that say only how a request travels, and so are in no fingerprint. */
function withTransport(compiler: ActionCompiler, target: ModelTarget): ModelTarget {
  const { stream, context_window: window } = compiler.settings.values;
  const headers = headersFor(compiler, target.vendor);
  return { ...target, headers, stream, window: isWritten(compiler, target) ? window : undefined };
}

/** Tells whether this is the model that the workflow names. Another vendor may have a model of the same name. */
function isWritten({ settings: { values } }: ActionCompiler, { vendor, model }: ModelTarget): boolean {
  return model === values.model_name && canonicalVendor(values.model_vendor ?? vendor) === vendor;
}

function addressOf(
  { compilation }: ActionCompiler,
  first: Model,
  target: ModelTarget,
  location: Location,
): Pick<Model, 'target' | 'endpoint' | 'serverId' | 'fallbacks' | 'keyLocation'> {
  const endpoint = endpointOf(target, compilation.project.env);
  const serverId = target.vendor === first.target.vendor ? first.serverId : undefined;
  return { target, endpoint, serverId, fallbacks: [], keyLocation: first.keyLocation && location };
}

function identityOf({ compilation }: ActionCompiler, target: ModelTarget): string[] {
  return [target.vendor, endpointOf(target, compilation.project.env), target.model];
}

function checkParameters(
  { compilation }: ActionCompiler,
  target: ModelTarget,
  parameters: SamplingParameters,
  location: Location,
): void {
  for (const { reason, hint } of refusedParameters(target, parameters))
    compilation.diagnostics.error(reason, location, hint);
}

/** A key that another setting makes useless gets only a warning, since that setting is often changed for a trial. */
function warnOfIneffectiveKeys({ settings, compilation }: ActionCompiler, { vendor }: ModelTarget): void {
  const { diagnostics, overrides } = compilation;
  const attempts = settings.levelsOf('retry').at(-1);
  const { retry } = settings.values;
  const setsAttempts = typeof attempts?.value === 'object' && attempts.value.max_attempts !== undefined;
  if (setsAttempts && !attempts.isInherited && typeof retry === 'object' && retry.enabled === false) {
    const message = '"max_attempts" has no effect while retries are off.';
    diagnostics.warning(message, attempts.locate('max_attempts'), 'Set "enabled: true", or remove it.');
  }

  // With --model, the keys were written for another vendor.
  if (overrides.model !== undefined || (vendor !== 'mock' && vendor !== 'custom')) return;
  for (const key of ['base_url', 'api_key', 'headers', 'stream'] as const) {
    const message = `"${key}" has no effect on the vendor ${vendor}, for which agac sends no request.`;
    if (settings.isOwn(key)) diagnostics.warning(message, settings.locateKey(key), 'Remove it.');
  }
}

async function compileCustomTool(compiler: ActionCompiler): Promise<Tool | undefined> {
  const { settings, declaration } = compiler;
  if (settings.values.impl === undefined) {
    compiler.missing(
      'impl',
      `The action "${declaration.base}" has a custom vendor and names no function.`,
      'Add "impl: FUNCTION".',
    );
  }
  return compiler.tool(settings.values.impl, 'impl');
}

function isBatch(compiler: ActionCompiler, target: ModelTarget): boolean {
  const { settings, compilation } = compiler;
  const { run_mode: written } = settings.values;
  if ((compilation.overrides.runMode ?? written) !== 'batch' || target.vendor === 'mock') return false;
  if (hasBatchApi(target, compilation.project.env)) {
    checkBatchHeaders(compiler, target);
    return true;
  }
  const server = target.baseUrl === undefined ? target.vendor : 'a server on a base_url of your own';
  const message = `There is no Batch API for ${server}, so these calls are made online, at the full price.`;
  compilation.diagnostics.warning(message, written === 'batch' ? settings.locate('run_mode') : undefined);
  return false;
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

function retryOf(written: SettingValues['retry']): Model['retry'] {
  const retry = typeof written === 'boolean' ? { enabled: written } : (written ?? {});
  return {
    maxAttempts: retry.enabled === false ? 1 : (retry.max_attempts ?? DEFAULT_TRIES),
    stopsRun: retry.on_exhausted === 'raise',
  };
}
