import { isJsonObject, type Json, type JsonObject } from '../../../base/json.js';
import { asTableRow, type FieldPath, findKeyLoosely, omit, pick } from '../../../base/paths.js';
import type { RecordView, Step } from '../../../engine/step.js';
import type { Action } from '../../../workflow/plan.js';

/** Gives what an action's request holds of one record, by namespace. The prompt's words and the seeds are left out. */
export function inputOf(action: Action, view: RecordView): JsonObject {
  const paths = pathsRead(action);
  const fields = action.scope.namespaces.flatMap((namespace) => {
    const inside = paths.filter(([first]) => first === namespace).map((path) => path.slice(1));
    return inside.length > 0 ? [[namespace, pick(view.whole(namespace), inside)]] : [];
  });
  return omit(Object.fromEntries(fields), pathsDropped(action), findKeyLoosely) as JsonObject;
}

/**
 * Gives the part of an example's input that the action reads. The example may be older than the prompt, or be a bare
 * row with columns that nothing reads.
 */
export function partRead(action: Action, input: Json): Json {
  if (Array.isArray(input)) return input.map((member) => partRead(action, member));
  if (!isJsonObject(input)) return input;
  const isNamespaced = Object.entries(input).every(
    ([name, value]) => action.scope.namespaces.includes(name) && typeof value === 'object',
  );
  const inInput = (paths: FieldPath[]) => (isNamespaced ? paths : paths.map((path) => path.slice(1)));
  return omit(
    pick(asTableRow({ ...input }), inInput(pathsRead(action))),
    inInput(pathsDropped(action)),
    findKeyLoosely,
  );
}

/** Gives a key that is the same for a record in each of its actions. */
export function recordKeyOf({ branch }: Step): string {
  return `${branch?.tree.row.targetId}${branch?.path}`;
}

function pathsRead({ scope, inputs }: Action): FieldPath[] {
  const named = scope.named
    .map((path) => (path[0] === 'records' ? path.slice(1) : path))
    .filter(([first]) => first !== 'seed');
  const showsInputs =
    scope.observe === undefined &&
    (scope.drops.size > 0 || named.length === 0 || named.some(({ length }) => length === 0));
  const direct = inputs.map((input): FieldPath => [scope.namespaces.includes(input) ? input : 'source']);
  return [...named, ...(scope.observe ?? []), ...(showsInputs ? direct : [])].filter(([first = '']) =>
    scope.namespaces.includes(first),
  );
}

function pathsDropped({ scope }: Action): FieldPath[] {
  return [...scope.drops].flatMap(([namespace, drop]) =>
    [...drop.paths, ...drop.pathsIfKept, ...(drop.allPassthrough ? [[]] : [])].map((path) => [namespace, ...path]),
  );
}
