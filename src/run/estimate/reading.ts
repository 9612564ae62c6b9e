import { contextBlock, templateScope, withDroppedFields } from '../../actions/context.js';
import { isJsonObject, type Json } from '../../base/json.js';
import { type FieldPath, fieldOf } from '../../base/paths.js';
import type { Step } from '../../engine/step.js';
import {
  ANY_ITEM,
  type RecordScope,
  type RecordTemplate,
  type Reference,
} from '../../workflow/language/template/types.js';
import type { Action } from '../../workflow/plan.js';
import { holdsUnknown } from './unknown.js';

// What a step reads of its record. Two steps of an action that read the same make the same call.

export function requestTemplatesOf({ work }: Action): RecordTemplate[] {
  if (work.kind !== 'llm') return [];
  return [work.systemPrompt, work.history, work.prompt].filter((template) => template !== undefined);
}

export function templatesOf(action: Action): RecordTemplate[] {
  const { work, idempotencyKey } = action;
  const ofScript =
    work.kind === 'script' ? [...(typeof work.command === 'string' ? [] : work.command), ...work.env.values()] : [];
  return [...requestTemplatesOf(action), ...ofScript, ...(idempotencyKey ? [idempotencyKey] : [])];
}

/** Whether some action before this one has yet to give the step its result. */
export function waitsOnUnknown({ ancestors }: Action, { view, members = [view] }: Step): boolean {
  return ancestors.some((name) => members.some((member) => holdsUnknown(member.whole(name))));
}

/** The values that go into a model's request. */
export function valuesSent(action: Action, step: Step): Json[] {
  const block = contextBlock(action, step, []);
  return [...valuesNamed(requestTemplatesOf(action), templateScope(action, step)), ...(block ? [block] : [])];
}

/** All that a call depends on. Code, and a tool that helps to make a request, are taken to read all that they see. */
export function valuesRead(action: Action, step: Step): Json[] {
  const { work, scope, idempotencyKey } = action;
  const ofKey = idempotencyKey ? valuesNamed([idempotencyKey], templateScope(action, withDroppedFields(step))) : [];
  const { view, members = [view] } = step;
  if (work.kind !== 'llm' || dispatches(action)) {
    return [...ofKey, ...members.map((member) => scope.namespaces.map((name) => member.visible(name)))];
  }
  const files = work.attaches ? members.map((member) => member.inputFile() ?? null) : [];
  return [...ofKey, ...files, ...valuesSent(action, step)];
}

export function dispatches({ dispatchTools, schemaChoice }: Action): boolean {
  return dispatchTools.size > 0 || schemaChoice !== undefined;
}

function valuesNamed(templates: readonly RecordTemplate[], scope: RecordScope): Json[] {
  return templates.flatMap(({ references }) => references.map((reference) => valueNamed(reference, scope) ?? null));
}

export function valueNamed({ path, use }: Reference, scope: RecordScope): Json | undefined {
  const [name = '', ...rest] = path;
  if (rest[0] === '_meta') return inside(scope.lookup(`${name}._meta`), rest.slice(1));
  const value = scope.lookup(name);
  // What a loop reads of each member has a reference of its own.
  if (name === 'records' && rest.length === 0 && use === 'iterated' && Array.isArray(value)) return value.length;
  return inside(value, rest);
}

/** As far along the path as the value has fields. */
function inside(value: Json | undefined, path: FieldPath): Json | undefined {
  const [name, ...rest] = path;
  if (name === undefined) return value;
  if (Array.isArray(value)) {
    if (/^-?\d+$/.test(name)) return inside(value.at(Number(name)), rest);
    return value.map((item) => inside(item, name === ANY_ITEM ? rest : path) ?? null);
  }
  if (!isJsonObject(value)) return value;
  return name === ANY_ITEM ? value : inside(fieldOf(value, name), rest);
}
