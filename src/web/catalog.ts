import { basename } from 'node:path';
import { Diagnostics } from '../base/diagnostic.js';
import type { Json, JsonObject } from '../base/json.js';
import { mapStrings } from '../base/texts.js';
import { describeAction, describeContext, describeSettings } from '../outputs/inspect/describe.js';
import { StoredWorkflow } from '../outputs/inspect/stored-workflow.js';
import { compileAsLastRun } from '../run/as-last-run.js';
import { compile, KINDS } from '../run/compile.js';
import { readProjectOutline } from '../workflow/config/project-config.js';
import type { Action, Plan } from '../workflow/plan.js';
import { type Project, projectPath } from '../workflow/project/project.js';
import { Secrets } from '../workflow/project/secrets.js';
import { Definitions } from './definitions.js';
import type { ActionEntry, Catalog, RunResults, WorkflowEntry } from './protocol.js';
import { runsOf, type States } from './states.js';

const RUNS_SHOWN = 100;

/** A workflow that has mistakes, or a damaged store, is described as far as it can be. */
export async function buildCatalog(project: Project, states: States, withData: boolean): Promise<Catalog> {
  const { outline } = readProjectOutline(project, new Diagnostics());
  const definitions = new Definitions(project, outline.schema_path);
  const workflows: WorkflowEntry[] = [];
  const secrets = [new Secrets(project.env, outline.secrets)];
  for (const workflow of project.workflows) {
    const state = states.of(project, workflow);
    const isReadable = state.error === null;
    const compiled = await (isReadable
      ? compileAsLastRun(project, workflow, withData ? {} : { input: undefined })
      : compile(project, workflow, {}));
    const plan = compiled.plan ?? compiled.partialPlan;
    const runs = isReadable
      ? StoredWorkflow.using(project, workflow, (stored) => (stored ? runsOf(stored, RUNS_SHOWN) : []))
      : [];
    if (plan) secrets.push(plan.secrets);
    workflows.push({
      name: workflow.name,
      description: plan?.about.description ?? null,
      version: plan?.about.version ?? null,
      file: projectPath(project.root, workflow.file),
      actions: plan?.actions.map((action) => entryOf(plan, action, definitions)) ?? [],
      mistakes: compiled.diagnostics.map(({ severity, message, hint = null, location }) => ({
        severity,
        message,
        hint,
        place: location ? definitions.placeOf(location) : null,
      })),
      state: withData ? state : { ...state, run: state.run && withoutData(state.run) },
      runs: withData ? runs : runs.map(withoutData),
    });
  }
  const catalog: Catalog = {
    schema_version: '1.0',
    generated_at: new Date().toISOString(),
    project_name: outline.project_name ?? basename(project.root),
    with_data: withData,
    workflows,
    prompts: definitions.prompts,
    schemas: definitions.schemas,
  };
  // The site's links go by these names, so they stay even where a password happens to be the same word.
  const names = new Set(workflows.flatMap(({ name, actions }) => [name, ...actions.map((action) => action.name)]));
  const redact = (text: string) =>
    names.has(text) ? text : secrets.reduce((safe, { redactMessage }) => redactMessage(safe), text);
  return mapStrings(catalog as unknown as Json, redact) as unknown as Catalog;
}

function entryOf(plan: Plan, action: Action, definitions: Definitions): ActionEntry {
  const settings = Object.entries(describeSettings(action));
  const isTemplate = ([name]: [string, unknown]) => KINDS.definition.templateFormOf(name) === 'text';
  return {
    ...describeAction(action),
    ...definitions.use(plan.workflow.name, action),
    place: definitions.placeOf(action.location),
    is_review: action.isReview,
    templates: settings.filter(isTemplate).map(([name, text]) => ({ name, text: String(text) })),
    settings: Object.fromEntries(settings.filter((setting) => !isTemplate(setting))) as JsonObject,
    dropped_fields: describeContext(plan, action).drop,
  };
}

/** A cause may quote a record or an answer, but never in its opening words. Its examples name the input files. */
function withoutData(run: RunResults): RunResults {
  const openingOf = (message: string) => /^(The tool threw|[^:"'(\n]*)/.exec(message)?.[0].trim() || 'Error';
  const kindsOf = (causes: RunResults['failures']) =>
    causes.map(({ action, count, message }) => ({
      action,
      count,
      message: action === null ? 'A notice about the input' : openingOf(message),
      examples: [],
    }));
  const error = run.error && { message: 'An error stopped the run' };
  return {
    ...run,
    failures: kindsOf(run.failures),
    warnings: kindsOf(run.warnings),
    violations: kindsOf(run.violations),
    sinks: run.sinks.map((sink) => ({ ...sink, error: sink.error && 'Not all was delivered' })),
    error,
  };
}
