import { suggest } from '../../../../base/suggest.js';
import { type ParsedTemplate, parseChecked } from '../check.js';
import { asString } from '../runtime/values.js';
import { errorAt, type LookupProblem, locationOf, type Span } from '../source.js';
import { statementsIn } from '../syntax/traverse.js';
import { constant, type Expression, type Statement, type StatementOf } from '../syntax/tree.js';
import { TemplateError } from '../types.js';
import { type Context, Frame, type Inheritance, Macro, Module } from './context.js';
import { evaluateNow, isKnown } from './known.js';
import { callMacro, enter } from './macros.js';

// This file expands the uses of other templates: `extends`, `include`, `import` and the prompt store.

/** Expands a whole file, and then the one that it extends. */
export function expandFile(body: Statement[], context: Context): void {
  const inheritance: Inheritance = { frame: context.frame, blocks: new Map(), extended: new Set() };
  const self = new Frame();
  let current: Statement[] | undefined = body;
  for (let level = 0; current !== undefined; level++) {
    for (const block of statementsIn(current)) {
      if (block.kind !== 'block') continue;
      const { name, span } = block;
      inheritance.blocks.set(name, [...(inheritance.blocks.get(name) ?? []), block.body]);
      self.bindings.set(name, () => constant(blockMacro(name, 0, inheritance.frame, inheritance, span), span));
      context.frame.bindings.set('self', constant(new Module(self), span));
    }
    inheritance.parent = undefined;
    context.state.expandBody(current, { ...context, site: `${context.site}^${level}`, inheritance, isTopLevel: true });
    current = inheritance.parent;
  }
}

export function expandExtends({ template, span }: StatementOf<'extends'>, context: Context): void {
  const { inheritance } = context;
  if (inheritance.parent !== undefined) throw errorAt(span, 'A template can extend only one other.');
  const { name, parsed } = findFile(template, context);
  if ('message' in parsed) throw lookupError(parsed, template.span);
  if (inheritance.extended.has(name)) throw errorAt(span, `"${name}" extends itself.`);
  inheritance.extended.add(name);
  inheritance.parent = bodyOf(parsed, context);
}

export function expandBlock({ name, scoped, span }: StatementOf<'block'>, context: Context): Expression {
  const { inheritance } = context;
  if (!inheritance.blocks.has(name)) throw errorAt(span, 'A block cannot stand inside a macro or a captured text.');
  const macro = blockMacro(name, 0, scoped ? context.frame : inheritance.frame, inheritance, span);
  return callMacro(macro, { labels: [], operands: [], span }, context);
}

/** A block is a macro without parameters, in which `super` is the block that it replaces. */
function blockMacro(name: string, level: number, outer: Frame, inheritance: Inheritance, span: Span): Macro {
  const bodies = inheritance.blocks.get(name) ?? [];
  const frame = new Frame(outer);
  if (level + 1 < bodies.length) {
    frame.bindings.set('super', constant(blockMacro(name, level + 1, outer, inheritance, span), span));
  }
  return new Macro({ name, parameters: [], body: bodies[level] ?? [] }, frame);
}

export function expandInclude(statement: StatementOf<'include'>, context: Context): Expression {
  const { template, span } = statement;
  const { name, parsed } = findFile(template, context);
  const out: Statement[] = [];
  if (!('message' in parsed)) {
    const frame = new Frame(statement.withContext ? context.frame : undefined);
    expandFile(bodyOf(parsed, context), { ...enter(name, span, context), frame, out });
  } else if (!statement.optional) {
    throw lookupError(parsed, template.span);
  }
  return { kind: 'rendered', body: out, span };
}

export function expandImport(statement: StatementOf<'import' | 'from'>, context: Context): void {
  const { bindings } = context.frame;
  const module = importModule(statement, context);
  if (statement.kind === 'import') {
    bindings.set(statement.alias, constant(module, statement.span));
    return;
  }
  for (const { name, alias, span } of statement.names) {
    const binding = module.frame.bindings.get(name) ?? missingExport(name, module, span);
    if (binding instanceof TemplateError) context.state.problems.push(binding);
    bindings.set(alias, binding);
  }
}

export function missingExport(name: string, module: Module, span: Span): TemplateError {
  const names = [...module.frame.bindings.keys()].map(String);
  return errorAt(span, `The imported file has no "${name}".`, suggest(name, names, 'macros'));
}

function importModule({ template, withContext, span }: StatementOf<'import' | 'from'>, context: Context): Module {
  const { name, parsed } = findFile(template, context);
  if ('message' in parsed) throw lookupError(parsed, template.span);
  const known = withContext ? undefined : context.state.modules.get(parsed);
  if (known !== undefined) return known;
  const frame = new Frame(withContext ? context.frame : undefined);
  // What an imported file writes is thrown away, so none of it stands in a field that waits.
  expandFile(bodyOf(parsed, context), { ...enter(name, span, context), frame, out: [], decision: 'try' });
  const module = new Module(frame);
  if (!withContext) context.state.modules.set(parsed, module);
  return module;
}

/** Given a list of names, this finds the first that exists. */
function findFile(template: Expression, context: Context): { name: string; parsed: ParsedTemplate | LookupProblem } {
  const folded = context.state.fold(template, context.layout ? { ...context, forces: 'own' } : context);
  if (!isKnown(folded)) throw notKnown(template.span);
  const value = evaluateNow(folded, context);
  const names = (Array.isArray(value) ? value : [value]).map(asString);
  const candidates = names.map((name) => ({ name, parsed: context.state.findTemplate(name) }));
  const found = candidates.find(({ parsed }) => !('message' in parsed)) ?? candidates[0];
  return found ?? { name: '', parsed: { message: 'This list names no template.' } };
}

export function notKnown(span: Span): TemplateError {
  const hint = 'Choose with {% if %}, and write a fixed name in each branch.';
  return errorAt(span, 'This name must be known before the run.', hint);
}

export function loadPrompt(reference: string, span: Span, context: Context): Statement[] {
  const source = context.state.findPrompt?.(reference) ?? { message: 'Only a prompt can load another prompt.' };
  if ('message' in source) throw lookupError(source, span);
  const { file, line, column } = source.locate(0, 0);
  const identity = `${file}:${line}:${column}`;
  if (context.calls.some(({ callee }) => callee === identity)) {
    throw errorAt(span, `The prompt "${reference}" includes itself.`, 'Remove one "load_prompt" of the circle.');
  }
  const out: Statement[] = [];
  const inner = { ...enter(identity, span, context), frame: new Frame(context.frame), out };
  expandFile(bodyOf(parseChecked(source), context), inner);
  return out;
}

function bodyOf({ body, problems }: ParsedTemplate, context: Context): Statement[] {
  if (body === undefined) throw problems[0];
  context.state.problems.push(...problems);
  return body;
}

function lookupError({ message, location, hint }: LookupProblem, span: Span): TemplateError {
  return new TemplateError(message, location ?? locationOf(span), hint);
}
