// These keys belong to no one kind of action or source. A key's definition validates it, types its value and becomes
// the editors' JSON Schema.

import * as z from 'zod';
import type { ConfigOf } from './forms.js';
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
} from './forms.js';
import { sinkDefinition, triggerDefinition } from './operations.js';

const LONGEST_STALL_SECONDS = 86_400;

/** These say how files are read, in `data_source` and in a seed. */
export const readingKeys = {
  file_type: texts.describe('The extensions to read.'),
  encoding: text,
  delimiter: text,
  header_row: z.int().min(0).describe('The row that holds the column names, from 1. With 0, none does.'),
  sheet: z.union([text, count]).describe('The one sheet of a workbook to read: its name, or its number from 1.'),
  values: choice('stored', 'shown').describe('With shown, the cells of a workbook are text, as they are displayed.'),
  records: text.describe('The path to the list that holds the records of a JSON, YAML or XML file.'),
  ocr: z.union([flag, texts]).describe('The languages in which to read scans and images, or false.'),
  max_record_mb: z.number().positive(),
  max_file_mb: z.number().positive().describe('For a file that cannot be streamed.'),
  max_nesting: count,
  max_aliases: count.describe('How many aliases a YAML file may expand.'),
  max_stall_seconds: changesNoRecord(z.number().positive().max(LONGEST_STALL_SECONDS)).describe(
    'How long a reader may show no progress.',
  ),
};

export const chunkConfig = section({
  chunk_size: count.describe('The largest chunk: tokens, or characters with `chars`.'),
  overlap: z.int().min(0).describe('How much of the chunk before is repeated.'),
  split_method: choice('structure', 'page', 'tiktoken', 'chars', 'sentences', 'spacy'),
  field: text.describe('The column to split in rows. Without it only documents are split.'),
})
  .partial()
  .describe('Splits long documents into one record per chunk.');

export const seedDefinition = section({
  path: text.describe('A file or a folder, from seed_data/.'),
  ...section({ ...readingKeys, chunk_config: chunkConfig }).partial().shape,
});

const seeds = z.record(z.string(), z.union([text, seedDefinition]));

export const guard = section({
  condition: text,
  on_false: choice('filter', 'skip').describe('`filter` removes the record; `skip` passes it on as it is.'),
  passthrough_on_error: flag.describe('Whether a record runs if its condition cannot be evaluated.'),
}).partial();

export const contextScope = section({
  observe: texts.describe("What a model is shown besides its prompt, and what a tool's input holds."),
  drop: texts.describe('Fields that reach no request of this action.'),
  passthrough: texts.describe('Fields copied to the root of the output record.'),
  seed_path: seeds.describe('`name: $file:x.json` loads seed_data/x.json as `seed.name`.'),
  seed_data: seeds.describe('The older name of `seed_path`.'),
}).partial();

export const sandbox = section({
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

export const onExhausted = choice('return_last', 'raise');

const price = z.number().min(0).optional();

/** An embedding model's price may stand alone. The other two go together. */
const pricing = section({ input_per_1m: price, output_per_1m: price, embedding_per_1m: price }).superRefine(
  (written, context) => {
    const missing = (['input_per_1m', 'output_per_1m'] as const).filter((key) => written[key] === undefined);
    if (missing.length === 2 && written.embedding_per_1m !== undefined) return;
    for (const key of missing)
      context.addIssue({ code: 'invalid_type', expected: 'number', path: [key], input: undefined });
  },
);

const retry = section({ enabled: flag, max_attempts: count, on_exhausted: onExhausted }).partial();

/** A kind of action that asks a model takes these keys, and `compileModel` reads them. */
export const modelKeys = {
  model_vendor: text,
  model_name: text,
  model_api: changesNoRecord(choice('chat', 'responses').describe("Which of OpenAI's APIs to ask.")),
  api_key: changesNoRecord(text.describe('The name of the environment variable that holds the key.')),
  base_url: text.describe("A server to call instead of the vendor's own."),
  headers: changesNoRecord(
    z.record(z.string(), scalar).describe('Further headers for each request. `${NAME}` in a value is a credential.'),
  ),
  stream: changesNoRecord(flag.describe('Asks for each answer as a stream.')),
  server_id: text.describe('A name for the server. Stored answers follow it, and not the address.'),
  temperature: z.number().min(0).max(2),
  max_tokens: count,
  context_window: changesNoRecord(count.describe('The tokens that the model takes, prompt and answer together.')),
  top_p: z.number().min(0).max(1),
  stop: texts,
  seed: z.int(),
  frequency_penalty: z.number().min(-2).max(2),
  presence_penalty: z.number().min(-2).max(2),
  reasoning_effort: choice('none', 'default', 'minimal', 'low', 'medium', 'high', 'xhigh', 'max'),
  extra_body: anyMap.describe("Further fields for the request's body."),
  retry: changesNoRecord(
    z.preprocess(toBoolean, z.union([z.boolean(), retry])).describe('Tries again after a passing fault.'),
  ),
  pricing: changesNoRecord(pricing.describe('Dollars per million tokens.')),
  fallback: texts.describe('`vendor:model`, tried in order when the retries run out.'),
  rate_limit: changesNoRecord(
    section({ requests_per_minute: z.number().positive(), tokens_per_minute: z.number().positive() }).partial(),
  ),
  prompt_debug: changesNoRecord(flag.describe('Prints each request.')),
};

/** This key names a tool action's function, or the function that answers for the vendor `custom`. */
export const functionKeys = {
  impl: text.describe('The name of a function under `tool_path`.'),
};

/** Every action takes these keys, and may inherit them. */
export const commonKeys = {
  schema: z.union([text, anyMap, z.array(z.unknown())]).describe('A name under `schema_path`, or a definition.'),
  output_field: text.describe('The field that takes a plain-text result.'),
  granularity: choice('record', 'file', 'all'),
  run_mode: changesNoRecord(choice('online', 'batch')),
  guard: z.union([text, guard]).describe('A condition that a record must meet.'),
  context_scope: contextScope,
  is_operational: flag.describe('With false, records pass through untouched.'),
  on_error: choice('fail', 'continue').describe('With `continue`, a failed record flows on with this action null.'),
  // The settings that a policy brings in count in the signature by themselves.
  policy: changesNoRecord(text.describe('A block of settings under `policies` in agent_actions.yml.')),
  idempotency_key: perRecord('text', text.describe('A template that makes otherwise identical requests distinct.')),
  cache: flag.describe('With false, the action runs on every run.'),
  watch_files: texts.describe('Further files that its code reads, from the project root. A change runs it again.'),
  timeout: changesNoRecord(z.number().positive().describe('Seconds for one call.')),
  concurrency: changesNoRecord(count.describe('Calls in flight.')),
  record_limit: count.describe('The most records per file.'),
  file_limit: count.describe('The most files.'),
  ephemeral: changesNoRecord(
    z.literal(false).describe('Older projects say this. Outputs are always kept, so it can only be false.'),
  ),
  chunk_config: chunkConfig,
};

export const versions = section({
  range: z.array(scalar).min(1).describe('Two whole numbers are an inclusive range; any other list is the values.'),
  param: text.optional().describe('A further name for the value.'),
  mode: choice('parallel', 'sequential').optional(),
});

/** Every action takes these keys too, but cannot inherit them. */
export const identityKeys = {
  name: text,
  // If the intent serves as the prompt, it counts in the signature as the prompt.
  intent: changesNoRecord(z.string().describe('What the action is for. It is the prompt where there is none.')),
  versions,
  version_consumption: section({ source: text, pattern: choice('merge', 'match').optional() }),
  reduce_key: text.describe('`action.field`: makes one group per value.'),
};

export const workflowKeys = {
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

export const projectKeys = {
  project_name: text,
  schema_path: text,
  tool_path: texts,
  seed_data_path: text.describe("The seed folder, from the workflow's folder."),
  chunk_config: chunkConfig,
  secrets: z
    .union([text, z.array(text), z.record(text, flag)])
    .describe('The variables that are credentials, or a map that says of each name whether it is one.'),
  output_storage: section({
    backend: choice('sqlite', 'json').describe('`json` also writes source/.'),
    db_path: text.describe("From the workflow's folder."),
    json_files: flag.describe('With false, no JSON files are written under target/.'),
  }).partial(),
};

/**
 * An outline is a file's top level alone. Its blocks of settings are checked one by one, so that no mistake hides
 * another.
 */
export const workflowOutline = section({ ...workflowKeys, defaults: anyMap, actions: z.array(z.unknown()) }).partial();
export const projectOutline = section({ ...projectKeys, default_agent_config: anyMap, policies: anyMap }).partial();

/** The keys of a map that names a source depend on the kind of source. */
export type SourceConfig = Readonly<Record<string, unknown>>;

/** The settings of an action that the compiler reads itself. Each kind of action adds its own. */
export interface ActionConfig
  extends ConfigOf<typeof identityKeys & typeof commonKeys & typeof modelKeys & typeof functionKeys> {
  kind?: string;
  data_source?: string | SourceConfig;
  dependencies?: string | SourceConfig | (string | SourceConfig)[];
}

export type ProjectOutline = z.infer<typeof projectOutline>;
export type WorkflowOutline = z.infer<typeof workflowOutline>;
export type SandboxConfig = z.infer<typeof sandbox>;
export type VersionsConfig = z.infer<typeof versions>;
