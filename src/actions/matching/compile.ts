// Compiles the keys that `search`, `match` and `dedupe` share.

import type { JsonObject } from '../../base/json.js';
import type { ActionCompiler } from '../../workflow/action/compiler.js';
import { withArticle } from '../../workflow/action/draft.js';
import { compileModel } from '../../workflow/action/model.js';
import type { ConfigOf } from '../../workflow/config/forms.js';
import type { Contract } from '../../workflow/contracts/types.js';
import type { OutputForm } from '../../workflow/kinds.js';
import { labelOf, type Model, type WorkDescription } from '../../workflow/plan.js';
import { compileReprompt } from '../llm/compile.js';
import { warnOfOwnPii } from '../llm/compile-contract.js';
import { compileEmbedding } from './embedding-model.js';
import type { findingKeys, judgingKeys } from './keys.js';
import type { Finding, Judging, Matching } from './work.js';

export type FindingCompiler = ActionCompiler<ConfigOf<typeof findingKeys>>;
export type MatchingCompiler = ActionCompiler<ConfigOf<typeof findingKeys & typeof judgingKeys>>;

const DEFAULT_K = 10;

/** Gives the form of a kind whose content is fixed. `properties` holds the JSON Schema of each field. */
export function compileFixedOutput(compiler: ActionCompiler, properties: JsonObject): OutputForm {
  const { compilation, declaration, settings } = compiler;
  const reason = `on ${withArticle(settings.values.kind ?? '')} action`;
  compiler.refuse(
    ['schema', 'output_field'],
    reason,
    `Remove it. The fields are ${Object.keys(properties).join(', ')}.`,
  );
  const json = { type: 'object', properties, required: Object.keys(properties), additionalProperties: false };
  return { schema: compilation.schemas.resolve(json, declaration.base, () => declaration.location) };
}

/** Compiles the keys of an action that asks for no verdict. It gives undefined after reporting a mistake. */
export function compileFinding(compiler: FindingCompiler, asksForVerdicts = false): Finding | undefined {
  const { settings, declaration } = compiler;
  const { query: written, k = DEFAULT_K, embedding: option } = settings.values;
  if (written === undefined) {
    const hint = 'Add the text to compare, as in query: "{{ source.name }}".';
    compiler.missing('query', `The action "${declaration.base}" has no query.`, hint);
  }
  const query = compiler.template(written, 'query');
  if (query && query.references.length + query.dispatches.length === 0) {
    const hint = 'Name a field in braces, as in query: "{{ source.name }}".';
    compiler.compilation.diagnostics.warning(
      'This query is the same for every record.',
      settings.locate('query'),
      hint,
    );
  }
  const embedding = option === undefined ? undefined : compileEmbedding(compiler, option, !asksForVerdicts);
  const input = compileInput(compiler);
  return query && { comparesTexts: true, query, k, embedding, input: asksForVerdicts || embedding ? input : undefined };
}

/** Compiles the keys of an action that has a model judge its candidates. */
export async function compileMatching(
  compiler: MatchingCompiler,
): Promise<(Finding & { judging: Judging }) | undefined> {
  const { values } = compiler.settings;
  const finding = compileFinding(compiler, true);
  const prompt = compiler.template(values.prompt, 'prompt');
  const systemPrompt = compiler.template(values.system_prompt, 'system_prompt');
  const reprompt = await compileReprompt(compiler);
  const model = await compileModel(compiler);
  if (finding?.input?.pii === 'redact') await warnOfOwnPii(compiler, { prompt, system_prompt: systemPrompt });
  return finding && model && { ...finding, judging: { model, prompt, systemPrompt, reprompt } };
}

/** A contract's other terms are about an answer's fields. If they are inherited, they are meant for other actions. */
function compileInput({ settings, compilation }: FindingCompiler): Contract['input'] | undefined {
  const own = settings.levelsOf('contract').find(({ isInherited }) => !isInherited);
  for (const term of Object.keys(own?.value ?? {}).filter((key) => key !== 'input')) {
    const message = `"contract.${term}" has no effect on ${withArticle(settings.values.kind ?? '')} action.`;
    compilation.diagnostics.error(message, own?.locate(term), 'Remove it. Only "contract.input" applies here.');
  }
  return settings.values.contract?.input;
}

export function modelsOf({ judging, embedding }: Matching): Model[] {
  return [judging?.model ?? [], embedding ?? []].flat();
}

/** `own` holds the settings that a kind adds, under the names that a workflow gives them. */
export function describeMatching(work: Matching, own: Record<string, unknown>): WorkDescription {
  const { query, k, embedding, input, judging } = work;
  const [first] = modelsOf(work);
  const settings = {
    query: query.text,
    ...own,
    k,
    embedding: embedding && labelOf(embedding.target),
    base_url: first?.target.baseUrl,
    api_key: first?.target.keyVariable,
    ...judging?.model.parameters,
    max_tokens: judging?.model.maxTokens,
    reprompt: judging && { max_attempts: judging.reprompt.maxAttempts, validation: judging.reprompt.validator?.name },
    contract: input && { input },
    system_prompt: judging?.systemPrompt?.text,
    prompt: judging?.prompt?.text,
  };
  const prompts = [judging?.systemPrompt ?? [], judging?.prompt ?? []].flat();
  return { runs: first ? labelOf(first.target) : 'no model', settings, prompts };
}
