import { outputsOfValue, validated } from '../../actions/code-output.js';
import { outputsOf } from '../../actions/llm/judge.js';
import { problemsWithEdits } from '../../actions/review/edits.js';
import { contentOf, subjectOf } from '../../actions/review.js';
import type { Diagnostics } from '../../base/diagnostic.js';
import { isJsonObject, type Json, type JsonObject } from '../../base/json.js';
import { omit } from '../../base/paths.js';
import { suggest } from '../../base/suggest.js';
import type { ActionRunner } from '../../engine/step.js';
import { type Action, DECISION_FIELDS, type Plan } from '../../workflow/plan.js';
import { checkField, shapeOfAction } from '../../workflow/scope/shapes.js';
import type { Case } from './suite.js';

/** `output` is the last action, unless one has that name. */
export function actionExpected({ actions }: Plan, name: string): Action | undefined {
  return actions.find((action) => action.name === name) ?? (name === 'output' ? actions.at(-1) : undefined);
}

/** A base name stands for all versions, unless one has an answer of its own. */
export function mockOf({ mocks }: Case, { name, baseName }: Action): Case['mocks'][number] | undefined {
  return mocks.find(({ action }) => action === name) ?? mocks.find(({ action }) => action === baseName);
}

/** Reports what a case names that the workflow does not have. */
export function checkCase(plan: Plan, testCase: Case, diagnostics: Diagnostics): void {
  const names = plan.actions.map(({ name }) => name);
  const unknown = (name: string) => `The workflow "${plan.workflow.name}" has no action "${name}".`;
  const shapeOf = (name: string) => plan.actions.filter((action) => action.name === name).map(shapeOfAction)[0];
  for (const { action: name, path, location } of testCase.expectations) {
    const action = actionExpected(plan, name);
    const check = action && checkField(shapeOfAction(action), path, shapeOf);
    if (check === undefined) diagnostics.error(unknown(name), location, suggest(name, names, 'actions'));
    if (check?.kind !== 'ruled-out') continue;
    const field = path[check.depth] as string;
    diagnostics.error(`"${name}" has no field "${field}".`, location, suggest(field, check.candidates, 'fields'));
  }
  for (const { action: name, answer, location } of testCase.mocks) {
    const action = plan.actions.find((each) => each.name === name || each.baseName === name);
    if (action === undefined) diagnostics.error(unknown(name), location, suggest(name, names, 'actions'));
    for (const problem of action ? problemsOfMock(action, answer) : []) {
      diagnostics.error(`This is no answer of "${name}": ${problem}.`, location);
    }
  }
}

function problemsOfMock({ work, schema, outputField }: Action, answer: Json): string[] {
  if (work.kind === 'hitl') {
    if (!isJsonObject(answer)) return ['it must be a map, such as { hitl_status: rejected }'];
    const isKnown = ['approved', 'rejected', 'timeout'].includes(String(answer.hitl_status ?? 'approved'));
    return isKnown ? [] : ['hitl_status must be approved, rejected or timeout'];
  }
  if (work.kind !== 'llm') return [];
  if (outputField !== undefined)
    return isJsonObject(answer) && !(outputField in answer)
      ? [`it must be text, or have the field "${outputField}"`]
      : [];
  return schema?.validate(answer).problems ?? (isJsonObject(answer) ? [] : ['it must be a map']);
}

/** Gives an answer in an action's place. A review that has none approves. */
export function mockRunner(plan: Plan, action: Action, answer: Json = {}): ActionRunner {
  const { work, schema, outputField } = action;
  return async ({ view }) => {
    if (work.kind === 'hitl') {
      const subject = subjectOf(action, view);
      const corrections = omit(
        answer,
        DECISION_FIELDS.map((name) => [name]),
      ) as JsonObject;
      const [problem] = problemsWithEdits(plan, { ...action, work }, subject, corrections);
      if (problem) return { kind: 'failed', reason: `Its mock is no decision: ${problem}` };
      const approval = {
        status: 'approved',
        comment: '',
        decidedAt: new Date(0).toISOString(),
        edits: isJsonObject(answer) ? answer : {},
      } as const;
      return { kind: 'outputs', outputs: [{ content: contentOf(subject, approval) }], isSplit: false };
    }
    if (work.kind !== 'llm') return validated(outputsOfValue(action, answer), schema, {});
    const value = outputField === undefined || isJsonObject(answer) ? answer : { [outputField]: String(answer) };
    return { kind: 'outputs', ...outputsOf(action, schema?.validate(value).value ?? value, schema, view) };
  };
}
