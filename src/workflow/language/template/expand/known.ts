import { evaluate } from '../runtime/evaluate.js';
import { copyValue } from '../runtime/objects.js';
import { isTruthy, type Value } from '../runtime/values.js';
import type { Expression, Statement } from '../syntax/tree.js';
import type { Context } from './context.js';

const NO_RECORD = { lookup: () => undefined };

/** Says whether a folded expression has its value already. Captured text stays a tree, to keep its positions. */
export function isKnown(expression: Expression): boolean {
  return expression.kind === 'constant' || (expression.kind === 'rendered' && isPlainText(expression.body));
}

function isPlainText(body: readonly Statement[]): boolean {
  return body.every(
    (statement) => statement.kind === 'text' || (statement.kind === 'group' && isPlainText(statement.body)),
  );
}

/** Evaluates an expression whose operands are known. */
export function evaluateNow(expression: Expression, context: Context): Value {
  return evaluate(expression, { scope: NO_RECORD, variables: new Map(), owned: context.owned });
}

/** Returns the truth of a folded condition, if its known parts settle it whatever the record holds. */
export function settledTruth(test: Expression, context: Context): boolean | undefined {
  if (isKnown(test)) return isTruthy(evaluateNow(test, context));
  if (test.kind !== 'logical') return undefined;
  const decisive = test.operator === 'or';
  return test.operands.some((operand) => settledTruth(operand, context) === decisive) ? decisive : undefined;
}

/** Copies a constant that is kept for later, so that it no longer follows the changes that are made at load. */
export function snapshot(expression: Expression, options: { changeable: boolean }): Expression {
  if (expression.kind !== 'constant' || typeof expression.value !== 'object') return expression;
  const value = copyValue(expression.value);
  return { ...expression, value, fresh: options.changeable && value !== expression.value };
}
