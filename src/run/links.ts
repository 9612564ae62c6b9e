import { Diagnostics } from '../base/diagnostic.js';
import { ProjectError, UsageError } from '../base/errors.js';
import { sinksOf } from '../workflow/operations.js';
import type { Action, Cap, Plan } from '../workflow/plan.js';
import { freshActions, selectActions } from './assemble.js';
import { chainOf } from './chain.js';
import { overridesOf, type RunOptions } from './options.js';
import { callingFromHere, checkKeys, checkPrices, checkSinkVariables, type Equipment, equip } from './preflight.js';

/** One workflow of a chain, ready to run. */
export interface Link extends Equipment {
  plan: Plan;
  selected: Action[];
  fresh: string[];
}

/** Makes every check that needs no input, for all the workflows to be run. The caller closes them. */
export async function checkedChain(plan: Plan, options: RunOptions): Promise<Link[]> {
  const plans = await chainOf(plan, overridesOf(options), options);
  if (options.input !== undefined && !plans.some(({ sources }) => sources.some(({ kind }) => kind === 'folder'))) {
    throw new UsageError(
      `--input has no effect: "${plan.workflow.name}" reads only other workflows.`,
      'Add --upstream to give the folder to them.',
    );
  }
  const links: Link[] = [];
  try {
    const diagnostics = new Diagnostics();
    // `select` and `fresh` are about the workflow that was named, not about the others in its chain.
    const ofOthers = { ...options, select: undefined, fresh: undefined };
    for (const each of plans) links.push(await checked(each, each === plan ? options : ofOthers, diagnostics));
    if (diagnostics.hasErrors) throw new ProjectError(diagnostics.all);
    return links;
  } catch (error) {
    await closeAll(links);
    throw error;
  }
}

export async function closeAll(links: readonly Link[]): Promise<void> {
  for (const link of links) await link.close();
}

export function capOf({ budget }: Plan, maxCost: number | undefined): Cap | undefined {
  return maxCost === undefined ? budget : { ...budget, usd: maxCost };
}

async function checked(plan: Plan, options: RunOptions, diagnostics: Diagnostics): Promise<Link> {
  const selected = selectActions(plan, options.select);
  const fresh = freshActions(plan, selected, options.fresh);
  checkKeys(plan, callingFromHere(selected, options), diagnostics);
  await checkPrices(capOf(plan, options.maxCost), selected, diagnostics);
  if (options.sinks !== false) checkSinkVariables(plan, sinksOf(plan, selected), diagnostics);
  return { plan, selected, fresh, ...(await equip(plan, selected, diagnostics)) };
}
