import { isDeepStrictEqual } from 'node:util';
import { isJsonObject, type Json, type JsonObject, setField } from '../base/json.js';
import { type FieldPath, isSameName, omit, pick, valueAt } from '../base/paths.js';
import type { RecordView, Step } from '../engine/step.js';
import { withPositionsHidden } from '../sources/chunking/positions.js';
import type { RecordScope } from '../workflow/language/template/types.js';
import type { Action, ContextScope } from '../workflow/plan.js';
import { withItemPositionsHidden } from './matching/positions.js';
import { memberValues, metaOf } from './member-values.js';

// What templates, models and tools are given of a record. All of it comes through `view.visible`, which applies `drop`.

/** With `renames`, a group's members print their namespaces under those names. */
export function templateScope(
  { scope }: Action,
  step: Step,
  dispatched?: RecordScope['dispatched'],
  renames?: ReadonlyMap<string, string>,
): RecordScope {
  let records: Json[] | undefined;
  const lookup = (name: string): Json | undefined => {
    if (name === 'seed') return scope.seed;
    if (name === 'records') {
      records ??= step.members && memberValues(scope, step.members, renames);
      return records;
    }
    const [written = '', meta] = name.split('.');
    const namespace = scope.aliases.has(written) ? scope.aliases.get(written) : written;
    if (typeof namespace !== 'string') return null;
    if (!scope.namespaces.includes(namespace)) return undefined;
    return meta === undefined ? shown(scope, step.view, namespace) : metaOf(step.view, namespace);
  };
  const names = () => [...scope.namespaces, 'seed', ...(step.members ? ['records'] : [])];
  return { lookup, names, dispatched };
}

/** Where a chunk lies is shown only to an action that names it. */
function shown({ named, observe = [], itemFields }: ContextScope, view: RecordView, namespace: string): Json {
  const value = view.visible(namespace);
  const fields = itemFields.get(namespace);
  if (fields) return withItemPositionsHidden(value, fields);
  const isInfo = (path: FieldPath) => path.length === 2 && path[1] === 'chunk_info';
  return namespace !== 'source' || named.some(isInfo) || observe.some(isInfo) ? value : withPositionsHidden(value);
}

/** Gives the step with its dropped fields, for an `idempotency_key`, which goes into no request. */
export function withDroppedFields({ about, view, members }: Step): Step {
  const withAllVisible = (original: RecordView): RecordView => ({
    whole: (namespace) => original.whole(namespace),
    visible: (namespace) => original.whole(namespace),
    meta: (namespace) => original.meta(namespace),
    directInputs: () => original.directInputs(),
    inputFile: () => original.inputFile(),
  });
  return { about, view: withAllVisible(view), members: members?.map(withAllVisible) };
}

/** Gives the namespaces of a record, the nearest last: all of them, or only what `paths` name. */
export function namespacesOf(
  scope: ContextScope,
  view: Pick<RecordView, 'visible'>,
  paths: readonly FieldPath[] | undefined,
): JsonObject {
  const namespaces: JsonObject = {};
  for (const namespace of scope.namespaces) {
    const inside = paths && pathsIn(namespace, paths);
    if (inside === undefined) namespaces[namespace] = view.visible(namespace);
    else if (inside.length > 0) namespaces[namespace] = pick(view.visible(namespace), inside);
  }
  return namespaces;
}

export function withRenamedKeys(namespaces: JsonObject, renames: ReadonlyMap<string, string>): JsonObject {
  return Object.fromEntries(Object.entries(namespaces).map(([name, value]) => [renames.get(name) ?? name, value]));
}

export function pathsIn(namespace: string, paths: readonly FieldPath[]): FieldPath[] {
  return paths.filter(([first]) => first === namespace).map((path) => path.slice(1));
}

/**
 * Gives what a model is shown besides its prompt, or undefined if that is nothing. `attached` is sent in another way.
 */
export function contextBlock(
  { scope, work }: Action,
  step: Step,
  attached: readonly FieldPath[],
): JsonObject | undefined {
  if (scope.observe === undefined && work.comparesTexts) return undefined;
  const namesRecordField = scope.named.some(([namespace]) => namespace !== 'seed');
  if (scope.observe === undefined && scope.drops.size === 0 && namesRecordField) return undefined;

  const block: JsonObject = {};
  if (step.members === undefined) {
    Object.assign(block, unnamedFields(scope, step.view, [...scope.named, ...attached]));
  } else if (!scope.named.some((path) => path.length === 1 && path[0] === 'records')) {
    // A field that the prompt names of the whole group has been sent only if the members agree on it.
    const agreed = scope.named.filter(
      ([namespace = '', ...path]) => scope.namespaces.includes(namespace) && isAgreed(step, namespace, path),
    );
    const records = step.members.map((member) =>
      unnamedFields(scope, member, [...agreed, ...attached, ...pathsIn('records', scope.named)]),
    );
    if (records.some((record) => Object.keys(record).length > 0)) block.records = records;
  }
  const seed = omit(pick(scope.seed, pathsIn('seed', scope.observe ?? [])), pathsIn('seed', scope.named));
  if (!isEmpty(seed)) block.seed = seed;
  return isEmpty(block) ? undefined : block;
}

function isAgreed({ members = [] }: Step, namespace: string, path: FieldPath): boolean {
  const read = (member: RecordView) => pick(member.visible(namespace), [path]);
  const first = members[0] && read(members[0]);
  return members.every((member) => isDeepStrictEqual(read(member), first));
}

function unnamedFields(scope: ContextScope, view: RecordView, named: readonly FieldPath[]): JsonObject {
  const wanted = scope.observe ?? view.directInputs().map((namespace) => [namespace]);
  const sent = new SentFields(scope);
  for (const [namespace = '', ...path] of named) {
    if (scope.namespaces.includes(namespace)) sent.add(namespace, path, valueAt(view.visible(namespace), path));
  }

  const fields: JsonObject = {};
  const visible = (namespace: string) => shown(scope, view, namespace);
  for (const [namespace, value] of Object.entries(namespacesOf(scope, { visible }, wanted))) {
    const namedInside = pathsIn(namespace, named);
    if (namedInside.some((path) => path.length === 0)) continue;
    const rest = sent.without(namespace, omit(value, namedInside));
    if (!isEmpty(rest)) fields[namespace] = rest;
  }
  return fields;
}

interface Field {
  namespace: string;
  name: string;
  value: Json;
}

/** Remembers the fields of a request, so that a passthrough or inherited copy of one is not sent as well. */
class SentFields {
  private readonly sent: Field[] = [];

  constructor(private readonly scope: ContextScope) {}

  /** Notes one field, or with an empty path a whole namespace. */
  add(namespace: string, path: FieldPath, value: Json | undefined): void {
    const name = path.at(-1);
    if (value === undefined) return;
    if (name !== undefined) this.sent.push({ namespace, name, value });
    else if (isJsonObject(value)) for (const [each, field] of Object.entries(value)) this.add(namespace, [each], field);
  }

  /** Returns `value` without the fields that have been sent. What is left then counts as sent. */
  without(namespace: string, value: Json): Json {
    if (!isJsonObject(value)) return value;
    const rest: JsonObject = {};
    for (const [name, field] of Object.entries(value)) {
      if (!this.includes({ namespace, name, value: field })) setField(rest, name, field);
    }
    this.add(namespace, [], rest);
    return rest;
  }

  private includes(field: Field): boolean {
    return this.sent.some(
      (other) =>
        (this.isCopy(field, other) || this.isCopy(other, field)) && isDeepStrictEqual(other.value, field.value),
    );
  }

  private isCopy({ namespace, name }: Field, original: Field): boolean {
    const copied = this.scope.copies.get(namespace) ?? [];
    const hasItsName = isSameName(name, original.name) || name === `${original.namespace}_${original.name}`;
    return hasItsName && copied.some((field) => field === undefined || isSameName(field, original.name));
  }
}

function isEmpty(value: Json): boolean {
  if (Array.isArray(value)) return value.every(isEmpty);
  return value === null || (isJsonObject(value) && Object.keys(value).length === 0);
}
