import type { Expression, ExpressionOf, Statement } from './tree.js';

/** Lists the expressions that a statement holds itself, and not those in its bodies. */
export function expressionsOf(statement: Statement): Expression[] {
  switch (statement.kind) {
    case 'print':
    case 'do':
    case 'set':
      return [statement.value];
    case 'if':
      return [statement.test];
    case 'for':
      return statement.test ? [statement.iterable, statement.test] : [statement.iterable];
    case 'with':
      return statement.assignments.map(({ value }) => value);
    default:
      return 'template' in statement ? [statement.template] : [];
  }
}

export function* statementsIn(body: readonly Statement[]): Generator<Statement> {
  for (const statement of body) {
    yield statement;
    if ('body' in statement) yield* statementsIn(statement.body);
    if ('otherwise' in statement) yield* statementsIn(statement.otherwise);
  }
}

/** Yields every expression at any depth, including those in macros and captured blocks. */
export function* expressionsIn(body: readonly Statement[]): Generator<Expression> {
  for (const statement of statementsIn(body)) {
    for (const expression of expressionsOf(statement)) yield* partsOf(expression);
  }
}

export function* partsOf(expression: Expression): Generator<Expression> {
  yield expression;
  for (const operand of expression.operands ?? []) yield* partsOf(operand);
  if (expression.kind === 'rendered') yield* expressionsIn(expression.body);
  if (expression.kind === 'macro') {
    for (const { fallback } of expression.definition.parameters) if (fallback) yield* partsOf(fallback);
    yield* expressionsIn(expression.definition.body);
  }
}

/** Adds to `expressionsIn` what the variables and routines of an expanded template stand for. */
export function reachableExpressions(body: readonly Statement[]): Set<Expression> {
  const found = new Set(expressionsIn(body));
  // A set's iterator also visits what is added on the way.
  for (const expression of found) {
    const { initial } = expression.kind === 'variable' ? expression.slot : {};
    if (initial && !found.has(initial)) {
      for (const part of partsOf(initial)) found.add(part);
    }
    if (expression.kind === 'invoke') {
      for (const part of expressionsIn(expression.routine.body)) found.add(part);
    }
  }
  return found;
}

export function withOperands<Parent extends Expression>(expression: Parent, operands: Expression[]): Parent {
  return { ...expression, operands };
}

/** Finds the captured text at the root of a chain of filters. */
export function filteredText(expression: Expression): ExpressionOf<'rendered'> | undefined {
  if (expression.kind === 'filter') return filteredText(expression.operands[0]);
  return expression.kind === 'rendered' ? expression : undefined;
}

export function replaceFilteredText(expression: Expression, replacement: Expression): Expression {
  if (expression.kind !== 'filter') return replacement;
  const [subject, ...others] = expression.operands;
  return withOperands(expression, [replaceFilteredText(subject, replacement), ...others]);
}

/** Lists the bodies that stand in place between a statement's tags. */
export function bodiesOf(statement: Statement): Statement[][] {
  if ('otherwise' in statement) return [statement.body, statement.otherwise];
  if ('body' in statement) return [statement.body];
  const text = statement.kind === 'print' ? filteredText(statement.value) : undefined;
  return text?.inline ? [text.body] : [];
}

/** Copies the statement, and replaces each of its `bodiesOf` in order. */
export function mapBodies(statement: Statement, change: (body: Statement[], index: number) => Statement[]): Statement {
  const [body, otherwise = []] = bodiesOf(statement).map(change);
  if (body === undefined) return statement;
  if ('otherwise' in statement) return { ...statement, body, otherwise };
  if (statement.kind !== 'print') return { ...statement, body } as Statement;
  const text: Expression = { kind: 'rendered', body, inline: true, span: statement.span };
  return { ...statement, value: replaceFilteredText(statement.value, text) };
}
