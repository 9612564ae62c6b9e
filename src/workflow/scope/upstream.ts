import type { Action, GraphNode, Source } from '../plan.js';
import { importsOf } from '../plan.js';
import { type ActionShape, shapeOfAction } from './shapes.js';

/** Describes what lies upstream of one action. */
export interface Upstream {
  /** The ancestors are in plan order. */
  ancestors: readonly ActionShape[];
  /** Lists the workflows whose records are the action's source. `names` are the actions read, and `actions` are all. */
  imports: readonly { workflow: string; names: readonly string[]; actions: readonly ActionShape[] }[];
  /** Lists every action that this action can name, the nearest last. */
  visible: readonly ActionShape[];
  /** The shape of `source`, where another workflow's schema tells it. */
  source?: ActionShape;
}

export function upstreamOf(node: GraphNode, ancestors: readonly ActionShape[], sources: readonly Source[]): Upstream {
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

/** Clears an imported action's inputs and reads, which name actions of its own workflow and mean nothing here. */
function asImported(action: Action): ActionShape {
  return { ...shapeOfAction(action), inputs: [], reads: [], isImported: true };
}
