import type { JsonObject } from '../../base/json.js';
import type { Tool } from '../../tools/types.js';
import { functionKeys } from '../config/keys.js';
import type { ActionKindDefinition, Kinds, OutputForm } from '../kinds.js';
import { asksModels } from '../kinds.js';
import type { Action, GraphNode, Grouping, Guard, Work } from '../plan.js';
import type { ActionCompiler, Mention } from './compiler.js';
import type { Declaration } from './declarations.js';
import { followUses } from './follow-uses.js';
import { compileGuard } from './guard.js';
import { compileOutputSchema } from './schema.js';
import { digestOfSnapshot, snapshotWatchedFiles } from './watched-files.js';

/** These fields of an action depend on other actions, or are only there if it has no mistakes. */
type LinkedField =
  | 'work'
  | 'description'
  | 'inputLabels'
  | 'locateKey'
  | 'guard'
  | 'scope'
  | 'signature'
  | 'feedingSources'
  | 'recordLimit'
  | 'fileLimit';
type OwnFields = Omit<Action, keyof GraphNode | LinkedField>;

/** Holds all that can be known of an action without looking at any other. */
export interface Draft extends Declaration {
  kind: ActionKindDefinition;
  fields: OwnFields;
  /** This is undefined if a reported mistake leaves nothing to run. */
  work?: Work;
  guard?: Guard;

  /** The action is written to run on groups. This holds even if `is_operational` is false. */
  isGrouping: boolean;
  /** A reported mistake leaves it unknown which fields the action's records have. */
  isInDoubt: boolean;
  seed: JsonObject;
  mentions: Mention[];
  compiler: ActionCompiler;
}

const SHAPING_KEYS = ['schema', 'json_mode', 'output_field'];

export async function draftAction(kinds: Kinds, compiler: ActionCompiler<Record<string, unknown>>): Promise<Draft> {
  const { compilation, declaration, settings } = compiler;
  const { values } = settings;
  const kind = kindOf(kinds, compiler);
  const { isReview = false } = kind;
  const output = await (kind.compileOutput ?? compileOutputForm)(compiler);
  const work = await kind.compile(compiler, output);
  const templates = [...compiler.templates];

  const isOperational = values.is_operational ?? true;
  const grouping = isReview ? undefined : compileGrouping(compiler, work);
  const intent = intentOf(compiler, work);
  const idempotencyKey = compiler.template(values.idempotency_key, 'idempotency_key');
  const dispatchTools = await resolveDispatches(compiler);
  const watched = await snapshotWatchedFiles(compiler, work);

  const fields: OwnFields = {
    kind: kind.name,
    baseName: declaration.base,
    intent: intent && compilation.secrets.redactMessage(intent),
    location: declaration.location,
    grouping: isOperational ? grouping : undefined,
    ...output,
    isPlainText: output.isPlainText ?? false,
    isReview,
    models: work ? kind.models(work) : [],
    templates,
    idempotencyKey,
    dispatchTools,
    tools: [...compiler.tools],
    watchedDigest: digestOfSnapshot(compilation.project.root, watched),
    used: await followUses(compiler, work, watched),
    isOperational,
    continuesOnError: values.on_error === 'continue',
    usesCache: isReview || (values.cache ?? true),
    timeoutSeconds: values.timeout,
    concurrency: compilation.overrides.concurrency ?? values.concurrency,
  };
  const guard = compileGuard(compiler);
  readScopeLists(compiler);
  return {
    ...declaration,
    kind,
    fields,
    work,
    guard,
    isGrouping: grouping !== undefined,
    isInDoubt: SHAPING_KEYS.some((key) => settings.isLost(key)) || settings.isLost('context_scope', 'passthrough'),
    seed: await compilation.seeds.seedOf(settings),
    mentions: compiler.mentions,
    compiler,
  };
}

/** Finds the action's kind, and refuses the keys that belong to the others. */
function kindOf({ actions: kinds }: Kinds, compiler: ActionCompiler<Record<string, unknown>>): ActionKindDefinition {
  const { settings } = compiler;
  const [usual] = kinds;
  const written = kinds.find(({ name }) => name === settings.values.kind);
  const kind = written ?? usual;

  const isCustom = asksModels(kind) && settings.values.model_vendor?.toLowerCase() === 'custom';
  const ownKeys = Object.keys({ ...kind.keys, ...(isCustom && functionKeys) });
  const identifyingKeys = kinds
    .flatMap(({ identifyingKey }) => identifyingKey ?? [])
    .filter((key) => !ownKeys.includes(key));
  const implied = kinds.find(
    ({ identifyingKey = '' }) => identifyingKeys.includes(identifyingKey) && settings.isOwn(identifyingKey),
  );

  if (settings.isLost('kind')) return implied ?? kind;
  const onThisKind = `on ${withArticle(kind.name)} action`;
  if (written === undefined && implied !== undefined) {
    compiler.refuse(identifyingKeys, onThisKind, `Add "kind: ${implied.name}".`);
    return implied;
  }
  const foreign = new Set(kinds.flatMap(({ keys }) => Object.keys(keys)).filter((key) => !ownKeys.includes(key)));
  compiler.refuse([...foreign], onThisKind, 'Remove it, or change "kind".');
  if (!asksModels(kind) && settings.values.run_mode === 'batch')
    compiler.refuse(['run_mode'], onThisKind, 'Only calls to a model can be batched. Remove it.');
  return kind;
}

/** Gives `an llm` or `a tool`. */
export function withArticle(kind: string): string {
  return `${/^([aeiou]|llm)/.test(kind) ? 'an' : 'a'} ${kind}`;
}

async function compileOutputForm(compiler: ActionCompiler): Promise<OutputForm> {
  const { settings } = compiler;
  const outputField = settings.isOwn('output_field') ? settings.values.output_field : undefined;
  return { ...(await compileOutputSchema(compiler)), outputField };
}

function intentOf({ settings, compilation, declaration }: ActionCompiler, work: Work | undefined): string | undefined {
  const { intent } = settings.values;
  if (intent === undefined || work === undefined) return undefined;
  if (work.intent) return work.intent.text;
  const bound = compilation.document.bind(
    intent,
    settings.placeOf('intent').path,
    declaration.version?.variables ?? {},
  );
  return bound?.toString();
}

async function resolveDispatches(compiler: ActionCompiler): Promise<Map<string, Tool>> {
  const tools = new Map<string, Tool>();
  for (const { tool: name, location } of compiler.templates.flatMap((template) => template.dispatches)) {
    const tool = await compiler.toolAt(name, location);
    if (tool) tools.set(name, tool);
  }
  return tools;
}

function compileGrouping(compiler: ActionCompiler, work: Work | undefined): Grouping | undefined {
  const { settings } = compiler;
  const declared = settings.isOwn('granularity') ? undefined : work?.granularity;
  const granularity = declared ?? settings.values.granularity ?? 'record';
  const { reduce_key: key } = settings.values;
  if (key === undefined) return granularity === 'record' ? undefined : { perFile: granularity === 'file' };

  const path = key.split('.');
  compiler.mentions.push({ site: 'reduce_key', path, use: 'value', location: settings.locate('reduce_key') });
  return { perFile: settings.values.granularity === 'file', key: path };
}

function readScopeLists({ settings, compilation, mentions }: ActionCompiler): void {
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
