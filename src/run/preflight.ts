import type { PricedTarget } from '../actions/ask/costs.js';
import { toolsOf } from '../actions/runners.js';
import type { Services } from '../actions/services.js';
import { Diagnostics, type Location } from '../base/diagnostic.js';
import { ProjectError } from '../base/errors.js';
import { isSameName } from '../base/paths.js';
import { nearest, suggest } from '../base/suggest.js';
import type { Input, InputRecord } from '../engine/walk.js';
import { hasPrice, missingKey, refusedAttachment } from '../models/index.js';
import { mediaTypeOf } from '../sources/index.js';
import { ToolHost } from '../tools/index.js';
import { byPlace, compile } from '../workflow/compile.js';
import { type Sink, sinksOf } from '../workflow/operations.js';
import { type Action, type Cap, isInDollars, type Plan, type SourceMention } from '../workflow/plan.js';
import { howToSet } from '../workflow/project/secrets.js';
import { openWorkflow, overridesOf, type RunOptions } from './options.js';

// The checks that need more than the project's files: the environment, the tools' imports and the input.

const FILES_SAMPLED = 20;

/** The plan to run. A workflow with mistakes has its keys and imports checked too, so that all is told at once. */
export async function compileForRun(options: RunOptions): Promise<Plan> {
  const { project, workflow } = openWorkflow(options);
  const { plan, unsound, diagnostics } = await compile(project, workflow, overridesOf(options));
  if (plan) return plan;
  const found = new Diagnostics();
  if (unsound) {
    checkKeys(unsound, callingFromHere(unsound.actions, options), found);
    await checkImports(unsound, found);
  }
  throw new ProjectError([...diagnostics, ...found.all].sort(byPlace));
}

/** Workers have keys of their own. Batches are sent from here all the same. */
export function callingFromHere(actions: readonly Action[], { queue }: RunOptions): readonly Action[] {
  return queue === undefined ? actions : actions.filter(({ work }) => work.kind === 'llm' && work.isBatch);
}

export async function checkImports(plan: Plan, diagnostics: Diagnostics): Promise<void> {
  await (await equip(plan, plan.actions, diagnostics)).close();
}

export interface Equipment extends Pick<Services, 'tools' | 'callables'> {
  close(): Promise<void>;
}

/** Imports the actions' tools, and starts the servers that their models may call. The caller closes them. */
export async function equip(plan: Plan, actions: readonly Action[], diagnostics: Diagnostics): Promise<Equipment> {
  const tools = await loadTools(plan, actions, diagnostics);
  const calling = actions.filter(({ work, isOperational }) => isOperational && work.kind === 'llm' && work.calling);
  if (calling.length === 0) return { tools, close: () => tools.close() };
  const { Toolbox } = await import('../actions/llm/tool-use/toolbox.js');
  const toolbox = new Toolbox(plan, tools, diagnostics);
  const close = async () => void (await Promise.all([tools.close(), toolbox.close()]));
  try {
    return { tools, callables: await toolbox.callablesOf(calling), close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** Each model that these actions may call, with where it was named. */
function modelsOf(actions: readonly Action[]): ({ action: Action; location: Location } & PricedTarget)[] {
  return actions.flatMap((action) => {
    const { work, isOperational } = action;
    if (work.kind !== 'llm' || !isOperational || work.keyLocation === undefined) return [];
    const { target, pricing, keyLocation: location } = work;
    const embedding = work.memory?.embedding ?? [];
    return [{ target, pricing, location }, work.fallbacks, embedding].flat().map((model) => ({ action, ...model }));
  });
}

export function checkKeys({ project }: Plan, actions: readonly Action[], diagnostics: Diagnostics): void {
  const reported = new Set<string>();
  for (const { action, target, location } of modelsOf(actions)) {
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
  actions: readonly Action[],
  diagnostics: Diagnostics,
): Promise<void> {
  for (const { target, pricing, location } of isInDollars(cap) ? modelsOf(actions) : []) {
    if (await hasPrice(target, pricing)) continue;
    const hint =
      'Give its price as "pricing: {input_per_1m, output_per_1m}", or cap tokens with "budget: {tokens: N}".';
    diagnostics.error(
      `The price of ${target.vendor}:${target.model} is not known, so a cap in dollars cannot be kept.`,
      location,
      hint,
    );
  }
}

/** Finds the kinds of input file that an action would attach and its model does not take. */
export function checkAttachments(actions: readonly Action[], inputs: readonly Input[], diagnostics: Diagnostics): void {
  for (const { action, target, location } of modelsOf(actions)) {
    if (action.work.kind !== 'llm' || !action.work.attaches || target.embeds) continue;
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

/** Starts the host of the actions' tools, and imports their files. The caller closes it. */
export async function loadTools(plan: Plan, actions: readonly Action[], diagnostics: Diagnostics): Promise<ToolHost> {
  const host = new ToolHost({ root: plan.project.root, catalog: plan.tools, env: plan.project.env });
  const found = new Diagnostics();
  const ofActions = actions.filter(({ isOperational }) => isOperational).flatMap(toolsOf);
  const ofSinks = sinksOf(plan, actions).flatMap((sink) => (sink.type === 'custom' ? sink.tool : []));
  await host.load([...new Set([...ofActions, ...ofSinks])], found);
  for (const diagnostic of found.all)
    diagnostics.add({ ...diagnostic, message: plan.secrets.redactMessage(diagnostic.message) });
  return host;
}

/** Warns of a field that none of the first records has. Later ones may, so it is no error. */
export async function checkSourceFields(plan: Plan, inputs: readonly Input[], diagnostics: Diagnostics): Promise<void> {
  let unseen = plan.sourceMentions;
  const fields = new Map<string, Set<string>>();
  const step = Math.ceil(inputs.length / FILES_SAMPLED);
  for (const input of inputs.filter((_, index) => index % step === 0)) {
    if (unseen.length === 0) return;
    const records = input.fields ? [] : await firstRecordsOf(input);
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

async function firstRecordsOf(input: Input): Promise<InputRecord[]> {
  for await (const { records } of input.read()) {
    const sound = records.filter(({ error }) => error === undefined);
    if (sound.length > 0) return sound;
  }
  return [];
}
