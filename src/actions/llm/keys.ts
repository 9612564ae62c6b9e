import * as z from 'zod';
import type { ActionCompiler } from '../../workflow/action/compiler.js';
import type { ConfigOf } from '../../workflow/config/forms.js';
import {
  anyMap,
  changesNoRecord,
  choice,
  count,
  flag,
  perRecord,
  scalar,
  section,
  text,
  texts,
  toBoolean,
} from '../../workflow/config/forms.js';
import { modelKeys, onExhausted, sandbox } from '../../workflow/config/keys.js';
import { citeKey } from './cite/settings.js';
import { inPartsKey } from './parts/settings.js';

const reprompt = section({
  max_attempts: count.describe('Answers asked for in all, the first included.'),
  validation: text.describe('A tool that returns true, or false or a message.'),
  on_exhausted: onExhausted,
  // This only words the correction, and any valid answer that is stored is used whatever led to it.
  use_self_reflection: changesNoRecord(flag),
}).partial();

const RULE_TYPES = [
  'min_word_count',
  'max_word_count',
  'must_not_start_with',
  'must_contain',
  'must_contain_action_verb',
  'matches',
  'no_pii',
  'max_response_time_ms',
  'grounded_in',
] as const;

const contractRule = section({
  type: choice(...RULE_TYPES),
  applies_to: text.optional().describe('A field of the answer. Without it, every text in the answer.'),
  value: z.union([scalar, z.array(scalar)]).optional(),
  values: z.array(scalar).optional().describe('The same as a list under `value`.'),
  severity: choice('low', 'medium', 'high').optional().describe('`high` is asked again; the others are recorded.'),
});

const contract = section({
  required_fields: texts.describe('Fields that may not be missing, null or empty.'),
  rules: z.array(contractRule),
  input: section({ pii: choice('flag', 'block', 'redact'), prompt_injection: choice('flag', 'block') }).partial(),
  fallback: anyMap.describe('The content of a record whose every attempt broke a `high` rule.'),
}).partial();

const memory = section({
  k: count.describe('The most examples in a request.'),
  max_tokens: count.describe('The most that they may take together.'),
  embedding: text.describe('`vendor:model`. Without it, examples are found by their words.'),
  min_similarity: z.number().min(0).max(1).describe('Examples that are less alike are left out.'),
}).partial();

export const llmKeys = {
  prompt: perRecord('text', text.describe('A template, or `$file.Name` for a block of the prompt store.')),
  system_prompt: perRecord('text', text),
  history: perRecord('text', text.describe('A template that gives earlier turns, as a JSON list of {role, content}.')),
  ...modelKeys,
  json_mode: flag.describe('With false, the answer is plain text and goes to `output_field`.'),
  reprompt: z.preprocess(toBoolean, z.union([z.boolean(), reprompt])).describe('Asks again after an invalid answer.'),
  cite: citeKey,
  enable_prompt_caching: changesNoRecord(
    flag.describe('Asks the vendor to cache the start of the prompt that all records share.'),
  ),
  attach: flag.describe('Sends the source image or PDF itself.'),
  contract: contract.describe('Rules for what goes to the model and what comes back.'),
  // Examples are in no fingerprint, so a stored answer is used whichever of them it was given.
  memory: changesNoRecord(
    z
      .preprocess(toBoolean, z.union([z.boolean(), memory]))
      .describe('Adds similar, validated examples to each request.'),
  ),
  tools: z
    .union([text, z.array(text)])
    .describe('What the model may call: tools of the project, built-ins and MCP servers.'),
  max_tool_calls: count.describe('For one record.'),
  sandbox,
  in_parts: inPartsKey,
};

export type LlmCompiler = ActionCompiler<ConfigOf<typeof llmKeys>>;
export type RuleConfig = z.infer<typeof contractRule>;
