import { isTruthy } from './operators.js';
import { parseExpression } from './parser.js';
import { ConditionSyntaxError } from './tokens.js';
import type { ParsedCondition } from './types.js';

export function parseCondition(text: string): ParsedCondition {
  try {
    const { expression, names } = parseExpression(text);
    return { ok: true, condition: { text, names, evaluate: (read) => isTruthy(expression(read)) } };
  } catch (error) {
    if (!(error instanceof ConditionSyntaxError)) throw error;
    const { offset, length } = error.span;
    return { ok: false, message: error.message, hint: error.hint, span: { offset, length } };
  }
}
