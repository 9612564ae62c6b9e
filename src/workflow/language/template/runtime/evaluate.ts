import { suggest } from '../../../../base/suggest.js';
import { errorAt, locationOf, type Span, textOf } from '../source.js';
import type { Expression, ExpressionOf, Name, Statement, StatementOf, Target } from '../syntax/tree.js';
import { type RecordScope, TemplateError } from '../types.js';
import { type Arguments, collectArguments } from './builtin.js';
import { Differing, nullIfDiffering } from './differing.js';
import { applyFilter } from './filters.js';
import { FUNCTIONS, makeMap, unpack } from './functions.js';
import { memberOf, missingMemberHint } from './members.js';
import { callMethod } from './methods.js';
import { asNumber } from './numbers.js';
import { Cycler, copyValue, Loop, type Owned } from './objects.js';
import { applyBinary, COMPARISONS, sliceOf } from './operators.js';
import { printValue } from './printing.js';
import { findTest } from './tests.js';
import { isTruthy, itemsOf, tuple, Undefined, undefinedAt, type Value, wrongType } from './values.js';

/** Holds the state of one rendering. Expansion has left only text, output, conditions, loops and assignments to run. */
interface Evaluation {
  scope: RecordScope;
  variables: Map<Name, Value>;
  owned: Owned;
}

/** These filters and methods may return something that they were given, and not a new value. */
const PASSES_ON = new Set([
  ...['default', 'd', 'first', 'last', 'min', 'max', 'sum', 'int', 'float'],
  ...['get', 'pop', 'setdefault', 'cycle', 'next'],
]);

export function render(body: readonly Statement[], evaluation: Evaluation): string {
  let output = '';
  for (const statement of body) {
    try {
      output += execute(statement, evaluation);
    } catch (error) {
      throw withLocation(error, statement.span);
    }
  }
  return output;
}

function execute(statement: Statement, evaluation: Evaluation): string {
  switch (statement.kind) {
    case 'text':
      return statement.soft ? '' : statement.text;
    case 'print':
      return printValue(evaluate(statement.value, evaluation));
    case 'if':
      return render(isTruthy(evaluate(statement.test, evaluation)) ? statement.body : statement.otherwise, evaluation);
    case 'for':
      return executeLoop(statement, evaluation);
    case 'group':
      return render(statement.body, evaluation);
    case 'set':
      assign(statement.target, evaluate(statement.value, evaluation), evaluation);
      return '';
    case 'do':
      evaluate(statement.value, evaluation);
      return '';
    default:
      throw new Error(`A "${statement.kind}" statement was not expanded.`);
  }
}

function executeLoop(statement: StatementOf<'for'>, evaluation: Evaluation): string {
  const { target, test } = statement;
  const items = itemsOf(evaluate(statement.iterable, evaluation)).filter((item) => {
    if (test === undefined) return true;
    assign(target, item, evaluation);
    return isTruthy(evaluate(test, evaluation));
  });
  if (items.length === 0) return render(statement.otherwise, evaluation);
  const lastSeen: Value[] = [];
  evaluation.owned.add(lastSeen);
  let output = '';
  for (const [index, item] of items.entries()) {
    assign(target, item, evaluation);
    evaluation.variables.set(statement.loop, new Loop(items, index, lastSeen));
    output += render(statement.body, evaluation);
  }
  return output;
}

function assign(target: Target, value: Value, evaluation: Evaluation): void {
  if (!Array.isArray(target)) {
    evaluation.variables.set(target, value);
    return;
  }
  const parts = unpack(value, target.length);
  for (const [index, part] of target.entries()) assign(part, parts[index] ?? null, evaluation);
}

export function evaluate(expression: Expression, evaluation: Evaluation): Value {
  try {
    const value = compute(expression, evaluation);
    if (typeof value === 'object' && makesNewValue(expression)) evaluation.owned.add(value);
    return value;
  } catch (error) {
    throw withLocation(error, expression.span);
  }
}

function makesNewValue(expression: Expression): boolean {
  if (expression.kind === 'filter' || expression.kind === 'method') return !PASSES_ON.has(expression.name);
  return ['list', 'dict', 'binary', 'slice', 'function'].includes(expression.kind);
}

/** Gives a location to an error that has none. A `RangeError` means a text too long or a recursion too deep. */
export function withLocation(error: unknown, span: Span): unknown {
  if (error instanceof RangeError) return errorAt(span, `This is too large to compute: ${error.message}.`);
  if (!(error instanceof TemplateError) || error.location !== undefined) return error;
  return errorAt(span, error.message, error.hint);
}

function compute(expression: Expression, evaluation: Evaluation): Value {
  const valueFor = (operand: Expression) => evaluate(operand, evaluation);
  switch (expression.kind) {
    case 'constant':
      return expression.fresh ? copyValue(expression.value, evaluation.owned) : expression.value;
    case 'name':
      return lookUp(expression, evaluation.scope);
    case 'variable':
      return readVariable(expression, evaluation);
    case 'member':
      return readMember(expression, evaluation);
    case 'dispatch':
      return dispatched(expression.tool, evaluation.scope);
    case 'rendered':
      return render(expression.body, evaluation);
    case 'list':
      return expression.operands.map(valueFor);
    case 'tuple':
      return tuple(expression.operands.map(valueFor));
    case 'dict':
      return makeMap(inPairs(expression.operands.map(valueFor)));
    case 'slice': {
      const [target, start, stop, step] = expression.operands;
      return sliceOf(valueFor(target), valueFor(start), valueFor(stop), valueFor(step));
    }
    case 'unary': {
      const operand = valueFor(expression.operands[0]);
      if (expression.operator === 'not') return !isTruthy(operand);
      return applyBinary(expression.operator, 0, asNumber(operand));
    }
    case 'binary':
      return applyBinary(expression.operator, valueFor(expression.operands[0]), valueFor(expression.operands[1]));
    case 'logical': {
      const left = valueFor(expression.operands[0]);
      return isTruthy(left) === (expression.operator === 'or') ? left : valueFor(expression.operands[1]);
    }
    case 'compare':
      return compareChain(expression, evaluation);
    case 'conditional': {
      const [test, whenTrue, whenFalse] = expression.operands;
      return valueFor(isTruthy(valueFor(test)) ? whenTrue : whenFalse);
    }
    case 'function': {
      const given = collectArguments(expression.labels, expression.operands.map(valueFor));
      return FUNCTIONS.get(expression.name)?.call(null, given, expression.name) ?? null;
    }
    case 'invoke': {
      const inner = { ...evaluation, variables: new Map(evaluation.variables) };
      assign(expression.routine.parameters, expression.operands.map(valueFor), inner);
      return render(expression.routine.body, inner);
    }
    case 'macro':
      throw new Error('A macro was not expanded.');
    default: {
      const operands = expression.operands.map(valueFor);
      const asksOnly = expression.kind === 'test' || (expression.kind === 'filter' && expression.lenient);
      const [subject = null, ...values] = asksOnly ? operands.map(nullIfDiffering) : operands;
      return apply(expression, subject, collectArguments(expression.labels, values), evaluation.owned);
    }
  }
}

function apply(
  expression: ExpressionOf<'filter' | 'test' | 'method' | 'call'>,
  subject: Value,
  given: Arguments,
  owned: Owned,
): Value {
  if (expression.kind === 'filter') return applyFilter(expression.name, subject, given, expression.lenient);
  if (expression.kind === 'test') return findTest(expression.name).call(subject, given, expression.name);
  if (expression.kind === 'method') return callMethod(subject, expression.name, given, owned);
  if (subject instanceof Cycler) return callMethod(subject, 'next', given, owned);
  throw wrongType(subject, 'a macro that is known before the run');
}

function inPairs(values: Value[]): [Value, Value][] {
  return values.flatMap((value, index) => (index % 2 === 0 ? [[value, values[index + 1] ?? null]] : []));
}

function compareChain({ operators, operands }: ExpressionOf<'compare'>, evaluation: Evaluation): boolean {
  let left = nullIfDiffering(evaluate(operands[0], evaluation));
  return operators.every((operator, index) => {
    const right = nullIfDiffering(evaluate(operands[index + 1] as Expression, evaluation));
    const holds = COMPARISONS[operator](left, right);
    left = right;
    return holds;
  });
}

function lookUp({ name, span }: ExpressionOf<'name'>, scope: RecordScope): Value {
  const value = scope.lookup(name);
  if (value !== undefined) return scope.markDifferences ? (scope.markDifferences(name, value) as Value) : value;
  const hint = () => scope.names && suggest(name, scope.names(), 'names');
  return undefinedAt(span, () => name, hint);
}

function readVariable({ slot, span }: ExpressionOf<'variable'>, evaluation: Evaluation): Value {
  const known = evaluation.variables.get(slot);
  if (known !== undefined) return known;
  if (slot.initial === undefined) throw errorAt(span, `"${slot.name}" is set per record in another field.`);
  const value = evaluate(slot.initial, evaluation);
  evaluation.variables.set(slot, value);
  return value;
}

function readMember(expression: ExpressionOf<'member'>, evaluation: Evaluation): Value {
  const [holder, keyExpression] = expression.operands;
  const key = evaluate(keyExpression, evaluation);
  const meta = key === '_meta' && holder.kind === 'name' ? evaluation.scope.lookup(`${holder.name}._meta`) : undefined;
  if (meta !== undefined) return meta;

  const target = evaluate(holder, evaluation);
  if (target instanceof Differing) return target.field(String(key));
  if (target instanceof Undefined) {
    const cause = target.explain();
    const message = `"${pathOf(expression)}${expression.suffix}" is undefined, because "${pathOf(holder)}" is.`;
    throw new TemplateError(message, cause.location ?? locationOf(holder.span), cause.hint);
  }
  const value = memberOf(target, key);
  if (value !== undefined) return value;
  if (key instanceof Undefined) return key;
  const hint = () => missingMemberHint(target, key);
  return undefinedAt(expression.span, () => pathOf(expression), hint);
}

function pathOf(expression: Expression): string {
  if (expression.kind === 'name') return expression.name;
  if (expression.kind !== 'member') return textOf(expression.span);
  const [holder, key] = expression.operands;
  const written = textOf(key.span);
  const isField = key.kind === 'constant' && (written === key.value || written.includes('${'));
  return pathOf(holder) + (isField ? `.${String(key.value)}` : `[${written}]`);
}

function dispatched(tool: string, scope: RecordScope): Value {
  const value = scope.dispatched?.get(tool);
  if (value === undefined) throw new TemplateError(`The tool "${tool}" was not run for this record.`);
  return value;
}
