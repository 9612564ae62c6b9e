// A group has one value of a field only if its members agree on it. This keeps a template from printing any other.

import { isDeepStrictEqual } from 'node:util';
import { isJsonObject, type Json, type JsonObject } from '../base/json.js';
import type { FieldPath } from '../base/paths.js';
import type { RecordView, Step } from '../engine/step.js';
import { Differing } from '../workflow/language/template/runtime/differing.js';
import type { Value } from '../workflow/language/template/runtime/values.js';
import { TemplateError } from '../workflow/language/template/types.js';
import { type Action, type Plan, passthroughName, SOURCE_LANE } from '../workflow/plan.js';
import { pathsIn } from './context.js';

type Marker = (name: string, value: Json) => Value;

/** Says how to print a field of each member, or how to do without it where the group lies before the action. */
export function hintForDiffering(path: FieldPath, earlierGroup?: string): string {
  const field = written(path);
  if (earlierGroup === undefined) return `Loop over the members: {% for r in records %}{{ r.${field} }}{% endfor %}`;
  return `Have ${earlierGroup} return what you need of {% for r in records %}{{ r.${field} }}{% endfor %}, or list the members' action first under "dependencies".`;
}

/** Gives what marks the fields in which members differ, or undefined for a step that no group has a part in. */
export function differencesIn(action: Action, { view, members }: Step, plan: Plan): Marker | undefined {
  const followsGroup = action.inputLanes.some((lane) => lane !== SOURCE_LANE);
  if (members === undefined && !followsGroup) return undefined;
  const { aliases, named } = action.scope;
  const known = new Map<string, Value>();

  const mark: Marker = (name, value) => {
    if (name === 'seed') return value;
    if (name !== 'records' || members === undefined) {
      const namespace = aliases.has(name) ? aliases.get(name) : name;
      if (typeof namespace !== 'string') return value;
      return new Members(members ?? [view], namespace, members !== undefined, plan).marked(value);
    }
    // A member may be the result of an earlier group. Printed whole, it is to show what that group had in common.
    const paths = followsGroup ? pathsIn('records', named).filter((path) => path.length > 1) : [];
    const namespaces = new Set(paths.map(([namespace = '']) => namespace));
    if (namespaces.size === 0 || pathsIn('records', named).some((path) => path.length < 2)) return value;
    return members.map((member, index) =>
      withLazyFields((value as JsonObject[])[index] as JsonObject, [...namespaces], (namespace, field) =>
        new Members([member], namespace, false, plan).marked(field),
      ),
    );
  };
  return (name, value) => {
    if (!known.has(name)) known.set(name, mark(name, value));
    return known.get(name) as Value;
  };
}

/** Looks into one namespace of a group's members, or of the members behind one record. */
class Members {
  constructor(
    private readonly views: readonly RecordView[],
    private readonly namespace: string,
    private readonly isOwnGroup: boolean,
    private readonly plan: Plan,
  ) {}

  /** Only a null can hide a difference, and the members are read only for one that a template does read. */
  marked(common: Json): Value {
    if (common === null) return this.valueAt([]);
    if (!isJsonObject(common)) return common;
    const nulls = Object.getOwnPropertyNames(common).filter((name) => common[name] === null);
    return nulls.length === 0 ? common : withLazyFields(common, nulls, (name) => this.valueAt([name]));
  }

  private valueAt(path: FieldPath): Value {
    let agreed: [Json] | null = null;
    for (const view of this.views) {
      const own = view.agreedAt ? view.agreedAt(this.namespace, path) : ([null] as [Json]);
      if (own === null) return this.differing(path, false);
      if (agreed !== null && !isDeepStrictEqual(own, agreed)) return this.differing(path, this.isOwnGroup);
      agreed = own;
    }
    return agreed?.[0] ?? this.differingOriginal(path);
  }

  /** `passthrough` copies the null of a differing field as it would any other. */
  private differingOriginal([name]: FieldPath): Differing | null {
    const { views, isOwnGroup, plan } = this;
    const copier = plan.actions.find((action) => action.name === this.namespace);
    if (name === undefined || copier === undefined) return null;
    for (const [namespace = '', ...path] of copier.scope.passthrough) {
      const field: string = path.at(-1) ?? name;
      const isInThisWorkflow = namespace === 'source' || copier.ancestors.includes(namespace);
      if (!isInThisWorkflow || (name !== field && name !== passthroughName(namespace, field))) continue;
      const original = new Members(views, namespace, isOwnGroup, plan).valueAt(path.length > 0 ? path : [name]);
      if (original instanceof Differing) return original;
    }
    return null;
  }

  private differing(path: FieldPath, isInOwnGroup: boolean): Differing {
    const whole = [this.namespace, ...path];
    const group = isInOwnGroup ? 'the group' : 'an earlier group';
    const message = `"${written(whole)}" has no one value, because the members of ${group} differ in it.`;
    const hint = hintForDiffering(whole, isInOwnGroup ? undefined : 'that group');
    return new Differing(
      () => new TemplateError(message, undefined, hint),
      (name) => this.valueAt([...path, name]),
    );
  }
}

/** Copies an object, and works out some of its fields anew when they are first read. Hidden fields stay hidden. */
function withLazyFields(object: JsonObject, names: string[], compute: (name: string, old: Json) => Value): Value {
  const fields: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(object);
  for (const name of names.filter((each) => Object.hasOwn(object, each))) {
    let value: Value | undefined;
    const get = () => {
      if (value === undefined) value = compute(name, object[name] as Json);
      return value;
    };
    fields[name] = { get, enumerable: fields[name]?.enumerable };
  }
  return Object.defineProperties({}, fields);
}

/** Writes a path as a template would. */
export function written([first = '', ...rest]: FieldPath): string {
  const stepOf = (name: string) => (/^[\p{L}\p{N}_]+$/u.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`);
  return first + rest.map(stepOf).join('');
}
