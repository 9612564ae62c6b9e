import { suggest } from '../../../../base/suggest.js';
import { errorAt, type Span, type TemplateText, textOf } from '../source.js';
import { TemplateError } from '../types.js';
import { asCondition, ExpressionParser } from './expression-parser.js';
import type { Output } from './nunjucks.js';
import { textStatement } from './text.js';
import { replaceFilteredText } from './traverse.js';
import {
  constant,
  type Expression,
  type ImportedName,
  type MacroDefinition,
  SET_FIELD,
  type Statement,
  type Target,
} from './tree.js';

/** Matches a printed tag as far as it goes on its line, or just its start where it has no end. */
const BROKEN_TAG = /\{\{(?:[^{}\n"']|"[^{}\n"]*"|'[^{}\n']*')*\}\}?|\{\{ *[\w.]+/y;
const SHORTEST_TAG = '{{0}}';

/**
 * A mistake inside `{{ }}` goes to `report`, and the tag counts as failed, so that the rest can still be checked. Any
 * other mistake is thrown as a `TemplateError`.
 */
export function parseTemplate(source: TemplateText, report: (problem: TemplateError) => void): Statement[] {
  const brokenTags = new Set<number>();
  let { text } = source;
  for (;;) {
    const parser = new TemplateParser({ ...source, text }, brokenTags);
    try {
      return parser.parseAll();
    } catch (error) {
      const start = parser.tagStart;
      BROKEN_TAG.lastIndex = start;
      const { length } = BROKEN_TAG.exec(text)?.[0] ?? '';
      if (!(error instanceof TemplateError) || length < SHORTEST_TAG.length || !parser.isInPrintedTag) throw error;
      report(error);
      brokenTags.add(start);
      // A harmless tag of the same length takes the broken one's place, so that every offset stays true.
      const standIn = `${'{{0'.padEnd(length - 2)}}}`;
      text = text.slice(0, start) + standIn + text.slice(start + length);
    }
  }
}

/** nunjucks reads through the text and the tags, and controls white space. The tags' grammar is Jinja2's. */
class TemplateParser extends ExpressionParser {
  private readonly tagParsers = new Map<string, (start: number) => Statement>([
    ['if', (start) => this.parseIfTag(start)],
    ['for', (start) => this.parseForTag(start)],
    ['set', (start) => this.parseSetTag(start)],
    ['with', (start) => this.parseWithTag(start)],
    ['do', (start) => ({ kind: 'do', value: this.parseExpression(), span: this.closeTag(start) })],
    ['filter', (start) => this.parseFilterTag(start)],
    ['raw', (start) => this.parseRawTag(start)],
    ['macro', (start) => this.parseMacroTag(start)],
    ['call', (start) => this.parseCallTag(start)],
    ['include', (start) => this.parseIncludeTag(start)],
    ['import', (start) => this.parseImportTag(start)],
    ['from', (start) => this.parseFromTag(start)],
    ['extends', (start) => ({ kind: 'extends', template: this.parseExpression(), span: this.closeTag(start) })],
    ['block', (start) => this.parseBlockTag(start)],
  ]);

  private closedTagStart = -1;

  /** `brokenTags` are the offsets of the tags that stand in for ones with a mistake. */
  constructor(
    source: TemplateText,
    private readonly brokenTags: ReadonlySet<number>,
  ) {
    super(source);
  }

  get tagStart(): number {
    return this.stream.tagStart;
  }

  /** This is false once the parser is past the tag, where an error may be about an unclosed block. */
  get isInPrintedTag(): boolean {
    return this.closedTagStart !== this.tagStart;
  }

  protected override advanceAfterVariableEnd(): void {
    super.advanceAfterVariableEnd();
    this.closedTagStart = this.tagStart;
  }

  parseAll(): Statement[] {
    return this.toStatements(this.parseNodes());
  }

  protected override parseStatement(): Statement | null {
    const start = this.stream.tagStart;
    if (this.breakOnBlocks?.includes(this.peek().value)) return null;
    const token = this.take('symbol', "a tag's name");
    const parseTag = this.tagParsers.get(token.value);
    if (parseTag !== undefined) return parseTag(start);

    const closing = this.breakOnBlocks ?? [];
    if (/^end\w+$|^else$|^elif$/.test(token.value)) {
      const hint = closing.length > 0 ? `Expected {% ${closing.at(-1)} %} first.` : 'No block is open here.';
      throw errorAt(this.spanOf(token), `{% ${token.value} %} does not belong here.`, hint);
    }
    const isLoopControl = token.value === 'break' || token.value === 'continue';
    const hint = isLoopControl
      ? 'Pick the items in the loop itself: {% for x in items if … %}.'
      : suggest(token.value, [...closing, ...this.tagParsers.keys()], 'tags');
    throw errorAt(this.spanOf(token), `Unknown tag "${token.value}".`, hint);
  }

  private toStatements(nodes: (Output | Statement)[]): Statement[] {
    return nodes.map((node) => {
      if (!('typename' in node)) return node;
      const [child] = node.children;
      if ('typename' in child) {
        return textStatement({ source: this.source, start: child.lineno, end: child.colno }, child.value);
      }
      const end = this.source.text.indexOf('}}', child.span.end) + 2;
      const span = { source: this.source, start: node.lineno, end };
      return this.brokenTags.has(span.start)
        ? { kind: 'failed', printed: true, span }
        : { kind: 'print', value: child, span };
    });
  }

  private closeTag(start: number): Span {
    this.endTag();
    return this.spanFrom(start);
  }

  /** Stops inside the next tag that is one of `names`. The last name is the one that closes the block. */
  private parseBody(opening: Span, ...names: string[]): Statement[] {
    const body = this.toStatements(this.parseUntilBlocks(...names).children);
    if (this.peekToken() !== null) return body;
    throw errorAt(opening, 'This block is never closed.', `End it with {% ${names.at(-1)} %}.`);
  }

  private parseLastBody(opening: Span, closing: string): Statement[] {
    const body = this.parseBody(opening, closing);
    this.takeKeyword(closing);
    this.endTag();
    return body;
  }

  private parseElse(opening: Span, closing: string): Statement[] {
    const hasElse = this.takeName() === 'else';
    this.endTag();
    return hasElse ? this.parseLastBody(opening, closing) : [];
  }

  private parseIfTag(start: number): Statement {
    const test = asCondition(this.parseExpression());
    const span = this.closeTag(start);
    const body = this.parseBody(span, 'elif', 'else', 'endif');
    const otherwise = this.skipSymbol('elif') ? [this.parseIfTag(this.stream.tagStart)] : this.parseElse(span, 'endif');
    return { kind: 'if', test, body, otherwise, span };
  }

  private parseForTag(start: number): Statement {
    const target = this.parseTarget();
    this.takeKeyword('in');
    const iterable = this.parseTuple(() => this.parseLogical('or'));
    const test = this.skipSymbol('if') ? asCondition(this.parseConditional()) : undefined;
    if (this.isAt('symbol', 'recursive')) {
      throw errorAt(this.spanOf(this.peek()), 'Recursive loops are not supported.', 'Use a macro that calls itself.');
    }
    const span = this.closeTag(start);
    const body = this.parseBody(span, 'else', 'endfor');
    return { kind: 'for', target, loop: 'loop', iterable, test, body, otherwise: this.parseElse(span, 'endfor'), span };
  }

  private parseTarget(): Target {
    const targets: Target[] = [];
    do {
      if (this.skip('left-paren')) {
        targets.push(this.parseTarget());
        this.take('right-paren', '")"');
      } else {
        targets.push(this.takeName());
      }
    } while (this.skip('comma'));
    return targets.length === 1 ? (targets[0] as Target) : targets;
  }

  private parseSetTag(start: number): Statement {
    const nameSpan = this.spanOf(this.peek());
    const target = this.parseTarget();
    const field = typeof target === 'string' && this.skipValue('operator', '.') ? this.takeName() : undefined;
    const { value, span } = this.skipValue('operator', '=')
      ? { value: this.parseExpression(), span: this.closeTag(start) }
      : this.parseCapture(start, 'endset');
    if (field === undefined) return { kind: 'set', target, value, span };
    const namespace: Expression = { kind: 'name', name: textOf(nameSpan), span: nameSpan };
    const operands: [Expression, ...Expression[]] = [namespace, constant(field, nameSpan), value];
    const labels = [undefined, undefined];
    return { kind: 'do', value: { kind: 'method', name: SET_FIELD, nameSpan, labels, operands, span }, span };
  }

  private parseFilterTag(start: number): Statement {
    return { kind: 'print', ...this.parseCapture(start, 'endfilter') };
  }

  /** Parses the filters in the rest of this tag, and applies them to the block that the tag opens. */
  private parseCapture(start: number, closing: 'endset' | 'endfilter'): { value: Expression; span: Span } {
    const inline = closing === 'endfilter';
    const blank = constant('', this.spanFrom(start));
    const filters = this.parseFilters(inline ? this.parseFilter(blank, start) : blank, start);
    const span = this.closeTag(start);
    const body = this.parseLastBody(span, closing);
    return {
      value: replaceFilteredText(filters, { kind: 'rendered', body, inline, isFilterBlock: inline, span }),
      span,
    };
  }

  private parseWithTag(start: number): Statement {
    const assignments: { target: Target; value: Expression }[] = [];
    while (!this.isAt('block-end')) {
      if (assignments.length > 0) this.take('comma', 'a comma');
      const target = this.parseTarget();
      this.take('operator', '"="', '=');
      assignments.push({ target, value: this.parseConditional() });
    }
    const span = this.closeTag(start);
    return { kind: 'with', assignments, body: this.parseLastBody(span, 'endwith'), span };
  }

  private parseRawTag(start: number): Statement {
    const opening = this.closeTag(start);
    const raw = this.stream.readRaw();
    if (raw === undefined) throw errorAt(opening, 'This block is never closed.', 'End it with {% endraw %}.');
    const span = { source: this.source, start: raw.start, end: raw.end };
    let text = textOf(span);
    if (this.dropLeadingWhitespace) text = text.trimStart();
    if (raw.trimsInside) text = text.trimEnd();
    this.dropLeadingWhitespace = raw.trimsAfter;
    return { ...textStatement(span, text), raw: true };
  }

  private parseMacroTag(start: number): Statement {
    const name = this.takeName();
    const parameters = this.parseParameters();
    const span = this.closeTag(start);
    const definition = { name, parameters, body: this.parseLastBody(span, 'endmacro') };
    return { kind: 'set', target: name, value: { kind: 'macro', definition, span }, span };
  }

  private parseParameters(): MacroDefinition['parameters'] {
    this.take('left-paren', '"("');
    return this.commaSeparated('right-paren', ')', () => ({
      name: this.takeName(),
      fallback: this.skipValue('operator', '=') ? this.parseConditional() : undefined,
    }));
  }

  private parseCallTag(start: number): Statement {
    const parameters = this.isAt('left-paren') ? this.parseParameters() : [];
    const call = this.parseExpression();
    if (call.kind !== 'call' && call.kind !== 'method') throw errorAt(call.span, 'Expected the call of a macro.');
    const span = this.closeTag(start);
    const definition = { name: 'caller', parameters, body: this.parseLastBody(span, 'endcall') };
    call.operands.push({ kind: 'macro', definition, span });
    return { kind: 'print', value: { ...call, labels: [...call.labels, 'caller'] }, span };
  }

  private parseIncludeTag(start: number): Statement {
    const template = this.parseConditional();
    const optional = this.skipSymbol('ignore');
    if (optional) this.takeKeyword('missing');
    const withContext = this.parseWithContext() ?? true;
    return { kind: 'include', template, optional, withContext, span: this.closeTag(start) };
  }

  private parseImportTag(start: number): Statement {
    const template = this.parseConditional();
    this.takeKeyword('as');
    const alias = this.takeName();
    const withContext = this.parseWithContext() ?? false;
    return { kind: 'import', template, alias, withContext, span: this.closeTag(start) };
  }

  private parseFromTag(start: number): Statement {
    const template = this.parseConditional();
    this.takeKeyword('import');
    const names: ImportedName[] = [];
    do {
      const span = this.spanOf(this.peek());
      const name = this.takeName();
      names.push({ name, alias: this.skipSymbol('as') ? this.takeName() : name, span });
    } while (this.skip('comma'));
    const withContext = this.parseWithContext() ?? false;
    return { kind: 'from', template, names, withContext, span: this.closeTag(start) };
  }

  private parseBlockTag(start: number): Statement {
    const name = this.takeName();
    const scoped = this.skipSymbol('scoped');
    const span = this.closeTag(start);
    const body = this.parseBody(span, 'endblock');
    this.takeKeyword('endblock');
    this.skipSymbol(name);
    this.endTag();
    return { kind: 'block', name, scoped, body, span };
  }
}
