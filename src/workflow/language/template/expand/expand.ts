import { withLocation } from '../runtime/evaluate.js';
import { printValue } from '../runtime/printing.js';
import { errorAt, type Span } from '../source.js';
import { producedText } from '../syntax/text.js';
import { partsOf } from '../syntax/traverse.js';
import { type Expression, type Name, namesIn, type Statement, type StatementOf, type Text } from '../syntax/tree.js';
import { TemplateError } from '../types.js';
import { type Context, EndlessRecursion, type ExpandOptions, type ExpansionState, Frame } from './context.js';
import { expandFor, expandIf } from './control.js';
import { decisionAt, foldDecided } from './decisions.js';
import { expandBlock, expandExtends, expandFile, expandImport, expandInclude } from './files.js';
import { fold } from './fold.js';
import { evaluateNow, isKnown } from './known.js';
import { assign, isChange } from './variables.js';

export interface Expansion {
  /** The body holds only text and the statements that wait. */
  body: Statement[];
  problems: TemplateError[];
}

/**
 * Runs as much of a template as is known, and returns the rest: a template without macros, imports or names of its
 * own, which can be expanded again when more is known. `unbound` says what becomes of a name that nothing defines.
 */
export function expand(template: Statement[], settings: ExpandOptions, unbound: 'waits' | 'undefined'): Expansion {
  const state: ExpansionState = {
    ...settings,
    problems: [],
    promoted: new Map(),
    initials: new Map(),
    routines: new Map(),
    modules: new Map(),
    expandBody,
    fold,
  };
  const frame = new Frame();
  const out: Statement[] = [];
  try {
    expandFile(template, {
      state,
      frame,
      out,
      site: '',
      forces: unbound === 'waits' ? 'none' : 'all',
      layout: settings.siteModes !== undefined,
      owned: new Set(),
      waitingDepth: 0,
      guarded: false,
      opensWaitingBlock: false,
      calls: [],
      inheritance: { frame, blocks: new Map(), extended: new Set() },
      isTopLevel: true,
    });
  } catch (error) {
    if (!(error instanceof EndlessRecursion)) throw error;
    const body = template.slice(0, 1).map(({ span }): Statement => ({ kind: 'failed', printed: false, span }));
    return { body, problems: [...state.problems, error.problem] };
  }
  return { body: out, problems: state.problems };
}

function expandBody(body: readonly Statement[], outer: Context): void {
  let followsWaitingTag = outer.opensWaitingBlock;
  for (const [index, statement] of body.entries()) {
    const context = { ...outer, site: `${outer.site}/${index}`, opensWaitingBlock: false };
    const isSilenced = context.isTopLevel && context.inheritance.parent !== undefined;
    if (isSilenced && ['text', 'print', 'block'].includes(statement.kind)) continue;
    try {
      if (statement.kind === 'text') writeText(statement, followsWaitingTag, context);
      else expandTag(statement, context);
    } catch (error) {
      recover(withLocation(error, statement.span), statement, context);
    }
    const last = context.out.at(-1);
    followsWaitingTag =
      last !== undefined && last.kind !== 'text' && last.kind !== 'group' && last.site === context.site;
  }
}

function writeText({ spaceBefore, ...text }: Text, followsWaitingTag: boolean, { layout, out, state }: Context): void {
  if (layout && followsWaitingTag && spaceBefore) out.push({ ...producedText(spaceBefore, text.span), soft: true });
  if (text.text === '' || (text.soft && !layout)) return;
  out.push({ ...text, text: state.interpolate?.(text.text) ?? text.text });
}

function expandTag(statement: Exclude<Statement, Text>, context: Context): void {
  const { span } = statement;
  switch (statement.kind) {
    case 'print':
      write((inner) => foldDecided(statement.value, inner), span, context);
      break;
    case 'include': {
      const include = { ...statement, template: foldDecided(statement.template, context), site: context.site };
      if (context.layout && !isKnown(include.template)) context.out.push(include);
      else write((inner) => expandInclude(include, inner), span, context);
      break;
    }
    case 'block':
      write((inner) => expandBlock(statement, inner), span, context);
      break;
    case 'set':
      assign(statement.target, foldAssigned(statement.value, context), span, context);
      break;
    case 'do': {
      const value = foldAssigned(statement.value, context);
      if (!isKnown(value)) context.out.push({ kind: 'do', value, span, site: context.site });
      break;
    }
    case 'if':
      expandIf(statement, context);
      break;
    case 'for':
      expandFor(statement, context);
      break;
    case 'with':
      expandWith(statement, context);
      break;
    case 'import':
    case 'from':
      expandImport(statement, context);
      break;
    case 'extends':
      expandExtends(statement, context);
      break;
    case 'group':
      expandBody(statement.body, context);
      break;
    case 'failed':
      context.out.push(statement);
  }
}

function write(produce: (context: Context) => Expression, span: Span, context: Context): void {
  const { site, out } = context;
  const sealed = decisionAt(context) === 'sealed';
  const value = produce(sealed ? { ...context, layout: false } : context);
  let body: Statement[] = [{ kind: 'print', value, span, site }];
  if (value.kind === 'rendered') body = value.body;
  if (value.kind === 'constant') body = [producedText(printValue(evaluateNow(value, context)), span)];

  const isGroup = context.layout && (sealed || value.kind === 'rendered' || value.kind === 'constant');
  const hasWaitingArguments = value.kind === 'rendered' && value.hasWaitingArguments === true;
  if (isGroup) out.push({ kind: 'group', body, sealed, hasWaitingArguments, span, site });
  else for (const statement of body) out.push(statement);
}

/**
 * Folds the value of a `set` or a `do`. A change to a value that is computed anew at each use would be lost, and is
 * refused.
 */
function foldAssigned(expression: Expression, context: Context): Expression {
  if (decisionAt(context) === 'now') {
    for (const part of partsOf(expression)) {
      if (isChange(part) && part.kind === 'method' && fold(part.operands[0], context).kind === 'variable') {
        throw errorAt(part.span, 'This value is not known at load, so it can be changed only inside a prompt.');
      }
    }
  }
  return foldDecided(expression, context);
}

function expandWith({ assignments, body, span }: StatementOf<'with'>, context: Context): void {
  const frame = new Frame(context.frame);
  for (const [index, { target, value }] of assignments.entries()) {
    const own = { ...context, site: `${context.site}:${index}` };
    assign(target, foldDecided(value, own), span, { ...own, frame });
  }
  expandBody(body, { ...context, frame });
}

/** Notes a mistake and carries on, so that one run reports them all. */
function recover(error: unknown, statement: Statement, context: Context): void {
  if (!(error instanceof TemplateError)) throw error;
  context.state.problems.push(error);
  const names = namesBoundBy(statement);
  for (const name of names) context.frame.bindings.set(name, error);
  if (names.length === 0)
    context.out.push({ kind: 'failed', printed: statement.kind === 'print', span: statement.span });
}

function namesBoundBy(statement: Statement): Name[] {
  if (statement.kind === 'set') return namesIn(statement.target);
  if (statement.kind === 'import') return [statement.alias];
  return statement.kind === 'from' ? statement.names.map(({ alias }) => alias) : [];
}
