import { digestOf } from '../base/digest.js';
import { isMock } from '../models/labels.js';
import type { RunScope } from '../store/backlog.js';
import { Store } from '../store/store.js';
import type { Action, Plan } from '../workflow/plan.js';
import { importsOf, labelOf } from '../workflow/plan.js';

/**
 * Runs have the same job if they read the same input with the same models and variables, so that one can finish what
 * another began. A workflow that is read stands for the job that it has in `planned`, or else had in its latest run.
 */
export function jobOf(plan: Plan, planned: ReadonlyMap<string, string> = new Map()): string {
  const upstream = importsOf(plan.sources).map(
    ({ plan: { workflow, layout } }) =>
      planned.get(workflow.name) ?? readStore(layout.database, ({ runs }) => runs.latestJob()) ?? '',
  );
  const vars = Object.entries(plan.overrides.vars ?? {}).sort(([first], [second]) => first.localeCompare(second));
  return digestOf([plan.sources.map(({ id }) => id), upstream, mainModelsOf(plan), vars]);
}

export function scopeOf(plan: Plan, job: string, selected: readonly Action[], limit: number | undefined): RunScope {
  const models = mainModelsOf(plan);
  const actions = selected.length < plan.actions.length ? selected.map(({ name }) => name) : undefined;
  return { job, isMock: models.length > 0 && models.every(isMock), limit, actions };
}

/** Gives undefined if the workflow has never run. */
export function readStore<Value>(path: string, read: (store: Store) => Value): Value | undefined {
  const store = Store.forReading(path);
  try {
    return store && read(store);
  } finally {
    store?.close();
  }
}

function mainModelsOf({ actions }: Plan): string[] {
  return [...new Set(actions.flatMap(({ models: [main] }) => (main ? [labelOf(main.target)] : [])))].sort();
}
