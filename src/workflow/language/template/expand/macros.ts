import { checkArguments, collectArguments } from '../runtime/builtin.js';
import { Undefined } from '../runtime/values.js';
import { errorAt, type Span } from '../source.js';
import { expressionsIn } from '../syntax/traverse.js';
import {
  constant,
  type Expression,
  type ExpressionOf,
  type Labels,
  type MacroDefinition,
  type Name,
  type Routine,
  type Statement,
} from '../syntax/tree.js';
import { type Context, capture, EndlessRecursion, Frame, type Macro, waitingContext } from './context.js';
import { decisionAt, foldDecided } from './decisions.js';
import { evaluateNow, isKnown, snapshot } from './known.js';
import { assign, declare } from './variables.js';

const DEEPEST_CALL = 100;
/** A macro may read these names besides its parameters. */
const IMPLICIT_NAMES = ['varargs', 'kwargs', 'caller'];

interface MacroCall {
  labels: Labels;
  operands: readonly Expression[];
  span: Span;
}

interface GivenArguments {
  positional: Expression[];
  named: Map<string, Expression>;
}

/** Makes the context inside a macro, an included file or a prompt. */
export function enter(callee: Macro | string, span: Span, context: Context): Context {
  if (context.calls.length >= DEEPEST_CALL) {
    const name = typeof callee === 'string' ? callee : callee.definition.name;
    throw new EndlessRecursion(errorAt(span, `"${name}" leads back to itself without end.`));
  }
  return {
    ...context,
    site: `${context.site}@${span.start}`,
    forces: context.forces === 'all' ? 'all' : 'none',
    guarded: false,
    calls: [...context.calls, { callee, waitingDepth: context.waitingDepth }],
    isTopLevel: false,
  };
}

/** Expands the macro in place. If an argument waits, only the parts that use it wait. */
export function callMacro(macro: Macro, call: MacroCall, context: Context): Expression {
  const { span } = call;
  const out: Statement[] = [];
  const inner = { ...enter(macro, span, context), frame: new Frame(macro.frame), out };
  const given = foldArguments(call, { ...inner, frame: context.frame, out: context.out });
  const dependsOnRecord = context.calls.some(
    ({ callee, waitingDepth }) => callee === macro && waitingDepth < context.waitingDepth,
  );
  const values = bindParameters(macro.definition, given, span, inner);
  if (dependsOnRecord) {
    const routine = routineFor(macro, [...values.keys()], macro.definition, span, { ...inner, frame: macro.frame });
    const operands = [...values.values()].map((value) => snapshot(value, { changeable: false }));
    return { kind: 'invoke', routine, operands, span };
  }
  context.state.expandBody(macro.definition.body, inner);
  const hasWaitingArguments = [...values.values()].some(({ kind }) => kind !== 'constant' && kind !== 'rendered');
  return { kind: 'rendered', body: out, hasWaitingArguments, span };
}

function foldArguments({ labels, operands }: MacroCall, context: Context): GivenArguments {
  const given: GivenArguments = { positional: [], named: new Map() };
  for (const [index, operand] of operands.entries()) {
    const label = labels[index];
    const value = context.state.fold(operand, context);
    if (label === undefined) {
      given.positional.push(value);
    } else if (label.startsWith('*')) {
      if (!isKnown(value)) throw errorAt(operand.span, `What "${label}" spreads must be known before the run.`);
      const { positional, named } = collectArguments([label], [evaluateNow(value, context)]);
      given.positional.push(...positional.map((item) => constant(item, operand.span)));
      for (const [name, item] of named) given.named.set(name, constant(item, operand.span));
    } else {
      given.named.set(label, value);
    }
  }
  return given;
}

function bindParameters(
  { name: macroName, parameters, body }: MacroDefinition,
  { positional, named }: GivenArguments,
  span: Span,
  context: Context,
): Map<string, Expression> {
  const names = parameters.map(({ name }) => name);
  const read = new Set([...expressionsIn(body)].map((part) => (part.kind === 'name' ? part.name : undefined)));
  const implicit = IMPLICIT_NAMES.filter((name) => read.has(name) && !names.includes(name));
  const extras = [...named].filter(([name]) => !names.includes(name) && !(name === 'caller' && read.has(name)));
  const keywords = [...named.keys()].filter((name) => names.includes(name));
  if (!implicit.includes('kwargs')) keywords.push(...extras.map(([name]) => name));
  const count = implicit.includes('varargs') ? Math.min(positional.length, names.length) : positional.length;
  checkArguments(macroName, { names, required: 0 }, count, keywords);

  const given = new Map(named);
  for (const [index, name] of names.entries()) {
    if (positional[index]) given.set(name, positional[index]);
  }
  const collect = (kind: 'tuple' | 'dict', operands: Expression[]): Expression =>
    operands.every(isKnown) ? constant(evaluateNow({ kind, operands, span }, context), span) : { kind, operands, span };
  if (implicit.includes('varargs')) given.set('varargs', collect('tuple', positional.slice(names.length)));
  if (implicit.includes('kwargs')) {
    const entries = extras.flatMap(([name, value]) => [constant(name, span), value]);
    given.set('kwargs', collect('dict', entries));
  }

  const values = new Map<string, Expression>();
  for (const { name, fallback } of [...parameters, ...implicit.map((name) => ({ name, fallback: undefined }))]) {
    const own = { ...context, site: `${context.site}:${name}` };
    const missing = new Undefined(() => errorAt(span, `"${name}" is undefined: "${macroName}" was not given it.`));
    const value = given.get(name) ?? (fallback ? context.state.fold(fallback, own) : constant(missing, span));
    const settled = decisionAt(own) && !isKnown(value) ? foldDecided(value, { ...own, frame: new Frame() }) : value;
    assign(name, settled, span, own);
    values.set(name, settled);
  }
  return values;
}

/** Expands a recursive macro once, with nothing known about its parameters. */
function routineFor(
  key: Macro | Routine,
  parameters: readonly Name[],
  { name, body }: { name: string; body: Statement[] },
  span: Span,
  context: Context,
): Routine {
  const known = context.state.routines.get(key);
  if (known !== undefined) return known;
  const inner = { ...waitingContext(context), frame: new Frame(context.frame), layout: false };
  const routine: Routine = { name, parameters: parameters.map((each) => declare(each, span, inner)), body: [] };
  context.state.routines.set(key, routine);
  routine.body = capture(body, inner);
  return routine;
}

/** Folds a call of a recursive macro that an earlier expansion left. */
export function foldInvoke({ routine, operands, span }: ExpressionOf<'invoke'>, context: Context): Expression {
  const values = operands.map((operand) => context.state.fold(operand, context));
  const call: Expression = {
    kind: 'invoke',
    routine: routineFor(routine, routine.parameters, routine, span, context),
    operands: values,
    span,
  };
  return context.forces === 'all' && values.every(isKnown) ? constant(evaluateNow(call, context), span) : call;
}
