import { graphlib, layout } from '@dagrejs/dagre';
import type { ActionEntry } from '../../../protocol.js';

const ACTION_SIZE = { width: 208, height: 82 };
const GAP = 44;
const INPUT_SIZE = { width: 208, height: 32 };

export interface Box {
  name: string;
  left: number;
  top: number;
  width: number;
  height: number;
}

interface GraphLayout {
  width: number;
  height: number;
  /** There is a box for each action, and for each folder or workflow that an action reads. */
  boxes: Box[];
  edges: { from: string; to: string; isRead: boolean; path: string }[];
}

interface Point {
  x: number;
  y: number;
}

export function layOutGraph(actions: readonly ActionEntry[], direction: 'TB' | 'LR'): GraphLayout {
  const graph = new graphlib.Graph().setGraph({
    rankdir: direction,
    nodesep: 16,
    ranksep: GAP,
    edgesep: 12,
    marginx: 20,
    marginy: 20,
  });
  const inputs = actions
    .flatMap(({ dependencies }) => dependencies)
    .filter((name) => !actions.some((each) => each.name === name));
  const names = [...new Set(inputs), ...actions.map(({ name }) => name)];
  // The ids are numbers, because the graph keeps its nodes in a plain object, where a name could clash.
  const idOf = (name: string) => String(names.indexOf(name));
  for (const name of names) graph.setNode(idOf(name), { ...(inputs.includes(name) ? INPUT_SIZE : ACTION_SIZE) });
  const links = actions.flatMap((action) => [
    ...action.dependencies.map((from) => ({ from, to: action.name, isRead: false })),
    ...furtherReads(action, actions).map((from) => ({ from, to: action.name, isRead: true })),
  ]);
  for (const { from, to } of links) graph.setEdge(idOf(from), idOf(to), {});
  layout(graph);

  const boxOf = (name: string): Box => {
    const { x, y, width, height } = graph.node(idOf(name));
    return { name, left: x - width / 2, top: y - height / 2, width, height };
  };
  const edges = links.map((link) => {
    const bends: Point[] = graph.edge(idOf(link.from), idOf(link.to)).points.slice(1, -1);
    const points = [
      portOf(boxOf(link.from), direction, 1),
      ...bends.filter((_, index) => index % 2 === 1),
      portOf(boxOf(link.to), direction, 0),
    ];
    const gaps = bends.filter((_, index) => index % 2 === 0);
    return { ...link, path: curveThrough(points, gaps, direction) };
  });
  return { width: graph.graph().width ?? 0, height: graph.graph().height ?? 0, boxes: names.map(boxOf), edges };
}

/**
 * Lists the reads that no other line implies. Most actions read some ancestors, and a line for each would hide the way
 * that the records take.
 */
function furtherReads(action: ActionEntry, actions: readonly ActionEntry[]): string[] {
  const upstream = new Set(action.dependencies);
  for (const name of upstream) {
    const { dependencies = [], reads = [] } = actions.find((each) => each.name === name) ?? {};
    for (const earlier of [...dependencies, ...reads]) upstream.add(earlier);
  }
  return action.reads.filter((name) => !upstream.has(name));
}

/** `side` is 0 for where edges arrive, and 1 for where they leave. */
function portOf({ left, top, width, height }: Box, direction: 'TB' | 'LR', side: 0 | 1): Point {
  return direction === 'TB'
    ? { x: left + width / 2, y: top + height * side }
    : { x: left + width * side, y: top + height / 2 };
}

/** The curve turns only in the gaps between rows, whose middles are `gaps`, and runs straight past the rows. */
function curveThrough(points: readonly Point[], gaps: readonly Point[], direction: 'TB' | 'LR'): string {
  const [along, across] = direction === 'TB' ? (['y', 'x'] as const) : (['x', 'y'] as const);
  const at = (distance: number, offset: number) =>
    direction === 'TB' ? `${offset},${distance}` : `${distance},${offset}`;
  const [first, last] = [points[0], points.at(-1)] as [Point, Point];
  const turns = gaps.map((gap, index) => {
    const from = (points[index] as Point)[across];
    const until = (points[index + 1] as Point)[across];
    const middle = gap[along];
    return `L${at(middle - GAP / 2, from)} C${at(middle, from)} ${at(middle, until)} ${at(middle + GAP / 2, until)}`;
  });
  return [`M${first.x},${first.y}`, ...turns, `L${last.x},${last.y}`].join(' ');
}

/** Shortens a folder's path to its last three parts. */
export function shortInput(name: string): string {
  return name.split('/').slice(-3).join('/');
}
