import type { JsonObject } from '../../base/json.js';
import type { Tool } from '../../tools/types.js';
import type { Compilation } from '../compilation.js';
import { modelKeys, reviewKeys, scriptKeys, toolKeys } from '../config/definition.js';
import type { Action, GraphNode, Grouping, Guard, Work } from '../plan.js';
import { compileScript, compileTool } from './code.js';
import type { Declaration } from './declarations.js';
import { compileGuard } from './guard.js';
import { compileLlm } from './llm.js';
import { ActionParts, type Mention, type Shared } from './parts.js';
import { compileReview } from './review.js';
import { compileOutputSchema } from './schema.js';
import { digestWatchedFiles } from './watched-files.js';

type OwnFields = Omit<Action, keyof GraphNode | 'work' | 'guard' | 'scope' | 'signature' | 'recordLimit' | 'fileLimit'>;

/** All that can be known of an action without looking at any other. */
export interface Draft extends Declaration {
  fields: OwnFields;
  /** Undefined where a mistake, which has been reported, leaves nothing to run. */
  work?: Work;
  guard?: Guard;
  /** It is an llm action with `json_mode: false`. */
  isPlainText: boolean;
  /** It is written to run on groups, even if `is_operational` is false. */
  isGrouping: boolean;
  /** A mistake, which has been reported, leaves open which fields its records have. */
  isInDoubt: boolean;
  seed: JsonObject;
  mentions: Mention[];
  parts: ActionParts;
}

interface Kind {
  keys: string[];
  compile(parts: ActionParts, answer: Pick<Action, 'schema' | 'outputField'>): Promise<Work | undefined>;
}

const KINDS: Record<Work['kind'], Kind> = {
  llm: { keys: Object.keys(modelKeys), compile: compileLlm },
  tool: { keys: Object.keys(toolKeys), compile: compileTool },
  script: { keys: Object.keys(scriptKeys), compile: compileScript },
  hitl: { keys: Object.keys(reviewKeys), compile: compileReview },
};

/** The key that gives away an action whose `kind` has been forgotten. */
const TELLING_KEYS = { tool: 'impl', script: 'command', hitl: 'hitl' } as const;

const SHAPING_KEYS = ['schema', 'json_mode', 'output_field'] as const;

export async function draftAction(compilation: Compilation, declaration: Declaration, shared: Shared): Promise<Draft> {
  const parts = new ActionParts(compilation, declaration, shared);
  const { settings } = declaration;
  const { values } = settings;
  const kind = kindOf(parts);
  const isPlainText = kind === 'llm' && values.json_mode === false;
  const { schema, schemaChoice } = isPlainText || kind === 'hitl' ? {} : await compileOutputSchema(parts);
  const outputField = outputFieldOf(parts, kind);
  const work = await KINDS[kind].compile(parts, { schema, outputField });
  const isOperational = values.is_operational ?? true;
  const grouping = kind === 'hitl' ? undefined : compileGrouping(parts, work);
  const intent = intentOf(parts, work);
  const idempotencyKey = parts.template(values.idempotency_key, 'idempotency_key');

  const fields: OwnFields = {
    baseName: declaration.base,
    intent: intent && compilation.secrets.redactMessage(intent),
    location: declaration.location,
    grouping: isOperational ? grouping : undefined,
    schema,
    schemaChoice,
    outputField,
    idempotencyKey,
    dispatchTools: await resolveDispatches(parts),
    watchedDigest: await digestWatchedFiles(parts, work),
    isOperational,
    continuesOnError: values.on_error === 'continue',
    usesCache: kind === 'hitl' || (values.cache ?? true),
    timeoutSeconds: values.timeout,
    concurrency: compilation.overrides.concurrency ?? values.concurrency,
  };
  const guard = compileGuard(parts);
  readScopeLists(parts);
  return {
    ...declaration,
    fields,
    work,
    guard,
    isPlainText,
    isGrouping: grouping !== undefined,
    isInDoubt: SHAPING_KEYS.some((key) => settings.isLost(key)) || settings.isLost('context_scope', 'passthrough'),
    seed: await compilation.seeds.seedOf(settings),
    mentions: parts.mentions,
    parts,
  };
}

/** The action's kind, after refusing the keys that belong to the others. */
function kindOf(parts: ActionParts): Work['kind'] {
  const { settings } = parts;
  // An action's `impl` is its vendor, where that is `custom`.
  const isCustom =
    settings.values.model_vendor?.toLowerCase() === 'custom' && (settings.values.kind ?? 'llm') === 'llm';
  const ownsKeyOf = (kind: keyof typeof TELLING_KEYS) =>
    settings.isOwn(TELLING_KEYS[kind]) && !(kind === 'tool' && isCustom);
  const implied = (['tool', 'script', 'hitl'] as const).find(ownsKeyOf);
  if (settings.isLost('kind')) return implied ?? settings.values.kind ?? 'llm';
  if (settings.values.kind === undefined && implied !== undefined) {
    parts.refuse(Object.values(TELLING_KEYS), 'on an llm action', `Add "kind: ${implied}".`);
    return implied;
  }
  const kind = settings.values.kind ?? 'llm';
  const own = [...KINDS[kind].keys, ...(isCustom ? KINDS.tool.keys : [])];
  const foreign = Object.values(KINDS).flatMap(({ keys }) => keys.filter((key) => !own.includes(key)));
  parts.refuse(foreign, `on ${kind === 'llm' ? 'an' : 'a'} ${kind} action`, 'Remove it, or change "kind".');
  if (kind !== 'llm' && settings.values.run_mode === 'batch') {
    parts.refuse(['run_mode'], `on a ${kind} action`, 'Only calls to a model can be batched. Remove it.');
  }
  return kind;
}

function intentOf({ settings, compilation, declaration }: ActionParts, work: Work | undefined): string | undefined {
  const { intent, prompt } = settings.values;
  if (intent === undefined || work === undefined) return undefined;
  if (work.kind === 'llm' && prompt === undefined) return work.prompt.text;
  const bound = compilation.document.bind(
    intent,
    settings.placeOf('intent').path,
    declaration.version?.variables ?? {},
  );
  return bound?.toString();
}

function outputFieldOf({ settings }: ActionParts, kind: Work['kind']): string | undefined {
  const { json_mode: isJson = true, output_field: field } = settings.values;
  if (kind === 'llm') return isJson ? undefined : (field ?? 'raw_response');
  return kind !== 'hitl' && settings.isOwn('output_field') ? field : undefined;
}

async function resolveDispatches(parts: ActionParts): Promise<Map<string, Tool>> {
  const tools = new Map<string, Tool>();
  for (const { tool: name, location } of parts.templates.flatMap((template) => template.dispatches)) {
    const tool = await parts.tool(name, location);
    if (tool) tools.set(name, tool);
  }
  return tools;
}

function compileGrouping(parts: ActionParts, work: Work | undefined): Grouping | undefined {
  const { settings } = parts;
  const declaredByTool = work?.kind === 'tool' && !settings.isOwn('granularity') ? work.tool.granularity : undefined;
  const granularity = declaredByTool ?? settings.values.granularity ?? 'record';
  const { reduce_key: key } = settings.values;
  if (key === undefined) return granularity === 'record' ? undefined : { perFile: granularity === 'file' };

  const path = key.split('.');
  parts.mentions.push({ site: 'reduce_key', path, use: 'value', location: settings.locate('reduce_key') });
  return { perFile: settings.values.granularity === 'file', key: path };
}

function readScopeLists({ settings, compilation, mentions }: ActionParts): void {
  for (const site of ['observe', 'passthrough', 'drop'] as const) {
    for (const { text, location, isInherited } of settings.scopeEntries(site)) {
      // Older projects call the seeds `seed_data` here.
      const path = text
        .replace(/^seed_data(?=\.|$)/, 'seed')
        .replace(/\.\*$/, '')
        .split('.');
      if (path.every((name) => name !== '' && !name.includes('*'))) {
        mentions.push({ site, path, use: 'value', location, isInherited });
      } else {
        compilation.diagnostics.error(`"${text}" is not a path.`, location, 'Write namespace.field or namespace.*.');
      }
    }
  }
}
