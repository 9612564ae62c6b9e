import { holdsUnknown } from '../../actions/ask/stand-in-values.js';
import { contextBlock, templateScope, withDroppedFields } from '../../actions/context.js';
import { valueNamed } from '../../actions/named-values.js';
import { type Json, stringifyJson } from '../../base/json.js';
import type { Step } from '../../engine/step.js';
import type { AnswerFormat, ModelRequest } from '../../models/index.js';
import type { RecordScope, RecordTemplate } from '../../workflow/language/template/types.js';
import type { Action, Model } from '../../workflow/plan.js';

// What a step reads of its record. Two steps of an action that read the same make the same call.

export function templatesOf({ templates, idempotencyKey }: Action): RecordTemplate[] {
  return idempotencyKey ? [...templates, idempotencyKey] : [...templates];
}

/** Says whether some action before this one has yet to give the step its result. */
export function waitsOnUnknown({ ancestors }: Action, { view, members = [view] }: Step): boolean {
  return ancestors.some((name) => members.some((member) => holdsUnknown(member.whole(name))));
}

/** Lists the values that go into a model's request. */
export function valuesSent(action: Action, step: Step): Json[] {
  const block = contextBlock(action, step, []);
  return [...valuesNamed(action.templates, templateScope(action, step)), ...(block ? [block] : [])];
}

/**
 * Lists all that a call depends on. Code, and a tool that helps to make a request, are taken to read all that they see.
 */
export function valuesRead(action: Action, step: Step): Json[] {
  const { work, scope, idempotencyKey } = action;
  const ofKey = idempotencyKey ? valuesNamed([idempotencyKey], templateScope(action, withDroppedFields(step))) : [];
  const { view, members = [view] } = step;
  if (action.models.length === 0 || dispatches(action)) {
    return [...ofKey, ...members.map((member) => scope.namespaces.map((name) => member.visible(name)))];
  }
  const files = work.attaches ? members.map((member) => member.inputFile() ?? null) : [];
  return [...ofKey, ...files, ...valuesSent(action, step)];
}

/**
 * Guesses the request of a step whose templates cannot be rendered yet, from their text and the values that they name.
 */
export function guessedRequest(action: Action, { parameters, maxTokens }: Model, step: Step): ModelRequest {
  const values = new Set(valuesSent(action, step).map((value) => stringifyJson(value)));
  const content = [...action.templates.map(({ text }) => text), ...values].join(' ');
  const format: AnswerFormat = action.isPlainText ? { kind: 'text' } : { kind: 'json', schema: action.schema };
  return { messages: [{ role: 'user', content }], format, parameters, maxTokens };
}

/** Says whether a template needs a field that the source record lacks, which no earlier result can change. */
export function lacksSourceField(action: Action, step: Step): boolean {
  const scope = templateScope(action, step);
  const references = action.templates.flatMap((template) => template.references);
  return references.some(
    (reference) =>
      reference.use !== 'optional' && reference.path[0] === 'source' && valueNamed(reference, scope) === undefined,
  );
}

export function dispatches({ dispatchTools, schemaChoice }: Action): boolean {
  return dispatchTools.size > 0 || schemaChoice !== undefined;
}

function valuesNamed(templates: readonly RecordTemplate[], scope: RecordScope): Json[] {
  return templates.flatMap(({ references }) => references.map((reference) => valueNamed(reference, scope) ?? null));
}
