import * as z from 'zod';
import { anyMap, choice, count, flag, scalar, section, text, texts, toBoolean } from './forms.js';
import { sinkDefinition, triggerDefinition } from './operations.js';

// The one definition of every key. It validates a project, types the result and becomes the editors' JSON Schema.

const onExhausted = choice('return_last', 'raise');

const chunkConfig = section({
  chunk_size: count.describe('The largest chunk: tokens, or characters with `chars`.'),
  overlap: z.int().min(0).describe('How much of the chunk before is repeated.'),
  split_method: choice('tiktoken', 'chars', 'sentences', 'spacy'),
  field: text.describe('The column to split in rows. Without it only documents are split.'),
})
  .partial()
  .describe('Splits long documents into one record per chunk.');

const dataSource = section({
  type: choice('local', 'staging'),
  folder: text.describe("Looked for in agent_io/, the workflow's folder, then the project root."),
  file_type: texts.describe('The extensions to read.'),
  encoding: text,
  delimiter: text,
  header_row: count,
  sheet: z.union([text, count]).describe('The one sheet of a workbook to read: its name, or its number from 1.'),
  max_record_mb: z.number().positive(),
  max_file_mb: z.number().positive().describe('For a file that cannot be streamed.'),
  max_nesting: count,
  max_aliases: count.describe('How many aliases a YAML file may expand.'),
}).partial();

const guard = section({
  condition: text,
  on_false: choice('filter', 'skip').describe('`filter` removes the record; `skip` passes it on as it is.'),
  passthrough_on_error: flag.describe('Whether a record runs if its condition cannot be evaluated.'),
}).partial();

const contextScope = section({
  observe: texts.describe("What a model is shown besides its prompt, and what a tool's input holds."),
  drop: texts.describe('Fields that reach no request of this action.'),
  passthrough: texts.describe('Fields copied to the root of the output record.'),
  seed_path: z.record(z.string(), text).describe('`name: $file:x.json` loads seed_data/x.json as `seed.name`.'),
  seed_data: z.record(z.string(), text).describe('The older name of `seed_path`.'),
}).partial();

const retry = section({ enabled: flag, max_attempts: count, on_exhausted: onExhausted }).partial();

const reprompt = section({
  max_attempts: count.describe('Answers asked for in all, the first included.'),
  validation: text.describe('A tool that returns true, or false or a message.'),
  on_exhausted: onExhausted,
  use_self_reflection: flag,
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

const sandbox = section({
  tools: section({ allow: z.array(text) }).partial(),
  http: section({ allow_domains: z.array(text).describe('`host`, `host:port` or `*.host`.') }).partial(),
  file: section({ allow_paths: z.array(text).describe('Files and folders, from the project root.') }).partial(),
})
  .partial()
  .describe('What the tools that a model calls may reach.');

const mcpServer = section({
  name: text,
  command: text.optional().describe('A program that speaks MCP on its standard input and output.'),
  args: z.array(scalar).optional(),
  env: z.record(z.string(), scalar).optional(),
  url: text.optional().describe('Of a server that speaks Streamable HTTP.'),
  headers: z.record(z.string(), scalar).optional(),
});

export const inputKeys = {
  data_source: z.union([text, dataSource]).describe('The folder to read instead of agent_io/staging/.'),
  chunk_config: chunkConfig,
};

export const modelKeys = {
  prompt: text.describe('A template, or `$file.Name` for a block of the prompt store.'),
  system_prompt: text,
  history: text.describe('A template that gives earlier turns, as a JSON list of {role, content}.'),
  model_vendor: text,
  model_name: text,
  api_key: text.describe('The name of the environment variable that holds the key.'),
  base_url: text.describe("A server to call instead of the vendor's own."),
  json_mode: flag.describe('With false, the answer is plain text and goes to `output_field`.'),
  temperature: z.number().min(0).max(2),
  max_tokens: count,
  top_p: z.number().min(0).max(1),
  stop: texts,
  seed: z.int(),
  frequency_penalty: z.number().min(-2).max(2),
  presence_penalty: z.number().min(-2).max(2),
  reasoning_effort: choice('none', 'default', 'minimal', 'low', 'medium', 'high', 'xhigh', 'max'),
  extra_body: anyMap.describe("Further fields for the request's body."),
  retry: z.preprocess(toBoolean, z.union([z.boolean(), retry])).describe('Tries again after a passing fault.'),
  reprompt: z.preprocess(toBoolean, z.union([z.boolean(), reprompt])).describe('Asks again after an invalid answer.'),
  pricing: section({ input_per_1m: z.number().min(0), output_per_1m: z.number().min(0) }).describe(
    'Dollars per million tokens.',
  ),
  fallback: texts.describe('`vendor:model`, tried in order when the retries run out.'),
  rate_limit: section({
    requests_per_minute: z.number().positive(),
    tokens_per_minute: z.number().positive(),
  }).partial(),
  enable_prompt_caching: flag.describe('Asks the vendor to cache the start of the prompt that all records share.'),
  attach: flag.describe('Sends the source image or PDF itself.'),
  prompt_debug: flag.describe('Prints each request.'),
  contract: contract.describe('Rules for what goes to the model and what comes back.'),
  memory: z
    .preprocess(toBoolean, z.union([z.boolean(), memory]))
    .describe('Adds similar, validated examples to each request.'),
  tools: z
    .union([text, z.array(text)])
    .describe('What the model may call: tools of the project, built-ins and MCP servers.'),
  max_tool_calls: count.describe('For one record.'),
  sandbox,
};

export const toolKeys = {
  impl: text.describe('The name of a function under `tool_path`.'),
};

export const scriptKeys = {
  command: z.union([text, z.array(scalar).min(1)]).describe('A list of templates, or one line for the shell.'),
  env: z.record(z.string(), scalar).describe('Variables for the command. The values are templates.'),
  parse: choice('text', 'json', 'lines'),
};

export const reviewKeys = {
  hitl: section({
    instructions: text.describe('What the reviewer is asked to check.'),
    port: z.int().min(0).max(65_535).describe('Of the review page.'),
    timeout: z
      .number()
      .positive()
      .describe('Seconds after which a record that nobody has decided goes on as `timeout`.'),
    require_comment_on_reject: flag,
  })
    .partial()
    .describe('How a person reviews each record.'),
};

const settingKeys = {
  kind: choice('llm', 'tool', 'script', 'hitl'),
  schema: z.union([text, anyMap, z.array(z.unknown())]).describe('A name under `schema_path`, or a definition.'),
  output_field: text.describe('The field that takes a plain-text result.'),
  granularity: choice('record', 'file', 'all'),
  run_mode: choice('online', 'batch'),
  guard: z.union([text, guard]).describe('A condition that a record must meet.'),
  context_scope: contextScope,
  is_operational: flag.describe('With false, records pass through untouched.'),
  on_error: choice('fail', 'continue').describe('With `continue`, a failed record flows on with this action null.'),
  policy: text.describe('A block of settings under `policies` in agent_actions.yml.'),
  idempotency_key: text.describe('A template that makes otherwise identical requests distinct.'),
  cache: flag.describe('With false, the action runs on every run.'),
  watch_files: texts.describe('Further files that its code reads, from the project root. A change runs it again.'),
  timeout: z.number().positive().describe('Seconds for one call.'),
  concurrency: count.describe('Calls in flight.'),
  record_limit: count.describe('The most records per file.'),
  file_limit: count.describe('The most files.'),
  ephemeral: z.literal(false).describe('Older projects say this. Outputs are always kept, so it can only be false.'),
  ...inputKeys,
  ...modelKeys,
  ...toolKeys,
  ...scriptKeys,
  ...reviewKeys,
};

const workflowDependency = section({ workflow: text, action: text.optional() });
const dependency = z.union([text, workflowDependency]);

const versionsDefinition = section({
  range: z.array(scalar).min(1).describe('Two whole numbers are an inclusive range; any other list is the values.'),
  param: text.optional().describe('A further name for the value.'),
  mode: choice('parallel', 'sequential').optional(),
});

export const settingsDefinition = section(settingKeys).partial();

export const actionDefinition = section({
  name: text,
  intent: z.string().describe('What the action is for. It is the prompt where there is none.'),
  dependencies: z.union([text, workflowDependency, z.array(dependency)]).describe('Whose records it runs on.'),
  versions: versionsDefinition,
  version_consumption: section({ source: text, pattern: choice('merge', 'match').optional() }),
  reduce_key: text.describe('`action.field`: makes one group per value.'),
  ...settingKeys,
}).partial();

const workflowKeys = {
  name: text.optional(),
  description: z.string().optional(),
  version: z.union([z.string(), z.number()]).optional(),
  budget: section({ usd: z.number().min(0), tokens: z.int().min(0), usd_per_day: z.number().min(0) })
    .partial()
    .optional()
    .describe('A hard cap for a run, and for all the runs of a day.'),
  triggers: z.array(triggerDefinition).optional().describe('When `agac daemon` runs the workflow.'),
  sinks: z.array(sinkDefinition).optional().describe('Where new and changed records are delivered.'),
  mcp_servers: z.array(mcpServer).optional(),
  sandbox: sandbox.optional(),
  plan: texts.optional().describe('Entries of the form `action <- dependency, dependency`.'),
};

const projectKeys = {
  project_name: text,
  schema_path: text,
  tool_path: texts,
  seed_data_path: text.describe("The seed folder, from the workflow's folder."),
  chunk_config: chunkConfig,
  output_storage: section({
    backend: choice('sqlite', 'json').describe('`json` also writes source/.'),
    db_path: text.describe("From the workflow's folder."),
    json_files: flag.describe('With false, no JSON files are written under target/.'),
  }).partial(),
};

export const workflowDefinition = section({
  ...workflowKeys,
  defaults: settingsDefinition.optional(),
  actions: z.array(actionDefinition.required({ name: true })).min(1),
});

export const projectDefinition = section({
  ...projectKeys,
  default_agent_config: settingsDefinition,
  policies: z.record(z.string(), settingsDefinition),
}).partial();

/** The maps whose keys are easily written beside them instead of inside. */
export const SECTIONS = new Map<string, z.ZodObject>([
  ['defaults', settingsDefinition],
  ['default_agent_config', settingsDefinition],
  ['context_scope', contextScope],
  ['guard', guard],
  ['versions', versionsDefinition],
  ['data_source', dataSource],
  ['chunk_config', chunkConfig],
]);

/** The top level alone: the blocks of settings are checked one by one, so that one mistake hides no other. */
export const workflowOutline = section({ ...workflowKeys, defaults: anyMap, actions: z.array(z.unknown()) }).partial();
export const projectOutline = section({ ...projectKeys, default_agent_config: anyMap, policies: anyMap }).partial();

export type ActionConfig = z.infer<typeof actionDefinition>;
export type ProjectOutline = z.infer<typeof projectOutline>;
export type WorkflowOutline = z.infer<typeof workflowOutline>;
export type RuleConfig = z.infer<typeof contractRule>;
export type SandboxConfig = z.infer<typeof sandbox>;
export type VersionsConfig = z.infer<typeof versionsDefinition>;
