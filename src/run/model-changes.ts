import type { History } from '../actions/ask/history.js';
import { isMock } from '../models/labels.js';
import type { Store } from '../store/store.js';
import type { Sink } from '../workflow/operations.js';
import type { Action } from '../workflow/plan.js';
import { labelOf } from '../workflow/plan.js';
import type { RunResults } from './results.js';

// `--model` holds for one run, so it is easily forgotten, and the next run then shows another model's answers.

const RUNS_REMEMBERED = 100;

export interface ModelChanges {
  notices: string[];
  /** Leaves out the sinks that would get the mock's answers after a real model's. */
  sinks: readonly Sink[];
}

/** Call this before the run has written down any results of its own. */
export function modelChangesOf(
  store: Store,
  selected: readonly Action[],
  sinks: readonly Sink[],
  history: History,
): ModelChanges {
  const todayOf = (former: string) =>
    selected.find(({ name }) => name === former || history.pastOf(name).some((past) => past.name === former))?.name ??
    former;
  const now = new Map(
    selected.flatMap(({ name, models: [main] }) => (main ? [[name, labelOf(main.target)] as const] : [])),
  );
  const usesMock = [...now.values()].some(isMock);
  const runs = now.size === 0 ? [] : store.runs.latestResults(usesMock && sinks.length > 0 ? RUNS_REMEMBERED : 1);
  const earlier = runs.map((text) =>
    (JSON.parse(text) as RunResults).results
      .map((result) => ({ ...result, action_name: todayOf(result.action_name) }))
      .filter(({ action_name, model, record_count }) => model && record_count > 0 && now.has(action_name)),
  );

  const switches = (earlier[0] ?? []).flatMap(({ action_name, model = '' }) => {
    const current = now.get(action_name) as string;
    return current === model || isMock(model) ? [] : `${shown(current)} instead of ${model}`;
  });
  const demoted = earlier
    .flat()
    .filter(({ action_name, model = '' }) => !isMock(model) && isMock(now.get(action_name)));
  const held = sinks.filter((sink) => {
    const feeding = [sink.action, ...(selected.find(({ name }) => name === sink.action)?.ancestors ?? [])];
    return demoted.some(({ action_name }) => feeding.includes(action_name));
  });
  return {
    notices: [
      ...[...new Set(switches)].map(
        (what) => `The outputs now show ${what}. All answers are kept, so switching back costs nothing.`,
      ),
      ...held.map(
        ({ label }) =>
          `Nothing goes to ${label}, since these are the mock's answers and the workflow has had real ones.`,
      ),
    ],
    sinks: sinks.filter((sink) => !held.includes(sink)),
  };
}

function shown(model: string): string {
  return isMock(model) ? 'mock' : model;
}
