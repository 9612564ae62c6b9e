import { suggest } from '../../../../base/suggest.js';
import { checkBuiltin } from '../check.js';
import { withLocation } from '../runtime/evaluate.js';
import { FUNCTIONS } from '../runtime/functions.js';
import { METHOD_NAMES } from '../runtime/methods.js';
import { asString, isTruthy, Undefined } from '../runtime/values.js';
import { errorAt } from '../source.js';
import { partsOf, withOperands } from '../syntax/traverse.js';
import { constant, type Expression, type ExpressionOf, SET_FIELD } from '../syntax/tree.js';
import { TemplateError } from '../types.js';
import { type Context, capture, Frame, Macro, Module, resolveBinding, waitingContext } from './context.js';
import { loadPrompt, missingExport, notKnown } from './files.js';
import { evaluateNow, isKnown, snapshot } from './known.js';
import { applyLayout } from './layout.js';
import { callMacro, foldInvoke } from './macros.js';
import { boundValueAt, foldName, foldVariable, isChange, promoteChanged, unbound } from './variables.js';

/** Computes as much of an expression as is known. What remains names only the record and variables. */
export function fold(expression: Expression, context: Context): Expression {
  try {
    return foldByKind(expression, context);
  } catch (error) {
    throw withLocation(error, expression.span);
  }
}

function foldByKind(expression: Expression, context: Context): Expression {
  const { span } = expression;
  switch (expression.kind) {
    case 'constant': {
      const value = evaluateNow(expression, context);
      return constant(typeof value === 'string' ? (context.state.interpolate?.(value) ?? value) : value, span);
    }
    case 'name':
      return foldName(expression, context);
    case 'variable':
      return foldVariable(expression, context);
    case 'dispatch':
      return expression;
    case 'macro':
      return constant(new Macro(expression.definition, context.frame), span);
    case 'rendered':
      return foldCaptured(expression, context);
    case 'invoke':
      return foldInvoke(expression, context);
    case 'logical':
    case 'conditional':
      return foldChoice(expression, context);
    case 'compare':
      return foldComparison(expression, context);
    case 'call':
      return foldCall(expression, context);
    case 'member':
    case 'method':
      return foldAccess(expression, context);
    default:
      checkBuiltin(expression);
      return complete(withOperands(expression, foldAll(expression.operands, context)), context);
  }
}

function foldCaptured(expression: ExpressionOf<'rendered'>, context: Context): Expression {
  const frame = new Frame(context.frame);
  const forces = context.forces === 'all' ? 'all' : 'none';
  const body = capture(expression.body, { ...context, frame, forces, guarded: false, isTopLevel: false });
  // Names end with the block. Variables of an earlier expansion are unique, and may be read after it.
  for (const [name, binding] of frame.bindings) {
    if (typeof name !== 'string') context.frame.bindings.set(name, binding);
  }
  return { ...expression, body };
}

function foldAll(expressions: readonly Expression[], context: Context): Expression[] {
  return expressions.map((expression) => fold(expression, context));
}

/** Evaluates an expression whose operands are folded, or leaves it to wait. */
function complete(expression: Expression, context: Context): Expression {
  const laidOut = context.layout ? applyLayout(expression, context) : undefined;
  if (laidOut !== undefined) return laidOut;
  const operands = (expression.operands ?? []).map((operand) => settle(operand, context));
  try {
    if (operands.every(isKnown))
      return constant(evaluateNow(withOperands(expression, operands), context), expression.span);
    if (expression.kind === 'binary') refuseUndefined(operands);
  } catch (error) {
    if (!context.guarded || !(error instanceof TemplateError)) throw error;
  }
  // A value that is put into a list, map or namespace may be changed later. The value that is changed must be a
  // variable.
  const stores = (index: number) =>
    isChange(expression) ? index > 0 : ['list', 'dict', 'function'].includes(expression.kind);
  const kept = operands.map((operand, index) => snapshot(operand, { changeable: stores(index) }));
  return withOperands(expression, kept);
}

/** Where a value is needed at once, the parts of a captured text cannot wait either. */
export function settle(value: Expression, context: Context): Expression {
  if (context.forces === 'none' || value.kind !== 'rendered' || isKnown(value)) return value;
  const { problems } = context.state;
  const problemCount = problems.length;
  const settled = fold(value, { ...context, forces: 'all', layout: false, frame: new Frame() });
  const [problem] = problems.splice(problemCount);
  if (problem !== undefined) throw problem;
  return settled;
}

function refuseUndefined(operands: readonly Expression[]): void {
  for (const operand of operands) {
    if (operand.kind === 'constant' && operand.value instanceof Undefined) throw operand.value.explain();
  }
}

function foldChoice(expression: ExpressionOf<'logical' | 'conditional'>, context: Context): Expression {
  const [written, ...branches] = expression.operands;
  const test = settle(fold(written, context), context);
  if (isKnown(test)) {
    const holds = isTruthy(evaluateNow(test, context));
    if (expression.kind === 'conditional') return fold(expression.operands[holds ? 1 : 2], context);
    return holds === (expression.operator === 'or') ? test : fold(expression.operands[1], context);
  }
  promoteChanged(
    branches.flatMap((branch) => [...partsOf(branch)]),
    context,
  );
  const values = foldAll(branches, { ...waitingContext(context), guarded: true });
  return withOperands(expression, [test, ...values.map((value) => snapshot(value, { changeable: true }))]);
}

/** A chain such as `a < b < c` ends at its first false link, and the operands after that are never evaluated. */
function foldComparison(expression: ExpressionOf<'compare'>, context: Context): Expression {
  const [first, ...rest] = expression.operands;
  const operands = [fold(first, context)];
  let result: Expression = constant(true, expression.span);
  for (const [index, operand] of rest.entries()) {
    const inner: Context = isKnown(result) ? context : { ...context, guarded: true };
    operands.push(fold(operand, inner));
    const operators = expression.operators.slice(0, index + 1);
    result = complete(withOperands({ ...expression, operators }, operands), inner);
    if (result.kind === 'constant' && result.value === false) break;
  }
  return result;
}

function foldAccess(expression: ExpressionOf<'member' | 'method'>, context: Context): Expression {
  const [written, ...rest] = expression.operands;
  const holder = fold(written, context);
  if (holder.kind === 'constant' && holder.value instanceof Module)
    return foldExport(holder.value, expression, context);
  const operands = foldAll(rest, context);
  if (expression.kind === 'member') return complete(withOperands(expression, [holder, ...operands]), context);

  const { name, nameSpan } = expression;
  if (!isKnown(holder) && name !== SET_FIELD && !METHOD_NAMES.includes(name)) {
    throw errorAt(nameSpan, `Unknown method "${name}".`, suggest(name, METHOD_NAMES, 'methods'));
  }
  const waitsToChange = isChange(expression) && isKnown(holder) && !operands.every(isKnown);
  if (waitsToChange) promoteChanged([expression], context);
  const subject = waitsToChange ? fold(written, context) : holder;
  return complete(withOperands(expression, [subject, ...operands]), context);
}

function foldExport(module: Module, expression: ExpressionOf<'member' | 'method'>, context: Context): Expression {
  const { span } = expression;
  const key = expression.kind === 'method' ? constant(expression.name, span) : fold(expression.operands[1], context);
  if (!isKnown(key)) throw notKnown(key.span);
  const name = asString(evaluateNow(key, context));
  const binding = module.frame.bindings.get(name);
  const missing = constant(new Undefined(() => missingExport(name, module, span)), span);
  const value = binding === undefined ? missing : boundValueAt(resolveBinding(binding), span, context);
  if (expression.kind === 'member') return value;
  const [, ...operands] = expression.operands;
  return foldCall({ kind: 'call', labels: expression.labels, operands: [value, ...operands], span }, context);
}

function foldCall(expression: ExpressionOf<'call'>, context: Context): Expression {
  const { labels, span } = expression;
  const [written, ...operands] = expression.operands;
  if (written.kind === 'name' && context.frame.find(written.name) === undefined) {
    const { name } = written;
    if (FUNCTIONS.has(name)) return fold({ kind: 'function', name, labels, operands, span }, context);
    if (name === 'load_prompt' || name === 'dispatch_task') return foldPromptCall(name, expression, context);
    if (!context.state.globals.has(name)) throw unbound(name, written.span, context).explain();
  }
  const callee = fold(written, context);
  if (callee.kind === 'constant' && callee.value instanceof Macro) {
    return callMacro(callee.value, { labels, operands, span }, context);
  }
  if (!isKnown(callee) && callee.kind !== 'variable') throw errorAt(written.span, 'Only a macro can be called here.');
  return complete(withOperands(expression, [callee, ...foldAll(operands, context)]), context);
}

/** `load_prompt` and `dispatch_task` wait until a field is compiled, since neither's text may pass through YAML. */
function foldPromptCall(name: string, expression: ExpressionOf<'call'>, context: Context): Expression {
  const { span } = expression;
  const [callee, written, extra] = expression.operands;
  if (written === undefined || extra !== undefined) throw errorAt(span, `"${name}" takes one name in quotes.`);
  const argument = fold(written, context);
  const isCompiling = context.state.findPrompt !== undefined;
  if (!isCompiling && context.forces === 'none') return withOperands(expression, [callee, argument]);
  if (!isKnown(argument)) throw notKnown(written.span);
  const reference = asString(evaluateNow(argument, context));
  if (name === 'load_prompt')
    return { kind: 'rendered', body: loadPrompt(reference.replace(/^\$/, ''), span, context), span };
  return isCompiling ? { kind: 'dispatch', tool: reference, span } : constant(`dispatch_task('${reference}')`, span);
}
