import { collectArguments } from '../runtime/builtin.js';
import { applyFilter } from '../runtime/filters.js';
import { printValue } from '../runtime/printing.js';
import { indentation } from '../runtime/text-filters.js';
import { isTruthy, type Value } from '../runtime/values.js';
import { producedText, sliceText } from '../syntax/text.js';
import { bodiesOf, filteredText, mapBodies, replaceFilteredText, statementsIn } from '../syntax/traverse.js';
import type { Expression, ExpressionOf, Statement, Text } from '../syntax/tree.js';
import type { Context } from './context.js';
import { evaluateNow, isKnown } from './known.js';

// A macro's text is often shaped for the YAML around it. These operations work on its tree, so that the parts that
// wait stay in it and every line still knows where it was written.

/** Applies a folded operation that only lays out captured text. Returns undefined for any other operation. */
export function applyLayout(expression: Expression, context: Context): Expression | undefined {
  if (expression.kind === 'binary') return join(expression);
  if (expression.kind !== 'filter') return undefined;
  const [subject, ...operands] = expression.operands;
  const text = filteredText(subject);
  if (text === undefined || !operands.every(isKnown)) return undefined;
  const values = operands.map((operand) => evaluateNow(operand, context));
  const given = collectArguments(expression.labels, values);
  const rendered = (body: Statement[]): Expression => ({ kind: 'rendered', body, inline: true, span: expression.span });

  if (expression.name === 'indent') {
    if (context.forces === 'none' && indentsRecordText(text)) return undefined;
    const argument = (index: number, name: string): Value | undefined =>
      given.positional[index] ?? given.named.get(name);
    const options = { first: isTruthy(argument(1, 'first') ?? false), blank: isTruthy(argument(2, 'blank') ?? false) };
    return replaceFilteredText(subject, rendered(indent(text.body, indentation(argument(0, 'width') ?? 4), options)));
  }
  if (subject !== text) return undefined;
  // Outside the fields that wait, a filter is meant for the YAML and not for what a record will put into it.
  const isForYaml = context.forces !== 'none' || (isKnown(text) && !context.guarded);
  switch (expression.name) {
    case 'safe':
    case 'string':
    case 'default':
      return values.length < 2 ? text : undefined;
    case 'trim':
      return isForYaml && values.length === 0 ? rendered(trim(trim(text.body, 'start'), 'end')) : undefined;
    case 'tojson':
      return isForYaml ? rendered(quote(text)) : undefined;
    case 'replace':
      if (!isForYaml || isKnown(text)) return undefined;
      return rendered(
        mapText(text.body, (part) => rewrite(part, printValue(applyFilter('replace', part.text, given)))),
      );
    default:
      return undefined;
  }
}

/**
 * A `filter` block that brings in no lines from elsewhere needs no indentation for the YAML, so its `indent` is meant
 * for the record's text.
 */
function indentsRecordText(text: ExpressionOf<'rendered'>): boolean {
  if (!text.isFilterBlock || isKnown(text)) return false;
  const broughtIn = [...statementsIn(text.body)].flatMap((part) =>
    part.kind === 'group' ? [...statementsIn(part.body)] : [],
  );
  return !broughtIn.some((part) => part.kind === 'text' && part.text.includes('\n'));
}

function join({ operator, operands, span }: ExpressionOf<'binary'>): Expression | undefined {
  if ((operator !== '~' && operator !== '+') || operands.every(({ kind }) => kind !== 'rendered')) return undefined;
  const body: Statement[] = [];
  for (const operand of operands) {
    if (operand.kind === 'rendered') body.push(...operand.body);
    else if (operand.kind === 'constant' && typeof operand.value === 'string')
      body.push(producedText(operand.value, span));
    else return undefined;
  }
  return { kind: 'rendered', body, span };
}

function indent(whole: Statement[], margin: string, options: { first: boolean; blank: boolean }): Statement[] {
  let isAtLineStart = options.first;
  let isFirstLine = true;

  function indentBody(body: Statement[], endsInTag: boolean): Statement[] {
    const result: Statement[] = [];
    const startLine = (next: Statement | undefined) => {
      if (isAtLineStart && next) result.push(producedText(margin, next.span));
      isAtLineStart = false;
    };
    for (const statement of body) {
      if (statement.kind !== 'text') {
        const isTag = statement.kind !== 'group' || statement.sealed;
        if (isTag) startLine(statement);
        const isSealed = isTag && statement.kind === 'group';
        result.push(isSealed ? statement : mapBodies(statement, (inner) => indentBody(inner, isTag)));
        continue;
      }
      for (const { 0: line, index } of statement.text.matchAll(/[^\n]*\n|[^\n]+/g)) {
        const part = sliceText(statement, index, index + line.length);
        if (line !== '\n' || options.blank || isFirstLine) startLine(part);
        result.push(part);
        isAtLineStart = line.endsWith('\n');
        isFirstLine = false;
      }
    }
    if (endsInTag) startLine(body.at(-1));
    return result;
  }

  return indentBody(whole, options.blank);
}

function trim(whole: Statement[], side: 'start' | 'end'): Statement[] {
  let isDone = false;
  const trimOne = (statement: Statement): Statement => {
    if (isDone) return statement;
    if (statement.kind === 'group') return { ...statement, body: trimBody(statement.body) };
    if (statement.kind !== 'text') {
      isDone = statement.kind !== 'set';
      return statement;
    }
    const { text } = statement;
    isDone = text.trim() !== '';
    if (side === 'end') return sliceText(statement, 0, text.trimEnd().length);
    return sliceText(statement, text.length - text.trimStart().length, text.length);
  };
  const trimBody = (body: Statement[]) =>
    side === 'start' ? body.map(trimOne) : body.toReversed().map(trimOne).reverse();
  return trimBody(whole);
}

function quote({ body, span }: ExpressionOf<'rendered'>): Statement[] {
  const escaped = mapText(body, (part) => rewrite(part, JSON.stringify(part.text).slice(1, -1)));
  return [producedText('"', span), ...escaped, producedText('"', span)];
}

function rewrite(part: Text, text: string): Text {
  return { ...part, text, verbatim: part.verbatim && text === part.text };
}

function mapText(body: Statement[], change: (text: Text) => Text): Statement[] {
  return body.map((statement) => {
    if (statement.kind === 'text') return change(statement);
    return mapBodies(statement, (inner) => mapText(inner, change));
  });
}

/** Says whether the statement only assigns, with at most white space around the assignments. */
export function writesNothing(statement: Statement): boolean {
  if (statement.kind === 'text') return statement.text.trim() === '';
  if (['print', 'include', 'failed'].includes(statement.kind)) return false;
  return bodiesOf(statement).every((body) => body.every(writesNothing));
}
