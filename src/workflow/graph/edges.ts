import type { Location } from '../../base/diagnostic.js';
import { suggest } from '../../base/suggest.js';
import type { Draft } from '../action/draft.js';
import type { Compilation } from '../compilation.js';
import type { Source } from '../plan.js';
import type { ActionNames } from './names.js';
import type { PlanEntry } from './plan-entries.js';
import type { SourceList } from './sources.js';

/** One action waiting for another action, or for a source. */
export interface Edge {
  to: string;
  location: Location;
  /** The edge may not be meant for this action, so it is dropped if it would close a cycle. */
  isTentative?: boolean;
}

export interface Edges {
  dependencies: Edge[];
  references: Edge[];
  /** Leads to the action whose records are all given to each step. */
  collection?: Edge;

  /** A dependency could not be resolved, so what this action can see is not known. */
  isIncomplete: boolean;
}

export interface GraphContext {
  compilation: Compilation;
  names: ActionNames;
  planEntries: readonly PlanEntry[];
  sources: SourceList;
}

export async function edgesOf(draft: Draft, context: GraphContext): Promise<Edges> {
  const { names, planEntries, compilation, sources } = context;
  const { settings, version, location } = draft;
  const edges: Edges = {
    dependencies: [],
    references: [],
    isIncomplete: settings.isLost('dependencies') || settings.isLost('version_consumption'),
  };

  const imported: string[] = [];
  const dependOnSource = (source: Source | undefined, at: Location): void => {
    imported.push(...(source?.imports?.actions ?? []));
    if (source) edges.dependencies.push({ to: source.id, location: at });
    else edges.isIncomplete = true;
  };
  const dependOn = async (name: string, at: Location): Promise<void> => {
    if (name === 'source') return dependOnSource(await sources.dataSourceOf(settings), at);
    const actions = names.expand(name, draft);
    edges.dependencies.push(...(actions ?? []).map((to) => ({ to, location: at })));
    if (actions !== undefined) return;
    edges.isIncomplete = true;
    if (names.mayBeMeant(name)) return;
    const others = names.all.filter((other) => other !== draft.name);
    const hint = name.includes(',') ? `Write several as a list: [${name}].` : suggest(name, others, 'actions');
    compilation.diagnostics.error(`Unknown action "${name}".`, at, hint);
  };

  for (const [index, dependency] of [settings.values.dependencies ?? []].flat().entries()) {
    const at = settings.locate('dependencies', index);
    if (typeof dependency === 'string') await dependOn(dependency, at);
    else dependOnSource(await sources.dependencyOf(dependency, settings), at);
  }
  for (const entry of planEntries) {
    if (entry.action === draft.name || entry.action === draft.base) await dependOn(entry.dependency, entry.location);
  }
  const consumed = consumedVersions(draft, context);
  if (consumed !== undefined) await dependOn(consumed, settings.locate('version_consumption', 'source'));

  const previous = version?.isSequential ? version.siblings[version.position - 1] : undefined;
  if (previous !== undefined && names.drafts.has(previous)) {
    // The previous version drives. The actions that the first version ran on are still waited for.
    edges.references.push(...edges.dependencies.filter((edge) => names.drafts.has(edge.to)));
    edges.dependencies = [{ to: previous, location }];
  }
  edges.references.push(...referenceEdges(draft, names, imported));
  edges.collection = collectionEdge(draft, context);
  return edges;
}

function collectionEdge(draft: Draft, { names, compilation }: GraphContext): Edge | undefined {
  if (draft.work?.collects === undefined) return undefined;
  const { action, location } = draft.work.collects;
  const [to, ...otherVersions] = names.expand(action, draft) ?? [];
  if (to !== undefined && otherVersions.length === 0) return { to, location };
  if (names.mayBeMeant(action)) return undefined;
  if (to !== undefined) {
    const hint = `Write ${[to, ...otherVersions].join(' or ')}.`;
    compilation.diagnostics.error(`"${action}" has versions, and here one must be named.`, location, hint);
  } else {
    const known = [
      ...names.all.filter((name) => name !== draft.name),
      ...Object.keys(draft.seed).map((name) => `seed.${name}`),
    ];
    const hint =
      action in draft.seed ? `For the seed, write seed.${action}.` : suggest(action, known, 'actions and seeds');
    compilation.diagnostics.error(`Unknown action "${action}".`, location, hint);
  }
  return undefined;
}

function consumedVersions(draft: Draft, { names, compilation }: GraphContext): string | undefined {
  const consumption = draft.settings.values.version_consumption;
  if (consumption === undefined) return undefined;
  const { source, pattern } = consumption;
  const versions = names.versionsOf(source);
  if (versions === undefined && names.drafts.has(source)) {
    const location = draft.settings.locate('version_consumption', 'source');
    compilation.diagnostics.error(
      `The action "${source}" has no versions.`,
      location,
      'List it under "dependencies" instead.',
    );
  }
  const isCountKnown = !names.mayBeMeant(source) && !draft.version?.isStandIn;
  if (versions && isCountKnown && pattern === 'match' && draft.version?.siblings.length !== versions.length) {
    const message = `"match" pairs versions one to one, and "${source}" has ${versions.length}.`;
    const hint = `Give "${draft.base}" the same "versions", or use "merge".`;
    compilation.diagnostics.error(message, draft.settings.locate('version_consumption', 'pattern'), hint);
  }
  return source;
}

/** `imported` names the other workflows' actions that the draft depends on. Such a name means no action here. */
function referenceEdges(draft: Draft, names: ActionNames, imported: readonly string[]): Edge[] {
  return draft.mentions.flatMap(({ site, path, location, isInherited }) => {
    if (site === 'drop') return [];
    const isInGroupMember = path[0] === 'records' && draft.isGrouping;
    const namespace = path[isInGroupMember ? 2 : 0] ?? '';
    // A word alone, or a member's field, may be a field that happens to share an action's name.
    const mayBeField = isInGroupMember || (path.length === 1 && (site === 'guard' || site === 'reduce_key'));
    const actions = imported.includes(namespace) ? [] : (names.expand(namespace, draft) ?? []);
    return actions.map((to) => ({ to, location, isTentative: mayBeField || isInherited }));
  });
}
