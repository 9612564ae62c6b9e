import { outputsOfValue, validated } from '../../actions/code/output.js';
import { kindNamed } from '../../actions/kinds.js';
import type { Diagnostics } from '../../base/diagnostic.js';
import type { Json } from '../../base/json.js';
import { suggest } from '../../base/suggest.js';
import type { ActionRunner } from '../../engine/step.js';
import type { Action, Plan } from '../../workflow/plan.js';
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
    if (check?.kind !== 'ruled-out' || path[check.depth] === '_meta') continue;
    const field = path[check.depth] as string;
    diagnostics.error(`"${name}" has no field "${field}".`, location, suggest(field, check.candidates, 'fields'));
  }
  for (const { action: name, answer, location } of testCase.mocks) {
    const action = plan.actions.find((each) => each.name === name || each.baseName === name);
    if (action === undefined) diagnostics.error(unknown(name), location, suggest(name, names, 'actions'));
    for (const problem of (action && kindNamed(action.kind).checkMock?.(action, answer)) ?? []) {
      diagnostics.error(`This is no answer of "${name}": ${problem}.`, location);
    }
  }
}

/** Gives an answer in an action's place. A review that has none approves. */
export function mockRunner(plan: Plan, action: Action, answer: Json = {}): ActionRunner {
  const { mock } = kindNamed(action.kind);
  return async (step) =>
    mock?.(action, answer, step, plan) ?? validated(outputsOfValue(action, answer), action.schema, {});
}
