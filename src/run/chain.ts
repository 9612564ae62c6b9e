import { Diagnostics } from '../base/diagnostic.js';
import { ProjectError, UsageError } from '../base/errors.js';
import { readTextFile } from '../base/text-file.js';
import { sinksOf } from '../workflow/operations.js';
import type { Overrides } from '../workflow/overrides.js';
import type { Action, Plan } from '../workflow/plan.js';
import { foldersOf, importsOf } from '../workflow/plan.js';
import { compile } from './compile.js';
import type { LoadedTools } from './load-tools.js';
import { loadToolsAndServers } from './load-tools.js';
import type { RunOptions } from './options.js';
import { capOf, overridesOf } from './options.js';
import { checkKeys, checkPrices, checkSinkVariables, modelsCalledFromHere, modelsOf } from './preflight.js';
import { jobOf } from './scope.js';
import { freshActions, selectActions } from './selection.js';

/** One workflow of a chain, which has passed every check that needs no input. */
export interface CheckedWorkflow {
  plan: Plan;
  job: string;
  selected: Action[];
  /** The actions whose stored answers are to be retired. */
  fresh: string[];
  loaded: LoadedTools;
}

/** Checks all the workflows that are to be run, in their order. The caller closes their tools. */
export async function checkedChain(plan: Plan, options: RunOptions): Promise<CheckedWorkflow[]> {
  const plans = await chainOf(plan, overridesOf(options), options);
  if (options.input !== undefined && plans.every(({ sources }) => foldersOf(sources).length === 0)) {
    throw new UsageError(
      `--input has no effect: "${plan.workflow.name}" reads only other workflows.`,
      'Add --upstream to give the folder to them.',
    );
  }
  const chain: CheckedWorkflow[] = [];
  try {
    const diagnostics = new Diagnostics();
    // `select` and `fresh` are about the workflow that was named, not about the others in its chain.
    const ofOthers = { ...options, select: undefined, fresh: undefined };
    const jobs = new Map<string, string>();
    for (const each of plans) {
      const job = jobOf(each, jobs);
      jobs.set(each.workflow.name, job);
      chain.push(await checked(each, job, each === plan ? options : ofOthers, diagnostics));
    }
    if (diagnostics.hasErrors) throw new ProjectError(diagnostics.all);
    return chain;
  } catch (error) {
    await closeAll(chain);
    throw error;
  }
}

export async function closeAll(chain: readonly CheckedWorkflow[]): Promise<void> {
  for (const { loaded } of chain) await loaded.close();
}

async function checked(
  plan: Plan,
  job: string,
  options: RunOptions,
  diagnostics: Diagnostics,
): Promise<CheckedWorkflow> {
  const selected = selectActions(plan, options.select);
  const fresh = freshActions(plan, selected, options.fresh);
  checkKeys(plan, modelsCalledFromHere(selected, options), diagnostics);
  await checkPrices(capOf(plan, options.maxCost), modelsOf(selected), diagnostics);
  if (options.sinks !== false) checkSinkVariables(plan, sinksOf(plan, selected), diagnostics);
  return { plan, job, selected, fresh, loaded: await loadToolsAndServers(plan, selected, diagnostics, options) };
}

/** Gives the plans to run, each after those that it reads. All are compiled before any runs. */
async function chainOf(
  plan: Plan,
  overrides: Overrides,
  direction: { upstream?: boolean; downstream?: boolean },
): Promise<Plan[]> {
  const before = direction.upstream ? upstreamOf(plan) : [];
  const after = direction.downstream ? await downstreamOf(plan, overrides) : [];
  return [...before, plan, ...after];
}

export function upstreamOf(plan: Plan): Plan[] {
  const direct = importsOf(plan.sources).map((imports) => imports.plan);
  const all = direct.flatMap((upstream) => [...upstreamOf(upstream), upstream]);
  return all.filter((each, index) => all.findIndex(({ workflow }) => workflow === each.workflow) === index);
}

async function downstreamOf({ project, workflow }: Plan, overrides: Overrides): Promise<Plan[]> {
  const readers: Plan[] = [];
  for (const other of project.workflows.filter((each) => each !== workflow)) {
    const { plan, reads, diagnostics } = await compile(project, other, { ...overrides, input: undefined });
    // An unrelated workflow may be broken. A workflow that reads this one, or may, must not be passed over.
    const mayReadIt = reads?.includes(workflow.name) ?? readTextFile(other.file).includes(workflow.name);
    if (plan === undefined && mayReadIt) throw new ProjectError(diagnostics);
    if (plan && mayReadIt) readers.push(plan);
  }
  return readers.sort((first, second) => upstreamOf(first).length - upstreamOf(second).length);
}
