import { reviewsOf } from '../actions/review/work.js';
import type { Input } from '../engine/walk.js';
import type { StoredAction } from '../store/actions.js';
import { SPANNING_FILE, type StoredFile } from '../store/files.js';
import type { Store } from '../store/store.js';
import type { Action, GraphNode, Plan } from '../workflow/plan.js';

// Before a walk, the store's lists of actions and files are brought in line with the plan.

/** Leaves room for the files of each source, so that their places do not depend on which others a run lists. */
const POSITIONS_PER_SOURCE = 2 ** 32;

export interface AlignedFiles {
  inputs: (Input & { stored: StoredFile })[];
  spanningFile: StoredFile | undefined;
}

/** Lists the sources that the run before read and this one does not. */
export function formerSourcesOf(store: Store, plan: Plan): string[] {
  const current = [SPANNING_FILE.source, ...plan.sources.map(({ id }) => id)];
  return [...new Set(store.files.all().map(({ source }) => source))].filter((source) => !current.includes(source));
}

/**
 * Removes an action's rows if it has left the workflow, or is about to run and would now keep them elsewhere. Returns
 * the actions that are no longer in the workflow, and whose records have been removed.
 */
export function alignActions(store: Store, plan: Plan, selected: readonly Action[], deletesStale: boolean): string[] {
  const stored = new Map(store.actions.all().map((action) => [action.name, action]));
  const planned = new Map(plan.actions.map((action) => [action.name, action]));
  const isOutdated = ({ name, shape }: StoredAction): boolean => {
    const action = planned.get(name);
    if (action === undefined) return deletesStale;
    return shape !== shapeOf(action) && (deletesStale || selected.includes(action));
  };
  const removed = withDependents([...stored.values()], isOutdated);
  for (const name of removed) {
    store.actions.remove(name);
    stored.delete(name);
  }
  if (removed.size > 0) {
    store.files.clearMarkers();
    store.files.revise();
  }

  for (const [position, action] of plan.actions.entries()) {
    const { name, kind } = action;
    const shape = shapeOf(action);
    const before = stored.get(name);
    const node = JSON.stringify(nodeOf(action));
    const now = { name, kind, status: before?.status ?? 'pending', node, shape };
    // An action that has changed its shape, and is not to run, keeps the description that fits its rows.
    store.actions.save({ ...(before && before.shape !== shape ? before : now), position });
  }
  return [...removed].filter((name) => !planned.has(name));
}

/** Gives the actions that pass a test, and those with rows in the trees that such an action made. */
function withDependents(actions: readonly StoredAction[], test: (action: StoredAction) => boolean): Set<string> {
  const inputLanes = new Map(actions.map(({ name, node }) => [name, (JSON.parse(node) as GraphNode).inputLanes]));
  const names = new Set(actions.filter(test).map(({ name }) => name));
  // The loop also visits what it adds.
  for (const lane of names) {
    for (const [name, lanes] of inputLanes) if (lanes.includes(lane)) names.add(name);
  }
  return names;
}

/** A decision that has been changed may lie in any file. */
export function alignReviews(store: Store, plan: Plan, revision: string | undefined): void {
  if (revision === undefined || revision === store.files.reviewRevision) return;
  markOutOfDate(
    store,
    plan,
    reviewsOf(plan.actions).map(({ name }) => name),
  );
  store.files.setReviewRevision(revision);
}

export function markOutOfDate(store: Store, plan: Plan, names: readonly string[]): void {
  for (const { name, ancestors } of plan.actions) {
    if ([name, ...ancestors].some((each) => names.includes(each))) store.outputs.markOutOfDate(name);
  }
  store.files.clearMarkers();
}

export function alignFiles(store: Store, plan: Plan, listed: readonly Input[], deletesStale: boolean): AlignedFiles {
  const formerSources = formerSourcesOf(store, plan);
  const unclaimed = new Map(store.files.all().map((file) => [`${file.source}\n${file.path}`, file]));
  const claim = ({ source, path }: Pick<Input, 'source' | 'path'>, position: number): StoredFile => {
    const key = `${source}\n${path}`;
    const stored = unclaimed.get(key) ?? store.files.add(source, path, position);
    unclaimed.delete(key);
    store.files.update(stored, { position });
    return stored;
  };
  const inputs = listed.map((input) => {
    const sourceNumber = plan.sources.findIndex(({ id }) => id === input.source);
    return { ...input, stored: claim(input, sourceNumber * POSITIONS_PER_SOURCE + input.ordinal) };
  });
  const spanningFile = plan.actions.some(({ spansFiles }) => spansFiles)
    ? claim(SPANNING_FILE, Number.MAX_SAFE_INTEGER)
    : undefined;

  if (spanningFile && deletesStale) {
    for (const { name, spansFiles } of plan.actions) if (!spansFiles) store.outputs.remove(name, spanningFile.id);
  }

  const gone = [...unclaimed.values()].filter(({ source }) => deletesStale || formerSources.includes(source));
  for (const file of gone) store.files.remove(file);
  if (gone.length > 0) {
    store.files.revise();
    if (spanningFile) store.files.update(spanningFile, { marker: null });
  }
  return { inputs, spanningFile };
}

function shapeOf({ lanes, inputLanes, sources, grouping }: Action): string {
  return JSON.stringify([[...lanes].sort(), [...inputLanes].sort(), [...sources].sort(), grouping?.perFile]);
}

function nodeOf(action: Action): GraphNode {
  const { name, inputs, reads, ancestors, sources, isGroup, inputLanes, lanes, level, stage, spansFiles } = action;
  return {
    name,
    inputs,
    reads,
    ancestors,
    sources,
    isGroup,
    inputLanes,
    lanes,
    level,
    stage,
    spansFiles,
    collects: action.collects,
    unrelated: action.unrelated,
    cites: action.cites,
  };
}
