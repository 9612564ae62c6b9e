import { createHash } from 'node:crypto';
import { describe } from './describe.js';
import type { ExpandOptions } from './expand/context.js';
import { expand } from './expand/expand.js';
import { findReferences } from './references.js';
import { render } from './runtime/evaluate.js';
import { locationOf, type Span } from './source.js';
import { producedText, sliceText } from './syntax/text.js';
import { mapBodies, reachableExpressions, statementsIn, withOperands } from './syntax/traverse.js';
import { constant, type Expression, type Statement, type Text } from './syntax/tree.js';
import type { RecordTemplate, TemplateError } from './types.js';
import { withoutName } from './without.js';

interface CompiledTemplate {
  /** The template is absent if there is a problem, or if a part of it failed at load. */
  template?: RecordTemplate;
  problems: TemplateError[];
}

const STORE_REFERENCE = /^\s*\$([\p{L}\p{N}_][^\s$:]*\.[\p{L}_][\p{L}\p{N}_-]*)\s*$/u;
const BARE_DISPATCH = /\bdispatch_task\(\s*(?:'([^'\n]+)'|"([^"\n]+)")\s*\)/g;

/** `isData` says whether a text came from outside the project's files, and so is never an instruction. */
export function compileTemplate(
  written: Statement[],
  settings: ExpandOptions,
  isData: (text: string) => boolean,
): CompiledTemplate {
  const { body: expanded, problems } = expand(written, settings, 'waits');

  /** Loads the stored prompt where `$file.Name` is the whole text, or the whole text of a branch of a condition. */
  function withStoredPrompts(body: Statement[]): Statement[] {
    const [only, another] = body.filter((statement) => statement.kind !== 'text' || statement.text.trim() !== '');
    if (only === undefined) return body;
    if (only.kind === 'if' && another === undefined) {
      return body.map((statement) => mapBodies(statement, withStoredPrompts));
    }
    if (!body.every((statement) => statement.kind === 'text')) return body;
    const [, reference] = STORE_REFERENCE.exec(body.map(({ text }) => text).join('')) ?? [];
    if (reference === undefined) return body;
    const prompt = expand([loadPromptCall(reference, only.span)], settings, 'waits');
    problems.push(...prompt.problems);
    return prompt.body;
  }

  const body = withDispatches(withStoredPrompts(expanded), isData);
  const hasFailed = [...statementsIn(body)].some(({ kind }) => kind === 'failed');
  return { template: problems.length > 0 || hasFailed ? undefined : recordTemplate(body), problems };
}

function loadPromptCall(reference: string, span: Span): Statement {
  const callee: Expression = { kind: 'name', name: 'load_prompt', span };
  const value: Expression = { kind: 'call', labels: [undefined], operands: [callee, constant(reference, span)], span };
  return { kind: 'print', value, span };
}

/** Joins adjacent texts into one, and turns each bare `dispatch_task('tool')` in that text into a call. */
function withDispatches(body: Statement[], isData: (text: string) => boolean): Statement[] {
  const inCaptures = (expression: Expression): Expression => {
    if (expression.kind === 'rendered') return { ...expression, body: withDispatches(expression.body, isData) };
    return expression.operands ? withOperands(expression, expression.operands.map(inCaptures)) : expression;
  };
  const result: Statement[] = [];
  let texts: Text[] = [];
  for (const statement of body) {
    if (statement.kind === 'text') {
      texts.push(statement);
      continue;
    }
    result.push(...splitAtDispatches(texts, isData));
    texts = [];
    if ('value' in statement) result.push({ ...statement, value: inCaptures(statement.value) });
    else result.push(mapBodies(statement, (inner) => withDispatches(inner, isData)));
  }
  return [...result, ...splitAtDispatches(texts, isData)];
}

function splitAtDispatches(texts: readonly Text[], isData: (text: string) => boolean): Statement[] {
  const [first] = texts;
  if (first === undefined) return [];
  const text = texts.map((part) => part.text).join('');
  const result: Statement[] = [];
  let position = 0;
  for (const { 0: call, 1: singleQuoted, 2: doubleQuoted = '', index } of text.matchAll(BARE_DISPATCH)) {
    if (isData(call)) continue;
    const span = spanWithin(texts, index, call.length) ?? first.span;
    const value: Expression = { kind: 'dispatch', tool: singleQuoted ?? doubleQuoted, span };
    result.push(producedText(text.slice(position, index), first.span), { kind: 'print', value, span });
    position = index + call.length;
  }
  return [...result, producedText(text.slice(position), first.span)];
}

function spanWithin(texts: readonly Text[], offset: number, length: number): Span | undefined {
  let start = offset;
  for (const part of texts) {
    if (start < part.text.length) return sliceText(part, start, Math.min(start + length, part.text.length)).span;
    start -= part.text.length;
  }
  return undefined;
}

function recordTemplate(body: Statement[]): RecordTemplate {
  return {
    text: describe(body, 'reader'),
    signature: createHash('sha256').update(describe(body, 'exact')).digest('hex'),
    ...findReferences(body),
    dispatches: [...reachableExpressions(body)].flatMap((expression) =>
      expression.kind === 'dispatch' ? [{ tool: expression.tool, location: locationOf(expression.span) }] : [],
    ),
    render: (scope) => render(body, { scope, variables: new Map(), owned: new Set() }),
    without: (name, gap = '…') => recordTemplate(withoutName(body, name, gap)),
  };
}
