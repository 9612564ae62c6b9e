import { takesCacheHints } from '../../models/index.js';
import { compileEmbeddingModel, compileModel } from '../../workflow/action/model.js';
import { compileOutputSchema } from '../../workflow/action/schema.js';
import type { OutputForm } from '../../workflow/kinds.js';
import type { RecordTemplate } from '../../workflow/language/template/types.js';
import type { Model } from '../../workflow/plan.js';
import { compileCite } from './cite/compile.js';
import { compileContract, warnOfOwnPii } from './compile-contract.js';
import type { LlmCompiler } from './keys.js';
import { compileInParts } from './parts/compile.js';
import { checkToolUseWith, compileToolUse } from './tool-use/compile.js';
import type { LlmWork, Memory } from './work.js';

const DEFAULT_ATTEMPTS = 2;
const DEFAULT_EXAMPLES = 3;
const DEFAULT_EXAMPLE_TOKENS = 2000;
const LEAST_SIMILARITY_BY_WORDS = 0.2;
const LEAST_SIMILARITY_BY_EMBEDDING = 0.4;

export async function compileLlmOutput(compiler: LlmCompiler): Promise<OutputForm> {
  const { settings } = compiler;
  const { json_mode: isJson = true, output_field: outputField = 'raw_response' } = settings.values;
  if (!isJson) {
    compiler.refuse(['schema'], 'with "json_mode: false"', 'Set "json_mode: true", or name an "output_field" instead.');
    return { outputField, isPlainText: true };
  }
  if (!settings.isLost('json_mode'))
    compiler.refuse(['output_field'], 'in JSON mode', 'Add "json_mode: false", or remove it.');
  return compileOutputSchema(compiler);
}

export async function compileLlm(compiler: LlmCompiler, output: OutputForm): Promise<LlmWork | undefined> {
  const { values } = compiler.settings;
  const prompt = compilePrompt(compiler);
  const systemPrompt = compiler.template(values.system_prompt, 'system_prompt');
  const history = compiler.template(values.history, 'history');
  const reprompt = await compileReprompt(compiler);
  const model = await compileModel(compiler);
  const contract = compileContract(compiler, output);
  const cite = compileCite(compiler, output);
  const memory = compileMemory(compiler, model);
  const toolUse = await compileToolUse(compiler);
  const inParts = compileInParts(compiler, output);
  if (contract?.input.pii === 'redact') await warnOfOwnPii(compiler, { prompt, system_prompt: systemPrompt });
  if (prompt === undefined || model === undefined) return undefined;

  const targets = [model, ...model.fallbacks].map(({ target }) => target);
  if (toolUse) checkToolUseWith(compiler, targets, model.parameters);
  if (!targets.some(takesCacheHints)) warnOfIdleCaching(compiler, model);
  return {
    model,
    prompt,
    systemPrompt,
    history,
    isJson: !output.isPlainText,
    reprompt,
    contract,
    cite,
    memory,
    toolUse,
    cachesPrompt: values.enable_prompt_caching ?? false,
    attaches: attaches(compiler),
    intent: values.prompt === undefined ? prompt : undefined,
    cites: cite && true,
    inParts,
    dividesGroups: inParts !== undefined,
    mayFallBack: contract?.fallback !== undefined,
  };
}

function warnOfIdleCaching({ settings, compilation }: LlmCompiler, { target }: Model): void {
  const isAskedFor = settings.values.enable_prompt_caching && settings.isOwn('enable_prompt_caching');
  // With --model, the key was written for another vendor.
  if (!isAskedFor || compilation.overrides.model !== undefined) return;
  const message = `"enable_prompt_caching" has no effect on ${target.vendor}, which cannot be asked to cache.`;
  compilation.diagnostics.warning(message, settings.locateKey('enable_prompt_caching'), 'Remove it.');
}

function attaches({ settings, compilation: { diagnostics } }: LlmCompiler): boolean {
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

function compilePrompt(compiler: LlmCompiler): RecordTemplate | undefined {
  const { settings, declaration } = compiler;
  const { prompt, intent } = settings.values;
  if (prompt !== undefined) return compiler.template(prompt, 'prompt');
  if (intent) return compiler.template(intent, 'intent');
  if (!settings.isLost('intent')) {
    const hint = 'Add a "prompt", or an "intent" to use as one.';
    compiler.missing('prompt', `The action "${declaration.base}" has no prompt.`, hint);
  }
  return undefined;
}

export async function compileReprompt(compiler: LlmCompiler): Promise<LlmWork['reprompt']> {
  const written = compiler.settings.values.reprompt;
  if (written === false) return { maxAttempts: 1, reflects: false };
  const reprompt = typeof written === 'object' ? written : {};
  return {
    maxAttempts: reprompt.max_attempts ?? DEFAULT_ATTEMPTS,
    validator: await compiler.tool(reprompt.validation, 'reprompt', 'validation'),
    onExhausted: reprompt.on_exhausted,
    reflects: reprompt.use_self_reflection ?? false,
  };
}

function compileMemory(compiler: LlmCompiler, first: Model | undefined): Memory | undefined {
  const written = compiler.settings.values.memory;
  if (!written) return undefined;
  const {
    k = DEFAULT_EXAMPLES,
    max_tokens = DEFAULT_EXAMPLE_TOKENS,
    min_similarity,
    embedding: option,
  } = written === true ? {} : written;
  const embedding =
    option === undefined || first === undefined
      ? undefined
      : compileEmbeddingModel(compiler, first, { value: option, path: ['memory', 'embedding'] });
  const leastSimilarity = min_similarity ?? (embedding ? LEAST_SIMILARITY_BY_EMBEDDING : LEAST_SIMILARITY_BY_WORDS);
  return { most: k, mostTokens: max_tokens, leastSimilarity, embedding };
}
