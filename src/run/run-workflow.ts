import type { Action, Plan } from '../compile/plan.js';
import { Diagnostics } from '../diagnostics/diagnostic.js';
import { ProjectError, UsageError } from '../diagnostics/errors.js';
import { Store } from '../store/store.js';
import type { ToolHost } from '../tools/index.js';
import { actionsNamed, selectActions } from './assemble.js';
import { chainOf } from './chain.js';
import { listPlanInputs, requireInput } from './inputs.js';
import { openWorkflow, overridesOf, type RunOptions } from './options.js';
import { checkKeys, checkSourceFields, compileForRun, loadTools } from './preflight.js';
import type { RunResults } from './results.js';
import { type Gauge, Run } from './run.js';
import { checkUpstreams } from './upstream.js';

/** What the command line follows a run with, beside its events. */
export interface RunWatcher {
  onStart?(gauge: Gauge): void;
  onEnd?(results: RunResults): void;
}

interface Link {
  plan: Plan;
  selected: Action[];
  fresh: string[];
  tools: ToolHost;
}

/**
 * Runs a workflow, with those before or after it if asked. Throws if nothing could be run; once a run has begun, what
 * goes wrong is in its results. The chain ends at a run that was stopped.
 */
export async function runChain(options: RunOptions, watcher: RunWatcher = {}): Promise<RunResults[]> {
  for (const name of ['limit', 'concurrency'] as const) {
    const value = options[name];
    if (value !== undefined && !(Number.isInteger(value) && value > 0))
      throw new UsageError(`"${name}" must be a whole number above 0.`);
  }
  const { project, workflow } = openWorkflow(options);
  const overrides = overridesOf(options);
  const plan = await compileForRun(project, workflow, overrides);
  const plans = await chainOf(plan, overrides, options);
  if (overrides.input !== undefined && !plans.some(({ sources }) => sources.some(({ kind }) => kind === 'folder'))) {
    throw new UsageError(
      `--input has no effect: "${workflow.name}" reads only other workflows.`,
      'Add --upstream to give the folder to them.',
    );
  }

  const links: Link[] = [];
  try {
    const diagnostics = new Diagnostics();
    for (const each of plans) links.push(await checked(each, each === plan ? options : {}, diagnostics));
    if (diagnostics.hasErrors) throw new ProjectError(diagnostics.all);

    const runs: RunResults[] = [];
    for (const link of links) {
      const results = await runLink(link, options, watcher);
      runs.push(results);
      watcher.onEnd?.(results);
      if (results.status === 'failed' || results.status === 'interrupted') break;
    }
    return runs;
  } finally {
    for (const { tools } of links) await tools.close();
  }
}

/** `select` and `fresh` are about the workflow that was named, not about the others in its chain. */
async function checked(plan: Plan, { select, fresh = false }: RunOptions, diagnostics: Diagnostics): Promise<Link> {
  const selected = selectActions(plan, select);
  const all = fresh === true ? selected : [];
  const retired = typeof fresh === 'boolean' ? all : fresh.flatMap((name) => actionsNamed(plan, name));
  checkKeys(plan, selected, diagnostics);
  return {
    plan,
    selected,
    fresh: retired.map(({ name }) => name),
    tools: await loadTools(plan, selected, diagnostics),
  };
}

async function runLink(link: Link, options: RunOptions, { onStart }: RunWatcher): Promise<RunResults> {
  const { plan, selected } = link;
  const { limit, signal, onEvent, sequential = false, logLevel = 'INFO' } = options;
  const listed = await listPlanInputs(plan, selected);
  requireInput(plan, selected, listed);
  const found = new Diagnostics();
  await checkSourceFields(plan, listed.inputs, found);
  checkUpstreams(plan, found);
  const warnings = [...plan.warnings, ...found.all];
  if (warnings.length > 0) options.onWarnings?.(warnings);

  const store = Store.forWriting(plan.layout.database, plan.workflow.name);
  try {
    return await new Run({ ...link, listed, store, limit, sequential, logLevel, signal, onEvent, onStart }).carryOut();
  } finally {
    store.close();
  }
}
