import { join, resolve } from 'node:path';
import { type Diagnostic, Diagnostics } from '../base/diagnostic.js';
import { isJsonObject, type Json, type JsonObject } from '../base/json.js';
import { ActionCompiler } from './action/compiler.js';
import { type CheckedOutline, declareActions } from './action/declarations.js';
import { type Draft, draftAction } from './action/draft.js';
import { parseModelOption } from './action/model-target.js';
import type { Compilation } from './compilation.js';
import { levelOf } from './config/cascade.js';
import { checkConfig } from './config/check.js';
import { workflowOutline } from './config/keys.js';
import { readProjectConfig } from './config/project-config.js';
import { readWorkflowDocument } from './document/index.js';
import { withoutMarks } from './document/placeholders.js';
import { buildGraph } from './graph/graph.js';
import { ActionNames } from './graph/names.js';
import { readPlanEntries } from './graph/plan-entries.js';
import { SourceList } from './graph/sources.js';
import type { CompileUpstream, Kinds } from './kinds.js';
import { linkActions } from './link.js';
import type { Overrides } from './overrides.js';
import type { Plan } from './plan.js';
import { layoutOf } from './project/layout.js';
import { PROJECT_FILE, type Project, type WorkflowFiles } from './project/project.js';
import { loadPromptStore } from './project/prompt-store.js';
import { maskPastedKeys, Secrets } from './project/secrets.js';
import { SchemaCatalog } from './schemas.js';
import { SeedFiles } from './seeds.js';
import { compileServers, warnOfUnusedServers } from './servers.js';
import { compileSinks } from './sinks.js';
import { openToolCatalog, toolFoldersOf } from './tool-catalog.js';
import { compileTriggers } from './triggers.js';

export interface Compiled {
  /** The plan is undefined if any diagnostic is an error. */
  plan?: Plan;
  /** Holds what could be compiled in spite of errors, if there are any. It is for further checks, never for a run. */
  partialPlan?: Plan;
  /** The load-time rendering. It is there even if its YAML is broken. */
  rendered?: string;
  renderedPath: string;
  diagnostics: Diagnostic[];
  /** Lists the workflows that this one reads, directly or not. It is undefined if the file could not be read. */
  reads?: string[];
}

/** `readers` are the workflows that are being compiled further up, each of which reads the next. */
export async function compileWith(
  kinds: Kinds,
  project: Project,
  workflow: WorkflowFiles,
  overrides: Overrides,
  readers: readonly string[] = [],
): Promise<Compiled> {
  if (overrides.model !== undefined) parseModelOption(overrides.model);
  const compilation = openCompilation(kinds, project, workflow, overrides);
  const { document, secrets, layout, projectConfig } = compilation;
  const noteSecrets = (): void => {
    for (const name of document.envNames) secrets.addPrinted(name);
    for (const [name, value] of Object.entries(overrides.vars ?? {})) secrets.addPrinted(name, String(value));
  };
  noteSecrets();
  const upstream = new UpstreamWorkflows(kinds, compilation, [...readers, workflow.name]);
  const body =
    document.value === undefined ? undefined : await compileBody(kinds, compilation, document.value, upstream.compile);
  // Prompts may have read further variables, and more of them may be known for credentials.
  noteSecrets();

  const rendered = document.rendered && maskPastedKeys(secrets.redactMessage(document.rendered));
  const diagnostics = compilation.diagnostics.all.map((diagnostic) => redacted(diagnostic, secrets)).sort(byPlace);
  const compiled = { rendered, renderedPath: layout.rendered, diagnostics, reads: body && upstream.names };
  if (body === undefined) return compiled;

  const storage = projectConfig.outline.output_storage;
  const plan: Plan = {
    ...body,
    project,
    workflow,
    overrides,
    layout,
    writes: { targetFiles: storage?.json_files ?? true, sourceFiles: storage?.backend === 'json' },
    rendered: rendered ?? '',
    tools: compilation.tools,
    secrets,
    warnings: diagnostics,
  };
  return compilation.diagnostics.hasErrors ? { ...compiled, partialPlan: plan } : { ...compiled, plan };
}

function openCompilation(
  { definition, readSeedRecords }: Kinds,
  project: Project,
  workflow: WorkflowFiles,
  overrides: Overrides,
): Compilation {
  const { root } = project;
  const diagnostics = new Diagnostics();
  const projectConfig = readProjectConfig(project, definition, diagnostics);
  const { outline } = projectConfig;
  const now = new Date().toISOString();
  const schemaFolder = resolve(root, outline.schema_path ?? 'schema');
  const promptFolders = [join(workflow.folder, 'prompt_store'), join(root, 'prompt_store')];
  const seedFolder = resolve(workflow.folder, outline.seed_data_path ?? 'seed_data');
  const templateFolder = join(root, 'templates');
  const toolFolders = toolFoldersOf(project, outline, overrides.toolFolder);
  const settingFiles = [join(root, PROJECT_FILE), join(root, '.env'), workflow.file];
  const compilation: Compilation = {
    definedIn: [...settingFiles, schemaFolder, seedFolder, templateFolder, ...promptFolders, ...toolFolders],
    project,
    definition,
    projectConfig,
    workflow,
    layout: layoutOf(root, workflow, outline.output_storage?.db_path),
    document: readWorkflowDocument({
      file: workflow.file,
      templateFolder,
      variables: { workflow_name: workflow.name, now, ...(overrides.vars as JsonObject) },
      env: project.env,
      prompts: loadPromptStore({ folders: promptFolders, workflowName: workflow.name }),
      definition,
      diagnostics,
    }),
    overrides,
    now,
    schemaFolder,
    schemas: new SchemaCatalog(schemaFolder, diagnostics),
    tools: openToolCatalog(project, outline, diagnostics, overrides.toolFolder),
    seeds: new SeedFiles(root, seedFolder, diagnostics, (path, entry) => readSeedRecords(path, entry, compilation)),
    secrets: new Secrets(project.env, outline.secrets),
    diagnostics,
  };
  return compilation;
}

type Body = Pick<
  Plan,
  'about' | 'budget' | 'triggers' | 'sinks' | 'definedIn' | 'sources' | 'actions' | 'sourceMentions'
>;

async function compileBody(
  kinds: Kinds,
  compilation: Compilation,
  value: Json,
  compileUpstream: CompileUpstream,
): Promise<Body> {
  const { document, diagnostics } = compilation;
  const outline = checkConfig(
    workflowOutline,
    withBlocksBound(value ?? {}, document),
    { document, path: [] },
    { spelling: compilation.definition.spelling, diagnostics },
  );
  const { actions, plan } = outline.config;
  if (!actions?.length && !outline.isLost('actions')) {
    const hint = 'List them under "actions:", each starting with "- name: NAME".';
    diagnostics.error('This workflow has no actions.', document.locate(['actions'], 'key'), hint);
  }

  const shared = {
    servers: await compileServers(compilation, outline),
    sandbox: levelOf(outline, 'sandbox', outline.config.sandbox, true),
  };
  const drafts: Draft[] = [];
  for (const declaration of declareActions(compilation, outline)) {
    drafts.push(await draftAction(kinds, new ActionCompiler(compilation, declaration, shared)));
  }
  warnOfUnusedServers(
    drafts.map(({ settings }) => settings),
    shared,
    diagnostics,
  );
  const names = new ActionNames(drafts);
  const planEntries = readPlanEntries(compilation, plan, names);
  const attaches = drafts.some(({ work }) => work?.attaches);
  const sources = new SourceList(kinds.sources, compilation, compileUpstream, attaches);
  const graph = await buildGraph({ compilation, names, planEntries, sources });
  const linked = linkActions(graph, { names, sources: sources.all, kinds, diagnostics });
  const watched = drafts.flatMap(({ settings }) => settings.values.watch_files ?? []);
  return {
    about: aboutOf(compilation, outline),
    budget: budgetOf(outline),
    triggers: await compileTriggers(compilation, outline, sources.all),
    sinks: await compileSinks(compilation, outline, { sources: sources.all, actions: linked.actions }),
    definedIn: [...compilation.definedIn, ...watched.map((path) => resolve(compilation.project.root, path))],
    sources: sources.all,
    ...linked,
  };
}

/** Actions and defaults are bound later, each with the variables of its version. */
function withBlocksBound(value: Json, document: Compilation['document']): Json {
  if (!isJsonObject(value)) return value;
  const blocks = ['budget', 'mcp_servers', 'plan', 'sandbox', 'sinks', 'triggers'].filter((key) => key in value);
  const bound = blocks.map((key) => [key, document.bind(value[key] as Json, [key], {}) ?? null]);
  return { ...value, ...Object.fromEntries(bound) };
}

function budgetOf({ config: { budget } }: CheckedOutline): Plan['budget'] {
  const { usd, tokens, usd_per_day: usdPerDay } = budget ?? {};
  return (usd ?? tokens ?? usdPerDay) === undefined ? undefined : { usd, tokens, usdPerDay };
}

function aboutOf(compilation: Compilation, outline: CheckedOutline): Plan['about'] {
  const { document, diagnostics, workflow, projectConfig, secrets } = compilation;
  const textOf = (key: 'name' | 'description' | 'version'): string | undefined => {
    const text = document.bind(outline.config[key] ?? null, outline.placeOf(key).path, {})?.toString();
    return text && secrets.redactMessage(text);
  };
  if ((textOf('name') ?? workflow.name) !== workflow.name) {
    const message = `This workflow goes by the name of its folder, "${workflow.name}".`;
    diagnostics.warning(message, document.locate(['name']), 'Make the two names the same.');
  }
  return {
    project: projectConfig.outline.project_name,
    description: textOf('description'),
    version: textOf('version'),
  };
}

/** Compiles each workflow that is read once, and passes its errors on. */
class UpstreamWorkflows {
  private readonly compiled = new Map<string, Compiled>();

  constructor(
    private readonly kinds: Kinds,
    private readonly compilation: Compilation,
    private readonly readers: readonly string[],
  ) {}

  get names(): string[] {
    return [...this.compiled].flatMap(([name, { reads = [] }]) => [name, ...reads]);
  }

  readonly compile: CompileUpstream = async (upstream, usedAt) => {
    const { project, overrides, diagnostics } = this.compilation;
    if (this.readers.includes(upstream.name)) {
      const message = `These workflows read one another in a circle: ${[...this.readers, upstream.name].join(' <- ')}.`;
      diagnostics.error(message, usedAt, 'Remove one of these dependencies.');
      return undefined;
    }
    const result =
      this.compiled.get(upstream.name) ?? (await compileWith(this.kinds, project, upstream, overrides, this.readers));
    this.compiled.set(upstream.name, result);
    for (const diagnostic of result.diagnostics) if (diagnostic.severity === 'error') diagnostics.add(diagnostic);
    return result.plan;
  };
}

function redacted(diagnostic: Diagnostic, { redactMessage }: Secrets): Diagnostic {
  return {
    ...diagnostic,
    message: redactMessage(withoutMarks(diagnostic.message)),
    hint: diagnostic.hint && redactMessage(diagnostic.hint),
  };
}

export function byPlace({ location: first }: Diagnostic, { location: second }: Diagnostic): number {
  if (first === undefined || second === undefined) return Number(first === undefined) - Number(second === undefined);
  return first.file.localeCompare(second.file) || first.line - second.line || first.column - second.column;
}
