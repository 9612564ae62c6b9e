import type { Mention } from '../action/compiler.js';
import type { GraphNode, Producer } from '../plan.js';
import { type ActionShape, checkOwnField } from './shapes.js';

/** Finds the names that a guard or `reduce_key` uses with no namespace, and who may have produced each. */
export function bareNamesOf(
  mentions: readonly Mention[],
  node: GraphNode,
  visible: readonly ActionShape[],
  namespaces: readonly string[],
): Map<string, Producer[][]> {
  const bareNames = new Map<string, Producer[][]>();
  for (const { site, path } of mentions) {
    const [name] = path;
    if (name === undefined || (site !== 'guard' && site !== 'reduce_key')) continue;
    const tiers = byDistance(node, visible).map((tier) => producersIn(tier, name));
    // An action is often named after the field that it makes. The word alone then means the field.
    const isDeclared = tiers.flat().some(({ declares }) => declares);
    if (namespaces.includes(name) && !(path.length === 1 && isDeclared)) continue;
    bareNames.set(
      name,
      tiers.filter((tier) => tier.length > 0),
    );
  }
  return bareNames;
}

/** Returns the nearest of the producers that have the field. More than one is a tie. */
export function nearestOf(having: readonly Producer[]): Producer[] {
  return having.filter(({ yieldsTo }) => !having.some((other) => yieldsTo.includes(other.action)));
}

function byDistance(node: GraphNode, visible: readonly ActionShape[]): ActionShape[][] {
  const tiers: ActionShape[][] = [];
  let remaining = [...visible];
  let frontier: readonly GraphNode[] = [node];
  while (remaining.length > 0) {
    const waitedFor = frontier.flatMap(({ inputs, reads }) => [...inputs, ...reads]);
    const reached = remaining.filter(({ name }) => waitedFor.includes(name));
    // An action that no edge leads to came with the source, from another workflow.
    const tier = reached.length > 0 ? reached : remaining;
    tiers.push(tier);
    remaining = remaining.filter((action) => !tier.includes(action));
    frontier = tier;
  }
  return tiers;
}

function producersIn(tier: readonly ActionShape[], field: string): Producer[] {
  return tier.flatMap((action) => {
    const { kind } = checkOwnField(action, [field]);
    if (kind === 'ruled-out') return [];
    const yieldsTo = tier.filter(({ ancestors }) => ancestors.includes(action.name)).map(({ name }) => name);
    return [{ action: action.name, declares: kind === 'declared', yieldsTo }];
  });
}
