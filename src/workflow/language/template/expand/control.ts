import { Loop } from '../runtime/objects.js';
import { isTruthy, itemsOf, type Value } from '../runtime/values.js';
import { expressionsIn } from '../syntax/traverse.js';
import {
  constant,
  type Expression,
  type Name,
  type Slot,
  type Statement,
  type StatementOf,
  spelling,
  type Target,
} from '../syntax/tree.js';
import { type Binding, type Context, capture, Frame, resolveBinding, waitingContext } from './context.js';
import { decisionAt, foldDecided } from './decisions.js';
import { settle } from './fold.js';
import { evaluateNow, isKnown, settledTruth, snapshot } from './known.js';
import { writesNothing } from './layout.js';
import { assign, declare, promoteChanged, variable } from './variables.js';

interface ExpandedBranch {
  body: Statement[];
  bindings: Map<Name, Binding>;
}

/** Folds the condition or the list that controls a block. */
function foldControl(expression: Expression, context: Context, use: 'value' | 'condition'): Expression {
  const value = foldDecided(expression, context, use);
  return decisionAt(context) === 'now' ? settle(value, { ...context, forces: 'own' }) : value;
}

function branchContext(context: Context, siteSuffix: string): Context {
  return { ...context, site: `${context.site}${siteSuffix}` };
}

/** A block that writes nothing and has a decision is dropped, since each of its variables has an `initial` value. */
function emitBlock(statement: Statement, context: Context): void {
  if (decisionAt(context) === undefined || !writesNothing(statement)) context.out.push(statement);
}

export function expandIf(statement: StatementOf<'if'>, context: Context): void {
  const test = foldControl(statement.test, context, 'condition');
  const truth = settledTruth(test, context);
  if (isKnown(test)) {
    context.state.expandBody(truth ? statement.body : statement.otherwise, branchContext(context, truth ? 'y' : 'n'));
    return;
  }

  promoteChanged(expressionsIn([...statement.body, ...statement.otherwise]), context);
  const { frame } = context;
  const before = frame.bindings;
  const expandBranch = (written: Statement[], siteSuffix: string): ExpandedBranch => {
    frame.bindings = new Map(before);
    const body = capture(written, { ...waitingContext(branchContext(context, siteSuffix)), opensWaitingBlock: true });
    const { bindings } = frame;
    frame.bindings = before;
    return { body, bindings };
  };
  const yes = expandBranch(truth === false ? [] : statement.body, 'y');
  const no = expandBranch(truth === true ? [] : statement.otherwise, 'n');
  emitBlock({ ...statement, test, body: yes.body, otherwise: no.body, site: context.site }, context);

  for (const name of new Set([...yes.bindings.keys(), ...no.bindings.keys()])) {
    if (yes.bindings.get(name) === no.bindings.get(name)) continue;
    const earlier = frame.find(name) ?? earlierValue(name, test, context);
    before.set(name, mergeBranches(name, test, [yes, no], earlier));
  }
}

/** Binds a name to the value that it has where the template has not set it. */
function earlierValue(name: Name, { span }: Expression, context: Context): Binding {
  return () =>
    context.state.fold(
      { kind: 'name', name: spelling(name), unlisted: true, span },
      { ...context, frame: new Frame() },
    );
}

/**
 * A name that the branches set differently becomes a variable once something reads it. Each branch ends by setting it.
 */
function mergeBranches(
  name: Name,
  test: Expression,
  branches: [ExpandedBranch, ExpandedBranch],
  earlier: Binding,
): Binding {
  const { span } = test;
  const valueIn = ({ bindings }: ExpandedBranch) =>
    snapshot(resolveBinding(bindings.get(name) ?? earlier), { changeable: true });
  let slot: Slot | undefined;
  return () => {
    if (slot === undefined) {
      const [yes, no] = branches;
      const [ifYes, ifNo] = [valueIn(yes), valueIn(no)];
      slot = { name: spelling(name), initial: { kind: 'conditional', operands: [test, ifYes, ifNo], span } };
      yes.body.push({ kind: 'set', target: slot, value: ifYes, span });
      no.body.push({ kind: 'set', target: slot, value: ifNo, span });
    }
    return variable(slot, span);
  };
}

export function expandFor(statement: StatementOf<'for'>, context: Context): void {
  const iterable = foldControl(statement.iterable, context, 'value');
  const items = isKnown(iterable)
    ? chosenItems(statement, itemsOf(evaluateNow(iterable, context)), context)
    : undefined;
  if (items === undefined) {
    expandWaitingFor(statement, snapshot(iterable, { changeable: false }), context);
    return;
  }
  const scoped = (siteSuffix: string) => ({ ...branchContext(context, siteSuffix), frame: new Frame(context.frame) });
  if (items.length === 0) context.state.expandBody(statement.otherwise, scoped('n'));
  const lastSeen: Value[] = [];
  context.owned.add(lastSeen);
  for (const [index, item] of items.entries()) {
    const iteration = scoped(`#${index}`);
    assign(statement.target, constant(item, statement.span), statement.span, iteration);
    iteration.frame.bindings.set(statement.loop, constant(new Loop(items, index, lastSeen), statement.span));
    context.state.expandBody(statement.body, iteration);
  }
}

/** Returns the items that pass the loop's `if`, or undefined if that test depends on the record. */
function chosenItems({ target, test, span }: StatementOf<'for'>, items: readonly Value[], context: Context) {
  const chosen: Value[] = [];
  for (const item of items) {
    const iteration = { ...context, frame: new Frame(context.frame) };
    assign(target, constant(item, span), span, iteration);
    const passes = test === undefined ? constant(true, span) : foldControl(test, iteration, 'condition');
    if (!isKnown(passes)) return undefined;
    if (isTruthy(evaluateNow(passes, context))) chosen.push(item);
  }
  return chosen;
}

function expandWaitingFor(statement: StatementOf<'for'>, iterable: Expression, context: Context): void {
  const { span } = statement;
  promoteChanged(expressionsIn([statement]), context);
  const scoped = (siteSuffix: string): Context => ({
    ...waitingContext(branchContext(context, siteSuffix)),
    frame: new Frame(context.frame),
    opensWaitingBlock: true,
  });
  const iteration = scoped('#');
  const declareAll = (part: Target): Target =>
    Array.isArray(part) ? part.map(declareAll) : declare(part, span, iteration);
  const target = declareAll(statement.target);
  const test = statement.test && context.state.fold(statement.test, iteration);
  const loop = declare(statement.loop, span, iteration);
  const body = capture(statement.body, iteration);
  const otherwise = capture(statement.otherwise, scoped('n'));
  emitBlock({ kind: 'for', target, loop, iterable, test, body, otherwise, span, site: context.site }, context);
}
