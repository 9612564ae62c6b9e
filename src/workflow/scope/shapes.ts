import { isJsonObject, type Json } from '../../base/json.js';
import type { FieldPath } from '../../base/paths.js';
import { CITATION_FIELDS } from '../citation.js';
import type { FieldCheck } from '../language/schema/types.js';
import { ANY_ITEM } from '../language/template/types.js';
import { type Action, DECISION_FIELDS, type GraphNode, passthroughName, type Work } from '../plan.js';

/** Holds as much of an action as says which fields its records can have. */
export interface ActionShape extends GraphNode, Pick<Action, 'schema' | 'outputField' | 'scope'> {
  isPlainText: boolean;
  /** The action can pass a record on with the content that the record came with. */
  mayForward: boolean;
  /** The action is a grouping tool, which can return its members as they are. */
  keepsRecords: boolean;
  /** The action is a review, whose content is a corrected copy of its input's. */
  isReview: boolean;
  /** Checks whether a review's input can have this field. */
  checkReviewed?(path: FieldPath): FieldCheck;
  items?: Work['items'];
  /** Checks whether an item of the action's list can have this field. */
  checkItem?(path: FieldPath): FieldCheck;
  /** The action belongs to another workflow. */
  isImported?: boolean;
  /** A reported mistake leaves it unknown which fields the action's records have. */
  isInDoubt?: boolean;
}

export function shapeOfAction(
  action: Omit<Action, 'work' | 'signature' | 'description' | 'inputLabels' | 'locateKey'> & { work?: Work },
): ActionShape {
  const { work, guard, isOperational, continuesOnError, isGroup } = action;
  return {
    ...action,

    mayForward: guard?.onFalse === 'skip' || !isOperational || continuesOnError,
    keepsRecords: isGroup && work?.keepsRecords === true,
    items: work?.items,
  };
}

/** Finds the action behind a namespace. Returns undefined if its shape is unknown, as for `source`. */
export type ShapeOf = (namespace: string) => ActionShape | undefined;

export const META_FIELDS = ['status', 'model', 'tokens'];
/** `source._meta` has these too. They are read by name only. */
export const SOURCE_META_FIELDS = ['sheet', 'member', 'pages'];
const OPEN: FieldCheck = { kind: 'open' };
const DECLARED: FieldCheck = { kind: 'declared' };

/** Checks whether an action itself makes this field. Copies do not count. */
export function checkOwnField(action: ActionShape, path: FieldPath): FieldCheck {
  if (action.isInDoubt) return OPEN;
  if (action.isReview)
    return DECISION_FIELDS.includes(path[0] as string) ? DECLARED : (action.checkReviewed?.(path) ?? OPEN);
  if (action.checkItem && action.items?.fields.includes(path[0] as string)) {
    const inItem = isItem(path[1]) ? deeper(action.checkItem(path.slice(2))) : action.checkItem(path.slice(1));
    return deeper(inItem);
  }
  if (action.outputField === undefined) return action.schema?.checkField(path) ?? OPEN;
  if (path[0] !== action.outputField) return { kind: 'ruled-out', depth: 0, candidates: [action.outputField] };
  const goesIntoText = action.isPlainText && path.length > 1 && !isItem(path[1]);
  return goesIntoText ? { kind: 'ruled-out', depth: 1, candidates: [] } : DECLARED;
}

/** A review may show only some of its inputs' fields, so none of them is certain to be there. */
export function checkReviewedField({ inputs }: GraphNode, path: FieldPath, shapeOf: ShapeOf): FieldCheck {
  const checks = inputs
    .map(shapeOf)
    .map((input) => (input && !input.mayForward ? checkField(input, path, shapeOf) : OPEN));
  const refusals = checks.filter((check) => check.kind === 'ruled-out');
  if (refusals.length < checks.length) return OPEN;
  const candidates = [...DECISION_FIELDS, ...refusals.flatMap((check) => check.candidates)];
  return refusals.find((check) => check.depth > 0) ?? { kind: 'ruled-out', depth: 0, candidates };
}

export function checkMetaField(name: string | undefined, fields: readonly string[]): FieldCheck {
  return name === undefined || fields.includes(name)
    ? DECLARED
    : { kind: 'ruled-out', depth: 1, candidates: [...fields] };
}

function checkActionMeta({ cites, isInDoubt, isImported }: ActionShape, [name, inner]: FieldPath): FieldCheck {
  const mayCite = (cites || isInDoubt) && !isImported;
  if (name === 'citation' && mayCite) return deeper(checkMetaField(inner, CITATION_FIELDS));
  return checkMetaField(name, mayCite ? [...META_FIELDS, 'citation'] : META_FIELDS);
}

/** Checks whether `path` can be read from an action's namespace, copies included. */
export function checkField(action: ActionShape, written: FieldPath, shapeOf: ShapeOf): FieldCheck {
  const [name] = written;
  if (name === undefined) return DECLARED;
  // A branch that split appears as a list of its records.
  if (isItem(name)) return deeper(checkField(action, written.slice(1), shapeOf));
  if (name === '_meta') return checkActionMeta(action, written.slice(1));

  const path = written.map((step) => (isItem(step) ? ANY_ITEM : step));
  const origins = originsOf(action, shapeOf);
  const copies = origins.flatMap((origin) => (origin ? namedCopiesIn(origin) : []));
  if (copies.includes(name)) return DECLARED;

  // A branch that split is copied as one list, under its own name.
  const checks = origins.map((origin) =>
    origin === undefined || (origin !== action && origin.name === name) ? OPEN : checkOwnField(origin, path),
  );
  const refusals = checks.filter((check) => check.kind === 'ruled-out');
  if (refusals.length < checks.length) return checks.find((check) => check.kind === 'declared') ?? OPEN;
  const candidates = [...refusals.flatMap((check) => check.candidates), ...copies];
  return refusals.find((check) => check.depth > 0) ?? { kind: 'ruled-out', depth: 0, candidates };
}

/**
 * Lists the action and every action whose fields reach it by `namespace.*` in `passthrough`. Undefined stands for an
 * action of unknown shape.
 */
function originsOf(action: ActionShape, shapeOf: ShapeOf): (ActionShape | undefined)[] {
  const origins = new Set<ActionShape | undefined>([action]);
  for (const origin of origins) {
    for (const [namespace = '', field] of origin?.scope.passthrough ?? []) {
      if (field === undefined) origins.add(origin?.isImported ? undefined : shapeOf(namespace));
    }
  }
  return [...origins];
}

function namedCopiesIn({ scope }: ActionShape): string[] {
  const passed = scope.passthrough.flatMap(([namespace = '', ...path]) =>
    path.slice(-1).flatMap((field) => [field, passthroughName(namespace, field)]),
  );
  return [...scope.inherits.map(({ field }) => field), ...passed];
}

/** Seeds are known in full, so a path into one is checked against its value. */
export function checkValue(value: Json, [name, ...rest]: FieldPath): FieldCheck {
  if (name === undefined) return DECLARED;
  if (!isJsonObject(value) || name === ANY_ITEM) return OPEN;
  if (!Object.hasOwn(value, name)) return { kind: 'ruled-out', depth: 0, candidates: Object.keys(value) };
  return deeper(checkValue(value[name] as Json, rest));
}

function isItem(step: string | undefined): boolean {
  return step === ANY_ITEM || /^-?\d+$/.test(step ?? '');
}

function deeper(check: FieldCheck): FieldCheck {
  return check.kind === 'ruled-out' ? { ...check, depth: check.depth + 1 } : check;
}
