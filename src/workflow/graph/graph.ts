import type { Diagnostics } from '../../base/diagnostic.js';
import type { Draft } from '../action/draft.js';
import { type GraphNode, isSourceId, relatedAncestors, SOURCE_LANE } from '../plan.js';
import { type Edge, type Edges, edgesOf, type GraphContext } from './edges.js';

export interface PlacedAction {
  draft: Draft;
  node: GraphNode;
  /** A reported mistake upstream leaves it unknown what this action can see. */
  isIncomplete: boolean;
}

/** Places each action in the graph. The result is in the order of running, and otherwise in file order. */
export async function buildGraph(context: GraphContext): Promise<Map<string, PlacedAction>> {
  const { names, compilation } = context;
  const edges = new Map<string, Edges>();
  for (const draft of names.drafts.values()) edges.set(draft.name, await edgesOf(draft, context));
  const waits = acyclicWaits(edges, compilation.diagnostics);

  const placed = new Map<string, PlacedAction>();
  const place = async (name: string): Promise<void> => {
    if (placed.has(name)) return;
    const upstream = waits.get(name) as Set<string>;
    for (const other of names.drafts.keys()) if (upstream.has(other)) await place(other);
    const draft = names.drafts.get(name) as Draft;
    const own = edges.get(name) as Edges;
    const named = [...own.dependencies, ...own.references].map(({ to }) => to);
    const related = new Set([...upstream].filter((other) => named.includes(other)));
    const collects = own.collection && upstream.has(own.collection.to) ? own.collection.to : undefined;
    const inputs = await inputsOf(draft, own, related, placed, context);
    const node = nodeOf(draft, { inputs, related, collects }, placed);
    const isIncomplete =
      own.isIncomplete || inputs.length === 0 || node.ancestors.some((other) => placed.get(other)?.isIncomplete);
    placed.set(name, { draft, node, isIncomplete });
  };
  for (const name of names.drafts.keys()) await place(name);
  return placed;
}

/** Returns what each action waits for, without the edges that would close a cycle. */
function acyclicWaits(edges: ReadonlyMap<string, Edges>, diagnostics: Diagnostics): Map<string, Set<string>> {
  const waits = new Map([...edges.keys()].map((name) => [name, new Set<string>()]));
  const connect = (from: string, edge: Edge): void => {
    if (isSourceId(edge.to)) return;
    const back = routeBetween(waits, edge.to, from);
    if (back === undefined) {
      waits.get(from)?.add(edge.to);
    } else if (!edge.isTentative) {
      (edges.get(from) as Edges).isIncomplete = true;
      const hint = 'An action can depend on, or name, only what runs before it. Remove one of these links.';
      diagnostics.error(`"${from}" would wait for itself: ${[from, ...back].join(' <- ')}.`, edge.location, hint);
    }
  };
  const kinds = [
    (own: Edges) => own.dependencies,
    (own: Edges) => (own.collection ? [own.collection] : []),

    (own: Edges) => own.references.filter((edge) => !edge.isTentative),
    (own: Edges) => own.references.filter((edge) => edge.isTentative),
  ];
  for (const edgesOfKind of kinds) {
    for (const [name, own] of edges) for (const edge of edgesOfKind(own)) connect(name, edge);
  }
  return waits;
}

function routeBetween(
  waits: ReadonlyMap<string, Set<string>>,
  from: string,
  to: string,
  visited = new Set<string>(),
): string[] | undefined {
  if (from === to) return [to];
  visited.add(from);
  for (const next of waits.get(from) ?? []) {
    const rest = visited.has(next) ? undefined : routeBetween(waits, next, to, visited);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

async function inputsOf(
  draft: Draft,
  edges: Edges,
  upstream: ReadonlySet<string>,
  placed: ReadonlyMap<string, PlacedAction>,
  { names, sources }: GraphContext,
): Promise<string[]> {
  let inputs = distinct(edges.dependencies.map((edge) => edge.to)).filter((to) => isSourceId(to) || upstream.has(to));
  if (inputs.length === 0) {
    const behindAnother = new Set([...upstream].flatMap((name) => placed.get(name)?.node.ancestors ?? []));
    inputs = [...names.drafts.keys()].filter((name) => upstream.has(name) && !behindAnother.has(name));
  }
  if (inputs.length === 0) {
    const source = await sources.dataSourceOf(draft.settings);
    return source ? [source.id] : [];
  }
  if (!inputs.some((input) => sources.isDataSource(input))) {
    const hint = 'Move it to the action that reads the input files.';
    draft.compiler.refuse(
      ['data_source', 'chunk_config'],
      `here, as "${draft.base}" runs on the records of ${inputs[0]}`,
      hint,
    );
  }
  return inputs;
}

function distinct(names: readonly string[]): string[] {
  return [...new Set(names)];
}

interface Links {
  inputs: string[];
  /** The actions that it runs on or names. Their records are matched with its own by lineage. */
  related: ReadonlySet<string>;
  collects: string | undefined;
}

function nodeOf(
  draft: Draft,
  { inputs, related, collects }: Links,
  placed: ReadonlyMap<string, PlacedAction>,
): GraphNode {
  const nodes = [...placed.values()].map(({ node }) => node);
  const direct = nodes.filter(({ name }) => related.has(name) || name === collects);
  const ancestorNames = new Set(direct.flatMap(({ name, ancestors }) => [name, ...ancestors]));
  const ancestors = nodes.filter(({ name }) => ancestorNames.has(name));
  const nodeNamed = (name: string) => (placed.get(name) as PlacedAction).node;
  const relatedNames = new Set([...related].flatMap((name) => [name, ...relatedAncestors(nodeNamed(name))]));
  const unrelated = [...ancestorNames].filter((name) => !relatedNames.has(name));
  const inputLanes = distinct(inputs.flatMap((input) => (isSourceId(input) ? SOURCE_LANE : nodeNamed(input).lanes)));
  const sources = distinct(inputs.flatMap((input) => (isSourceId(input) ? input : nodeNamed(input).sources)));

  const { grouping } = draft.fields;
  const { settings } = draft;
  // An inherited limit applies only where a source is read.
  const countsRecords = inputs.some(isSourceId)
    ? settings.values.record_limit !== undefined
    : settings.isOwn('record_limit');
  const earliestAfter = (ancestor: GraphNode): number => {
    if (ancestor.name === collects) return ancestor.stage + 1;
    // A stage runs its groups first, and then takes each tree through its other actions.
    if (ancestor.isGroup) return grouping ? ancestor.stage + 1 : ancestor.stage;
    const sharesOneTree = distinct([...ancestor.lanes, ...inputLanes]).length === 1;
    // Counting a file's records, like grouping them, needs them all in hand.
    return sharesOneTree && !grouping && !countsRecords ? ancestor.stage : ancestor.stage + 1;
  };
  return {
    name: draft.name,
    inputs,
    reads: direct.map(({ name }) => name).filter((name) => related.has(name) && !inputs.includes(name)),
    collects,
    cites: draft.work?.cites,
    ancestors: ancestors.map(({ name }) => name),
    unrelated: unrelated.length > 0 ? unrelated : undefined,
    sources,
    isGroup: grouping !== undefined,
    inputLanes,
    lanes: grouping ? [draft.name] : inputLanes,
    level: Math.max(0, ...direct.map(({ level }) => level + 1)),
    stage: Math.max(grouping ? 1 : 0, ...ancestors.map(earliestAfter)),
    spansFiles:
      grouping?.perFile === false || collects !== undefined || ancestors.some((ancestor) => ancestor.spansFiles),
  };
}
