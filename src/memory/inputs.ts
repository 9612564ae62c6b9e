import type { Action } from '../compile/plan.js';
import type { RecordView, Step } from '../engine/step.js';
import { isJsonObject, type Json, type JsonObject } from '../values/json.js';
import { anySpelling, type FieldPath, omit, pick } from '../values/paths.js';

/** What an action's request holds of one record, by namespace: not its own words, nor its seeds, which all share. */
export function inputOf(action: Action, view: RecordView): JsonObject {
  const { scope, inputs } = action;
  const named = scope.named
    .map((path) => (path[0] === 'records' ? path.slice(1) : path))
    .filter(([first]) => first !== 'seed');
  const showsInputs =
    scope.observe === undefined &&
    (scope.drops.size > 0 || named.length === 0 || named.some(({ length }) => length === 0));
  const direct = inputs.map((input): FieldPath => [scope.namespaces.includes(input) ? input : 'source']);
  const paths = [...named, ...(scope.observe ?? []), ...(showsInputs ? direct : [])];
  const fields = scope.namespaces.flatMap((namespace) => {
    const inside = paths.filter(([first]) => first === namespace).map((path) => path.slice(1));
    return inside.length > 0 ? [[namespace, pick(view.whole(namespace), inside)]] : [];
  });
  return withoutDropped(action, Object.fromEntries(fields)) as JsonObject;
}

/** The same for a record in each of its actions. */
export function recordKeyOf({ branch }: Step): string {
  return `${branch?.tree.row.targetId}${branch?.path}`;
}

/** An example may be older than a `drop`, or be a bare row of the source. */
export function withoutDropped({ scope }: Action, input: Json): Json {
  if (!isJsonObject(input)) return input;
  const isNamespaced = Object.keys(input).every((name) => scope.namespaces.includes(name));
  const paths = [...scope.drops].flatMap(([namespace, drop]) =>
    [...drop.paths, ...drop.pathsIfKept, ...(drop.allPassthrough ? [[]] : [])].map((path) =>
      isNamespaced ? [namespace, ...path] : path,
    ),
  );
  return omit(input, paths, anySpelling);
}
