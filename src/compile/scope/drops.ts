import { type FieldPath, startsWith } from '../../values/paths.js';
import { type Drop, passthroughName } from '../plan.js';
import { checkOwnField, type Shaped } from './shapes.js';

/**
 * Extends what an action drops to every copy of it that an ancestor holds.
 * `ancestors` are in plan order, so that a copy of a copy is found too.
 */
export function dropsWithCopies(dropped: readonly FieldPath[], ancestors: readonly Shaped[]): Map<string, Drop> {
  const drops = new Map<string, Drop>();
  const dropIn = (namespace: string): Drop => {
    const drop = drops.get(namespace) ?? { paths: [], pathsIfKept: [], allPassthrough: false };
    drops.set(namespace, drop);
    return drop;
  };
  for (const [namespace, ...path] of dropped) dropIn(namespace as string).paths.push(path);

  for (const action of ancestors) {
    for (const [namespace = '', ...copied] of action.scope.passthrough) {
      const origin = drops.get(namespace);
      if (origin === undefined) continue;
      const holder = ancestors.find((other) => other.name === namespace);
      dropPassthrough(dropIn(action.name), origin, namespace, copied, holder);
    }
    for (const { action: namespace, field } of action.scope.inherits) {
      const isDropped = drops.get(namespace)?.paths.some((path) => startsWith([field], path));
      if (isDropped && field !== action.outputField) dropIn(action.name).paths.push([field]);
    }
    for (const input of action.isGroup ? action.inputs : []) {
      const origin = drops.get(action.scope.namespaces.includes(input) ? input : 'source');
      if (origin === undefined) continue;
      dropIn(action.name).pathsIfKept.push(...origin.paths, ...origin.pathsIfKept);
      dropIn(action.name).allPassthrough ||= origin.allPassthrough;
    }
  }
  return drops;
}

function dropPassthrough(
  drop: Drop,
  origin: Drop,
  namespace: string,
  copied: FieldPath,
  holder: Shaped | undefined,
): void {
  const dropCopy = ([field = '', ...rest]: FieldPath): void => {
    drop.paths.push([field, ...rest], [passthroughName(namespace, field), ...rest]);
  };
  const field = copied.at(-1);
  const paths = [...origin.paths, ...origin.pathsIfKept];
  if (field === undefined) {
    drop.allPassthrough ||= origin.allPassthrough || paths.some((path) => path.length === 0);
    for (const path of paths) if (path.length > 0) dropCopy(path);
    return;
  }
  const isHoldersOwn = holder !== undefined && checkOwnField(holder, copied).kind === 'declared';
  if (origin.allPassthrough && !isHoldersOwn) dropCopy([field]);
  for (const path of paths) {
    if (startsWith(copied, path)) dropCopy([field]);
    else if (startsWith(path, copied)) dropCopy([field, ...path.slice(copied.length)]);
  }
}
