import type { Action, GraphNode, Source } from '../plan.js';
import { importsOf } from '../plan.js';
import { type Shaped, shapeOfAction } from './shapes.js';

/** What lies upstream of one action. */
export interface Upstream {
  /** In plan order. */
  ancestors: readonly Shaped[];
  /** The other workflows whose records are its source: the actions that it reads of each, and all that they have. */
  imports: readonly { workflow: string; names: readonly string[]; actions: readonly Shaped[] }[];
  /** All that it can name, the nearest last. */
  visible: readonly Shaped[];
  /** The shape of `source`, where another workflow's schema tells it. */
  source?: Shaped;
}

export function upstreamOf(node: GraphNode, ancestors: readonly Shaped[], sources: readonly Source[]): Upstream {
  const read = importsOf(sources.filter(({ id }) => node.sources.includes(id)));
  const imported = read.flatMap(({ plan, actions }) =>
    plan.actions.filter(({ name }) => actions.includes(name)).map(asImported),
  );
  // An ancestor hides another workflow's action of the same name.
  const isVisible = (name: string): boolean => !node.ancestors.includes(name);
  const only = node.sources.length === 1 && imported.length === 1 ? imported[0] : undefined;
  const tellsShape = only && !only.mayForward && (only.schema?.fields ?? only.outputField) !== undefined;
  return {
    ancestors,
    imports: read.map(({ plan, actions }) => ({
      workflow: plan.workflow.name,
      names: actions.filter(isVisible),
      actions: plan.actions.map(shapeOfAction),
    })),
    visible: [...imported.filter(({ name }) => isVisible(name)), ...ancestors],
    source: tellsShape ? only : undefined,
  };
}

/** The actions that it names belong to its own workflow, and mean nothing here. */
function asImported(action: Action): Shaped {
  return { ...shapeOfAction(action), inputs: [], reads: [], isImported: true };
}
