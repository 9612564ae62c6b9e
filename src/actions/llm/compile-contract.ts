import type { Location } from '../../base/diagnostic.js';
import { digestOf } from '../../base/digest.js';
import { messageOf } from '../../base/errors.js';
import type { JsonObject } from '../../base/json.js';
import type { FieldPath } from '../../base/paths.js';
import { suggest } from '../../base/suggest.js';
import type { Contract, Rule, RuleCheck } from '../../workflow/contracts/types.js';
import type { OutputForm } from '../../workflow/kinds.js';
import { ANY_ITEM } from '../../workflow/language/template/types.js';
import type { LlmCompiler, RuleConfig } from './keys.js';

/** The lists of all levels are joined. What is inherited for a field that this answer cannot have is passed over. */
export function compileContract(compiler: LlmCompiler, answer: OutputForm): Contract | undefined {
  const { settings, compilation } = compiler;
  const { diagnostics } = compilation;
  if (settings.values.contract === undefined) return undefined;

  const rules = new Map<string, Rule>();
  for (const { value, isInherited, locate } of settings.levelsOf('contract')) {
    const fieldAt = (written: string | undefined, location: Location): FieldPath | undefined => {
      const field = written?.replaceAll(ANY_ITEM, '').split('.') ?? [];
      const candidates = ruledOut(answer, field);
      if (candidates && !isInherited) {
        diagnostics.error(
          `The answer has no field "${written}".`,
          location,
          suggest(field.at(-1) ?? '', candidates, 'fields'),
        );
      }
      return candidates ? undefined : field;
    };
    const add = (rule: Rule) => rules.set(digestOf(rule), rule);
    for (const [index, name] of [value.required_fields ?? []].flat().entries()) {
      const field = fieldAt(name, locate('required_fields', index));
      if (field) add({ type: 'required_fields', field, severity: 'high' });
    }
    for (const [index, written] of (value.rules ?? []).entries()) {
      const field = fieldAt(written.applies_to, locate('rules', index, 'applies_to'));
      const location = locate('rules', index, written.values ? 'values' : 'value');
      const test = checkOf(written);
      if (typeof test === 'string') diagnostics.error(`The rule ${written.type} ${test}.`, location);
      if (typeof test === 'string' || field === undefined) continue;
      if (test.type === 'grounded_in')
        compiler.mentions.push({ site: 'key', path: [...test.origin], use: 'value', location });
      if (
        test.type === 'max_response_time_ms' &&
        (compilation.overrides.runMode ?? settings.values.run_mode) === 'batch'
      ) {
        diagnostics.warning('An answer from a batch has no response time, so this rule is not checked.', location);
      }
      add({ ...test, field, severity: written.severity ?? 'medium' });
    }
  }

  const { input = {} } = settings.values.contract;
  if (settings.values.attach && Object.keys(input).length > 0) {
    const hint = 'Send the text instead of the file, or remove "contract.input".';
    diagnostics.error('The contract cannot look inside an attached file.', settings.locate('attach'), hint);
  }
  const terms = { rules: [...rules.values()], input, fallback: compileFallback(compiler, answer) };
  const highRules = terms.rules.filter(({ severity }) => severity === 'high');
  if (terms.fallback && highRules.length === 0 && settings.levelsOf('contract').at(-1)?.isInherited === false) {
    const hint = 'Give a rule "severity: high", or list "required_fields".';
    diagnostics.warning(
      'This fallback is never taken, since no rule is high.',
      settings.locate('contract', 'fallback'),
      hint,
    );
  }
  return { ...terms, digest: digestOf(terms), highRulesDigest: digestOf(highRules) };
}

/** If the answer cannot have a field, lists the fields that it can have in that place. */
function ruledOut({ schema, outputField }: OutputForm, field: FieldPath): readonly string[] | undefined {
  if (field.length === 0) return undefined;
  if (outputField !== undefined) return field.join('.') === outputField ? undefined : [outputField];
  const check = schema?.checkField(field);
  if (check?.kind !== 'ruled-out') return undefined;
  // A path goes through the items of a list without saying so.
  const throughItems = [...field.slice(0, check.depth), ANY_ITEM, ...field.slice(check.depth)];
  const isList = check.depth > 0 && field[check.depth - 1] !== ANY_ITEM && check.candidates.length === 0;
  return isList ? ruledOut({ schema }, throughItems) : check.candidates;
}

/** Gives a rule's check, or else says what is wrong with the rule's value. */
function checkOf({ type, value: single, values }: RuleConfig): RuleCheck | string {
  const value = values ?? single;
  const texts = [value ?? []].flat().map(String);
  switch (type) {
    case 'min_word_count':
    case 'max_word_count':
    case 'max_response_time_ms':
      return typeof value === 'number' && value >= 0 ? { type, limit: value } : 'needs a number as its "value"';
    case 'must_contain':
    case 'must_not_start_with':
      return texts.length > 0 && !texts.includes('')
        ? { type, texts }
        : 'needs a text, or a list of them, as its "value"';
    case 'must_contain_action_verb':
      return { type, texts };
    case 'no_pii':
      return value === undefined ? { type } : 'takes no "value"';
    case 'grounded_in':
      return typeof value === 'string'
        ? { type, origin: value.split('.') }
        : 'needs a field as its "value", such as source.content';
    case 'matches':
      return typeof value === 'string'
        ? (problemWithPattern(value) ?? { type, pattern: value })
        : 'needs a regular expression as its "value"';
  }
}

function problemWithPattern(pattern: string): string | undefined {
  try {
    new RegExp(pattern, 'u');
    return undefined;
  } catch (error) {
    return `has a pattern that cannot be read: ${messageOf(error).replace(/^.*: /, '')}`;
  }
}

function compileFallback({ settings, compilation }: LlmCompiler, answer: OutputForm): JsonObject | undefined {
  const fields = Object.entries((settings.values.contract?.fallback ?? {}) as JsonObject).filter(([name, value]) => {
    const location = settings.locate('contract', 'fallback', name);
    const candidates = ruledOut(answer, [name]);
    const isOwn = settings
      .levelsOf('contract')
      .some((level) => !level.isInherited && level.value.fallback?.[name] !== undefined);
    if (candidates && isOwn)
      compilation.diagnostics.error(
        `The answer has no field "${name}".`,
        location,
        suggest(name, candidates, 'fields'),
      );
    const [problem] = candidates || value === null ? [] : (answer.schema?.validateChanges({}, { [name]: value }) ?? []);
    if (problem) compilation.diagnostics.error(`The fallback does not fit the schema: ${problem}.`, location);
    return candidates === undefined;
  });
  return fields.length > 0 ? Object.fromEntries(fields) : undefined;
}

export async function warnOfOwnPii(
  { settings, compilation }: LlmCompiler,
  templates: Record<'prompt' | 'system_prompt', { text: string } | undefined>,
): Promise<void> {
  const { PII_NAMES, redactPii } = await import('../../workflow/contracts/pii.js');
  for (const key of ['prompt', 'system_prompt'] as const) {
    const [found] = redactPii(templates[key]?.text ?? '').found;
    if (found === undefined) continue;
    const message = `This text holds ${PII_NAMES[found.kind]}, which "pii: redact" takes out like any other.`;
    compilation.diagnostics.warning(
      message,
      settings.locateKey(key),
      'Add it to the answer in a later action instead.',
    );
  }
}
