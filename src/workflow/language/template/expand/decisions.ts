import { Undefined } from '../runtime/values.js';
import { errorAt } from '../source.js';
import type { Expression } from '../syntax/tree.js';
import { TemplateError } from '../types.js';
import type { Context, SiteMode } from './context.js';

export function decisionAt(context: Context): SiteMode | undefined {
  return (context.layout ? context.state.siteModes?.get(context.site) : undefined) ?? context.decision;
}

/** Folds a statement's own expression as the decision for its site says. */
export function foldDecided(
  expression: Expression,
  context: Context,
  use: 'value' | 'condition' = 'value',
): Expression {
  const { fold } = context.state;
  const decision = decisionAt(context);
  if (decision === 'refused') {
    const hint = 'Put the condition inside one field, as in "temperature: {{ 0 if version.first else 1 }}".';
    throw errorAt(expression.span, "A version's variables cannot decide this part of the file.", hint);
  }
  if (context.forces === 'all' || (decision !== 'now' && decision !== 'try')) return fold(expression, context);
  if (decision === 'now') return fold(expression, { ...context, forces: 'own' });
  try {
    const value = fold(expression, { ...context, forces: 'own' });
    if (use === 'condition' || value.kind !== 'constant' || !(value.value instanceof Undefined)) return value;
  } catch (error) {
    if (!(error instanceof TemplateError)) throw error;
  }
  return fold(expression, context);
}
