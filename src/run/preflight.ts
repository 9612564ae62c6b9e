import type { PricedTarget } from '../actions/ask/costs.js';
import type { Diagnostic } from '../base/diagnostic.js';
import { Diagnostics, type Location } from '../base/diagnostic.js';
import { ProjectError } from '../base/errors.js';
import { isSameName } from '../base/paths.js';
import { nearest, suggest } from '../base/suggest.js';
import { checkSources, requireInput } from '../engine/inputs/inputs.js';
import type { Listed } from '../engine/inputs/kind.js';
import type { Input } from '../engine/walk.js';
import { hasPrice, missingKey, refusedAttachment } from '../models/index.js';
import { mediaTypeOf } from '../sources/index.js';
import { byPlace } from '../workflow/compile.js';
import type { Sink } from '../workflow/operations.js';
import { type Action, type Cap, isInDollars, type Plan, type SourceMention } from '../workflow/plan.js';
import { howToSet } from '../workflow/project/secrets.js';
import { compile } from './compile.js';
import { GroupChecks } from './input-checks/groups.js';
import { checkRequests } from './input-checks/requests.js';
import { InputSample } from './input-checks/sample.js';
import { checkWindows } from './input-checks/windows.js';
import { loadToolsAndServers } from './load-tools.js';
import { openWorkflow, overridesOf, type RunOptions } from './options.js';
import { unfollowedWarnings } from './unfollowed.js';

// The checks that need more than the project's files: the environment, the tools' imports and the input.

/**
 * Gives the plan to run. A workflow with mistakes has its keys and imports checked too, so that all is told at once.
 */
export async function compileForRun(options: RunOptions): Promise<Plan> {
  const { project, workflow } = openWorkflow(options);
  const { plan, partialPlan, diagnostics } = await compile(project, workflow, overridesOf(options));
  if (plan) return plan;
  const found = new Diagnostics();
  if (partialPlan) {
    checkKeys(partialPlan, modelsCalledFromHere(partialPlan.actions, options), found);
    await checkImports(partialPlan, found, options);
  }
  throw new ProjectError([...diagnostics, ...found.all].sort(byPlace));
}

/** Workers have keys of their own. Batches are sent from here all the same. */
export function modelsCalledFromHere(actions: readonly Action[], { queue }: RunOptions): ModelUse[] {
  return modelsOf(actions).filter(({ isBatch }) => queue === undefined || isBatch);
}

export async function checkImports(plan: Plan, diagnostics: Diagnostics, options?: RunOptions): Promise<void> {
  await (await loadToolsAndServers(plan, plan.actions, diagnostics, options)).close();
}

/** A model that an action may call, with the place where it was named. */
interface ModelUse extends PricedTarget {
  action: Action;
  location: Location;
  isBatch?: boolean;
}

/** Lists every model that these actions may call, their fallbacks included. */
export function modelsOf(actions: readonly Action[]): ModelUse[] {
  return actions
    .filter(({ isOperational }) => isOperational)
    .flatMap((action) =>
      action.models.flatMap(({ target, pricing, isBatch, keyLocation: location, fallbacks }) => {
        if (location === undefined) return [];
        return [{ target, pricing, isBatch, location }, ...fallbacks].map((model) => ({ action, ...model }));
      }),
    );
}

export function checkKeys({ project }: Plan, models: readonly ModelUse[], diagnostics: Diagnostics): void {
  const reported = new Set<string>();
  for (const { action, target, location } of models) {
    const variable = missingKey(target, project.env);
    if (variable === undefined || reported.has(variable)) continue;
    reported.add(variable);
    const hint = `${howToSet(variable)} To try the workflow with no key, pass --model mock.`;
    diagnostics.error(
      `${variable} is not set, and "${action.name}" needs it to call ${target.vendor}:${target.model}.`,
      location,
      hint,
    );
  }
}

export function checkSinkVariables(plan: Plan, sinks: readonly Sink[], diagnostics: Diagnostics): void {
  for (const { variables, location } of sinks) {
    for (const name of variables.filter((each) => !plan.project.env[each])) {
      const hint = `${howToSet(name)} --no-sinks runs without it.`;
      diagnostics.error(`${name} is not set, and this sink needs it.`, location, hint);
    }
  }
}

/** A cap in dollars holds only if every call can be priced. */
export async function checkPrices(
  cap: Cap | undefined,
  models: readonly ModelUse[],
  diagnostics: Diagnostics,
): Promise<void> {
  for (const { target, pricing, location } of isInDollars(cap) ? models : []) {
    if (await hasPrice(target, pricing)) continue;
    const keys = target.embeds ? 'embedding_per_1m' : 'input_per_1m, output_per_1m';
    const hint = `Give its price as "pricing: {${keys}}", or cap tokens with "budget: {tokens: N}".`;
    diagnostics.error(
      `The price of ${target.vendor}:${target.model} is not known, so a cap in dollars cannot be kept.`,
      location,
      hint,
    );
  }
}

/** Makes the checks that need the input. It throws for a mistake, and resolves to all the workflow's warnings. */
export async function checkInput(plan: Plan, actions: readonly Action[], listed: Listed): Promise<Diagnostic[]> {
  requireInput(plan, actions, listed);
  const found = new Diagnostics();
  await checkAgainstInput(plan, actions, listed.inputs, found);
  await checkWindows(plan, actions, listed.inputs, found);
  checkSources(plan, found);
  checkAttachments(actions, listed.inputs, found);
  if (found.hasErrors) throw new ProjectError(found.all);
  return [...plan.warnings, ...found.all, ...unfollowedWarnings(plan, actions, listed.inputs)];
}

/** Finds the kinds of input file that an action would attach and its model does not take. */
function checkAttachments(actions: readonly Action[], inputs: readonly Input[], diagnostics: Diagnostics): void {
  for (const { action, target, location } of modelsOf(actions)) {
    if (!action.work.attaches || target.embeds) continue;
    const mediaTypes = new Set(
      inputs.flatMap(({ source, path }) => (action.sources.includes(source) && mediaTypeOf(path)) || []),
    );
    for (const refusal of [...mediaTypes].flatMap((mediaType) => refusedAttachment(target, mediaType) ?? [])) {
      diagnostics.error(
        refusal,
        location,
        'Choose another model, or leave those files out with "data_source.file_type".',
      );
    }
  }
}

/** Warns of the mistakes that the first records of the input show. */
export async function checkAgainstInput(
  plan: Plan,
  actions: readonly Action[],
  inputs: readonly Input[],
  diagnostics: Diagnostics,
): Promise<void> {
  const sample = new InputSample(plan, inputs);
  const groups = new GroupChecks(plan, sample, diagnostics);
  await checkSourceFields(plan, sample, diagnostics);
  for (const action of actions.filter(({ isOperational }) => isOperational)) {
    await groups.check(action);
    await checkRequests(plan, action, sample, diagnostics);
  }
}

/** Warns of a field that none of the first records has. Later ones may, so it is no error. */
async function checkSourceFields(plan: Plan, sample: InputSample, diagnostics: Diagnostics): Promise<void> {
  let unseen = plan.sourceMentions;
  const fields = new Map<string, Set<string>>();
  for (const input of sample.spread()) {
    if (unseen.length === 0) return;
    const records = input.fields ? [] : await sample.firstRecordsOf(input);
    const known = fields.get(input.source) ?? new Set();
    for (const name of input.fields ?? []) known.add(name);
    for (const { data } of records) for (const name of Object.keys(data)) known.add(name);
    fields.set(input.source, known);

    const has = (field: string) =>
      records[0]?.isTableRow ? [...known].some((name) => isSameName(name, field)) : known.has(field);
    unseen = unseen.filter(({ field, sources }) => !(sources.includes(input.source) && has(field)));
  }
  for (const mention of unseen) {
    const known = mention.sources.flatMap((source) => [...(fields.get(source) ?? [])]);
    if (known.length === 0) continue;
    const message = `None of the first input records has a field "${mention.field}".`;
    diagnostics.warning(message, mention.location, hintFor(mention, known));
  }
}

function hintFor({ field, bare }: SourceMention, ofSource: readonly string[]): string {
  const known = [...ofSource, ...(bare?.fieldsUpstream ?? [])];
  const mayBeText = bare?.site === 'guard' && nearest(field, known) === undefined;
  return `${mayBeText ? 'If it is meant as text, put it in quotes. ' : ''}${suggest(field, known, 'fields')}`;
}
