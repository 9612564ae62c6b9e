import { type FieldPath, isSameName } from '../../base/paths.js';
import { ANY_ITEM } from '../language/template/types.js';
import { type Action, isSourceId } from '../plan.js';

/** Says whether an action's requests print a column of the input, by its name or as a part of the whole record. */
export function sendsColumn({ models, scope, inputs, work }: Action, column: string): boolean {
  const isColumn = (name: string | undefined) => name === undefined || isSameName(name, column);
  if (models.length === 0 || scope.drops.get('source')?.paths.some(([name]) => isColumn(name))) return false;

  const namesRecordField = scope.named.some(([namespace]) => namespace !== 'seed');
  const sendsItsInput =
    scope.observe === undefined && !work.comparesTexts && (scope.drops.size > 0 || !namesRecordField);
  if (sendsItsInput && inputs.some(isSourceId)) return true;
  return [...scope.named, ...(scope.observe ?? [])].map(inRecord).some(([namespace, name]) => {
    if (namespace === undefined || namespace === 'source') return isColumn(name);
    if (!scope.namespaces.includes(namespace)) return namespace !== 'seed' && isColumn(namespace);
    return isColumn(name) && (scope.copies.get(namespace) ?? []).some(isColumn);
  });
}

function inRecord(path: FieldPath): FieldPath {
  return (path[0] === 'records' ? path.slice(1) : path).filter((step) => step !== ANY_ITEM);
}
