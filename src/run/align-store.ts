import type { Action, GraphNode, Plan } from '../compile/plan.js';
import type { Input } from '../engine/walk.js';
import { SPANNING_FILE, type StoredFile } from '../store/files.js';
import type { Store } from '../store/store.js';

// Before a walk, the store's lists of actions and files are brought in line with the plan.

export interface AlignedFiles {
  inputs: (Input & { stored: StoredFile })[];
  spanningFile: StoredFile | undefined;
}

/** The sources that the run before read and this one does not. */
export function formerSourcesOf(store: Store, plan: Plan): string[] {
  const current = [SPANNING_FILE.source, ...plan.sources.map(({ id }) => id)];
  return [...new Set(store.files.all().map(({ source }) => source))].filter((source) => !current.includes(source));
}

/** Returns the actions that are no longer in the workflow, and whose records have been removed. */
export function alignActions(store: Store, plan: Plan, deletesStale: boolean): string[] {
  const stored = new Map(store.actions.all().map((action) => [action.name, action]));
  const gone = deletesStale
    ? [...stored.keys()].filter((name) => !plan.actions.some((action) => action.name === name))
    : [];
  const removed = new Set(gone);
  for (const action of plan.actions) {
    const hasMoved = stored.has(action.name) && stored.get(action.name)?.shape !== shapeOf(action);
    if (hasMoved || action.inputLanes.some((lane) => removed.has(lane))) removed.add(action.name);
  }
  for (const name of removed) store.actions.remove(name);
  if (removed.size > 0) {
    store.files.clearMarkers();
    store.files.revise();
  }

  for (const [position, action] of plan.actions.entries()) {
    const { name, work } = action;
    const status = (removed.has(name) ? undefined : stored.get(name)?.status) ?? 'pending';
    store.actions.save({
      name,
      position,
      kind: work.kind,
      status,
      node: JSON.stringify(nodeOf(action)),
      shape: shapeOf(action),
    });
  }
  return gone;
}

/** `--fresh`: done once and stored, so that a plain run goes on from where this one gets. */
export function retireAnswers(store: Store, plan: Plan, names: readonly string[]): void {
  for (const { name, ancestors } of plan.actions) {
    if (names.includes(name)) store.answers.retire(name);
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
  const inputs = listed.map((input, position) => ({ ...input, stored: claim(input, position) }));
  const spanningFile = plan.actions.some(({ spansFiles }) => spansFiles)
    ? claim(SPANNING_FILE, Number.MAX_SAFE_INTEGER)
    : undefined;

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

function nodeOf({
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
}: Action): GraphNode {
  return { name, inputs, reads, ancestors, sources, isGroup, inputLanes, lanes, level, stage, spansFiles };
}
