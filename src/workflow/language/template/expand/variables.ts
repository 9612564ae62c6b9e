import { nearest } from '../../../../base/suggest.js';
import { unpack } from '../runtime/functions.js';
import { CHANGING_METHODS } from '../runtime/methods.js';
import { type Undefined, undefinedAt } from '../runtime/values.js';
import { errorAt, type Span } from '../source.js';
import {
  constant,
  type Expression,
  type ExpressionOf,
  type Name,
  type Slot,
  spelling,
  type Target,
} from '../syntax/tree.js';
import { type Context, Frame, resolveBinding } from './context.js';
import { decisionAt } from './decisions.js';
import { evaluateNow, isKnown, snapshot } from './known.js';

export function foldName(expression: ExpressionOf<'name'>, context: Context): Expression {
  const { name: written, span } = expression;
  const name = context.state.interpolate?.(written) ?? written;
  if (/^-?\d+$/.test(name)) return constant(Number(name), span);
  const binding = context.frame.find(name);
  if (binding !== undefined) return boundValueAt(resolveBinding(binding), span, context);
  const value = context.state.globals.get(name);
  if (value !== undefined) return constant(value, span);
  return context.forces === 'none' ? { ...expression, name } : constant(unbound(name, span, context), span);
}

/** Folds a variable that an earlier expansion left. */
export function foldVariable({ slot, span }: ExpressionOf<'variable'>, context: Context): Expression {
  const binding = context.frame.find(slot);
  if (binding !== undefined) return boundValueAt(resolveBinding(binding), span, context);
  if (slot.initial === undefined) throw errorAt(span, `"${slot.name}" is set per record in another field.`);
  if (context.forces !== 'none') return context.state.fold(slot.initial, context);

  let value = context.state.initials.get(slot);
  if (value === undefined) {
    const initial = context.state.fold(slot.initial, context);
    value = isKnown(initial) ? initial : variable({ name: slot.name, initial }, span);
    context.state.initials.set(slot, value);
  }
  return boundValueAt(value, span, context);
}

/** Returns what a bound name stands for at `span`. */
export function boundValueAt(bound: Expression, span: Span, context: Context): Expression {
  const promoted = bound.kind === 'constant' ? context.state.promoted.get(bound.value) : undefined;
  const value = promoted ? variable(promoted, span) : bound;
  if (value.kind === 'constant') return constant(value.value, span);
  if (value.kind === 'rendered') return value;
  if (context.forces !== 'none') return context.state.fold(value, { ...context, frame: new Frame() });
  return value.kind === 'variable' ? variable(value.slot, span) : value;
}

export function variable(slot: Slot, span: Span): Expression {
  return { kind: 'variable', slot, span };
}

export function unbound(name: string, span: Span, { frame, state }: Context): Undefined {
  const hint = () => {
    if (name === 'null') return 'Write "none".';
    const others = [...frame.names(), ...state.globals.keys()].filter((other) => other !== name && other !== 'self');
    const match = nearest(name, others);
    return match === undefined ? state.explainUnbound(name) : `Did you mean "${match}"?`;
  };
  return undefinedAt(span, () => name, hint);
}

/** Binds `target` to a folded value. A value that has to be computed per record is given a variable. */
export function assign(target: Target, value: Expression, span: Span, context: Context): void {
  if (Array.isArray(target)) {
    assignParts(target, value, span, context);
  } else if (isKnown(value) || isAlias(value) || (value.kind === 'rendered' && context.layout)) {
    context.frame.bindings.set(target, value);
  } else {
    const slot = { name: spelling(target), initial: value };
    emitSet(slot, value, span, context);
    context.frame.bindings.set(target, variable(slot, span));
  }
}

function assignParts(targets: Target[], value: Expression, span: Span, context: Context): void {
  if (isKnown(value)) {
    const parts = unpack(evaluateNow(value, context), targets.length);
    for (const [index, target] of targets.entries())
      assign(target, constant(parts[index] ?? null, span), span, context);
    return;
  }
  const makeSlots = (target: Target, initial: Expression): Target => {
    if (!Array.isArray(target)) return declare(target, span, context, initial);
    return target.map((part, index) =>
      makeSlots(part, { kind: 'member', operands: [initial, constant(index, span)], suffix: '', span }),
    );
  };
  emitSet(makeSlots(targets, value), value, span, context);
}

/** Gives `name` a new variable in the current frame. */
export function declare(name: Name, span: Span, context: Context, initial?: Expression): Slot {
  const slot = { name: spelling(name), initial };
  context.frame.bindings.set(name, variable(slot, span));
  return slot;
}

/** An alias is a variable or a path into the record. It reads the same wherever it stands. */
function isAlias(value: Expression): boolean {
  const isPath = (link: Expression): boolean =>
    link.kind === 'name' ||
    (link.kind === 'member' && link.operands[1].kind === 'constant' && isPath(link.operands[0]));
  return value.kind === 'variable' || isPath(value);
}

/**
 * A `set` that has a decision stands outside the fields that wait. It is dropped, and its variable's `initial` is used.
 */
function emitSet(target: Target, value: Expression, span: Span, context: Context): void {
  if (decisionAt(context) === undefined) context.out.push({ kind: 'set', target, value, span, site: context.site });
}

export function isChange(expression: Expression): expression is ExpressionOf<'method' | 'call'> {
  return expression.kind === 'call' || (expression.kind === 'method' && CHANGING_METHODS.has(expression.name));
}

/**
 * Prepares `expressions` to wait. Each load-time value that they change moves into a variable, which each record gets
 * afresh.
 */
export function promoteChanged(expressions: Iterable<Expression>, context: Context): void {
  for (const expression of expressions) {
    if (!isChange(expression)) continue;
    let root = expression.operands[0];
    while (root.kind === 'member') root = root.operands[0];
    if (root.kind !== 'name' && root.kind !== 'variable') continue;
    const name = root.kind === 'name' ? root.name : root.slot;
    const isBound =
      context.frame.find(name) !== undefined || (typeof name !== 'string' && name.initial?.kind === 'constant');
    const current = isBound ? context.state.fold(root, context) : undefined;
    if (current?.kind !== 'constant' || !context.owned.has(current.value)) continue;

    const slot = { name: spelling(name), initial: snapshot(current, { changeable: true }) };
    context.state.promoted.set(current.value, slot);
    emitSet(slot, slot.initial, root.span, { ...context, site: `${context.site}=${slot.name}` });
  }
}
