import { parseNumeral } from '../../../../base/numerals.js';
import { OMITTED } from '../runtime/values.js';
import { errorAt } from '../source.js';
import type { Token } from './nunjucks.js';
import { TokenParser } from './token-parser.js';
import { partsOf } from './traverse.js';
import { type BinaryOperator, type CompareOperator, constant, type Expression, type Labels } from './tree.js';

/** The levels go from the loosest binding to the tightest. Each level groups to the left, as in Jinja2. */
const BINARY_LEVELS: BinaryOperator[][] = [['+', '-'], ['~'], ['*', '/', '//', '%'], ['**']];
const COMPARISONS = ['==', '!=', '<', '<=', '>', '>='];
const KEYWORD_CONSTANTS = new Map([
  ['true', true],
  ['True', true],
  ['false', false],
  ['False', false],
  ['none', null],
  ['None', null],
]);
const STARTS_TEST_ARGUMENT = ['symbol', 'string', 'number', 'left-bracket', 'left-curly'];

interface ParsedArguments {
  labels: Labels;
  values: Expression[];
}

/** Parses Jinja2's expression grammar, since that of nunjucks binds differently at nearly every level. */
export class ExpressionParser extends TokenParser {
  protected override parseExpression(): Expression {
    return this.parseTuple(() => this.parseConditional());
  }

  protected parseTuple(parseItem: () => Expression): Expression {
    const start = this.peek().lineno;
    const first = parseItem();
    if (!this.isAt('comma')) return first;
    const operands = [first];
    while (this.skip('comma') && !/-end$|^right-paren$/.test(this.peek().type)) operands.push(parseItem());
    return { kind: 'tuple', operands, span: this.spanFrom(start) };
  }

  protected parseConditional(): Expression {
    const start = this.peek().lineno;
    let value = this.parseLogical('or');
    while (this.skipSymbol('if')) {
      const test = asCondition(this.parseLogical('or'));
      const otherwise = this.skipSymbol('else') ? this.parseConditional() : constant(OMITTED, test.span);
      value = { kind: 'conditional', operands: [test, value, otherwise], span: this.spanFrom(start) };
    }
    return value;
  }

  protected parseLogical(operator: 'or' | 'and'): Expression {
    const start = this.peek().lineno;
    const parseOperand = () => (operator === 'or' ? this.parseLogical('and') : this.parseNegation());
    let value = parseOperand();
    while (this.skipSymbol(operator)) {
      value = { kind: 'logical', operator, operands: [asCondition(value), parseOperand()], span: this.spanFrom(start) };
    }
    return value;
  }

  private parseNegation(): Expression {
    const start = this.peek().lineno;
    if (!this.skipSymbol('not')) return this.parseComparison();
    return {
      kind: 'unary',
      operator: 'not',
      operands: [asCondition(this.parseNegation())],
      span: this.spanFrom(start),
    };
  }

  private parseComparison(): Expression {
    const start = this.peek().lineno;
    const operands: [Expression, ...Expression[]] = [this.parseBinary(0)];
    const operators: CompareOperator[] = [];
    for (let operator = this.takeComparison(); operator !== undefined; operator = this.takeComparison()) {
      operators.push(operator);
      operands.push(this.parseBinary(0));
    }
    if (operators.length === 0) return operands[0];
    return asCondition({ kind: 'compare', operators, operands, span: this.spanFrom(start) });
  }

  private takeComparison(): CompareOperator | undefined {
    if (this.skipSymbol('in')) return 'in';
    if (!this.skipSymbol('not')) {
      return COMPARISONS.find((operator) => this.skipValue('operator', operator)) as CompareOperator | undefined;
    }
    this.takeKeyword('in');
    return 'not in';
  }

  private parseBinary(level: number): Expression {
    const operators = BINARY_LEVELS[level];
    const start = this.peek().lineno;
    if (operators === undefined) return this.parseFilters(this.parseSigned(), start);
    let value = this.parseBinary(level + 1);
    for (;;) {
      const operator = operators.find((sign) => this.skipValue(sign === '~' ? 'tilde' : 'operator', sign));
      if (operator === undefined) return value;
      value = { kind: 'binary', operator, operands: [value, this.parseBinary(level + 1)], span: this.spanFrom(start) };
    }
  }

  private parseSigned(): Expression {
    const start = this.peek().lineno;
    const operator = (['-', '+'] as const).find((sign) => this.skipValue('operator', sign));
    if (operator === undefined) return this.parseAccess();
    return { kind: 'unary', operator, operands: [this.parseSigned()], span: this.spanFrom(start) };
  }

  protected parseFilters(subject: Expression, start: number): Expression {
    if (this.skip('pipe')) return this.parseFilters(this.parseFilter(subject, start), start);
    if (this.skipSymbol('is')) return this.parseFilters(this.parseTest(subject, start), start);
    return subject;
  }

  protected parseFilter(subject: Expression, start: number): Expression {
    const name = this.take('symbol', "a filter's name");
    return this.applied('filter', subject, name, this.parseArguments(), start);
  }

  private parseTest(subject: Expression, start: number): Expression {
    const isNegated = this.skipSymbol('not');
    const name = this.take('symbol', "a test's name");
    const next = this.peek();
    const endsTest = next.type === 'symbol' && ['else', 'or', 'and'].includes(next.value);
    const hasBareArgument = STARTS_TEST_ARGUMENT.includes(next.type) && !endsTest;
    const given = hasBareArgument ? { labels: [undefined], values: [this.parseAccess()] } : this.parseArguments();
    const test = asCondition(this.applied('test', subject, name, given, start));
    return isNegated ? { kind: 'unary', operator: 'not', operands: [test], span: test.span } : test;
  }

  private applied(
    kind: 'filter' | 'test' | 'method',
    subject: Expression,
    name: Token,
    { labels, values }: ParsedArguments,
    start: number,
  ): Expression {
    const operands: [Expression, ...Expression[]] = [subject, ...values];
    return { kind, name: name.value, nameSpan: this.spanOf(name), labels, operands, span: this.spanFrom(start) };
  }

  /** Parses an atom and the fields, items and calls that follow it. */
  private parseAccess(): Expression {
    const start = this.peek().lineno;
    let value = this.parseAtom();
    for (;;) {
      if (this.skipValue('operator', '.')) {
        value = this.parseField(value, start);
      } else if (this.skip('left-bracket')) {
        value = this.parseSubscript(value, start);
      } else if (this.isAt('left-paren')) {
        const { labels, values } = this.parseArguments();
        value = { kind: 'call', labels, operands: [value, ...values], span: this.spanFrom(start) };
      } else {
        break;
      }
    }
    for (let link = value; link.kind === 'member'; link = link.operands[0]) {
      link.suffix = this.source.text.slice(link.span.end, value.span.end);
    }
    return value;
  }

  private parseField(target: Expression, start: number): Expression {
    const token = this.take(this.isAt('number') ? 'number' : 'symbol', "a field's name");
    if (this.isAt('left-paren')) return this.applied('method', target, token, this.parseArguments(), start);
    const key = constant(token.type === 'number' ? Number(token.value) : token.value, this.spanOf(token));
    return { kind: 'member', operands: [target, key], suffix: '', span: this.spanFrom(start) };
  }

  private parseSubscript(target: Expression, start: number): Expression {
    const absent = constant(null, target.span);
    const parseBound = () => (this.isAt('colon') || this.isAt('right-bracket') ? absent : this.parseConditional());
    const first = this.isAt('colon') ? absent : this.parseConditional();
    if (this.skip('right-bracket')) {
      return { kind: 'member', operands: [target, first], suffix: '', span: this.spanFrom(start) };
    }
    this.take('colon', '"]"');
    const stop = parseBound();
    const step = this.skip('colon') ? parseBound() : absent;
    this.take('right-bracket', '"]"');
    return { kind: 'slice', operands: [target, first, stop, step], span: this.spanFrom(start) };
  }

  private parseArguments(): ParsedArguments {
    if (!this.skip('left-paren')) return { labels: [], values: [] };
    const labels: (string | undefined)[] = [];
    const values = this.commaSeparated('right-paren', ')', () => {
      const spread = ['*', '**'].find((sign) => this.skipValue('operator', sign));
      const value = this.parseConditional();
      const keyword = value.kind === 'name' && this.skipValue('operator', '=') ? value.name : undefined;
      if ((spread ?? keyword) === undefined && labels.at(-1) !== undefined) {
        throw errorAt(value.span, 'An argument without a name cannot follow a named one.');
      }
      labels.push(spread ?? keyword);
      return keyword === undefined ? value : this.parseConditional();
    });
    return { labels, values };
  }

  private parseAtom(): Expression {
    const token = this.peek();
    const start = token.lineno;
    if (this.skip('symbol')) {
      const value = KEYWORD_CONSTANTS.get(token.value);
      const span = this.spanOf(token);
      return value === undefined ? { kind: 'name', name: token.value, span } : constant(value, span);
    }
    if (this.skip('number')) return this.numberConstant(token);
    if (this.isAt('string')) {
      let text = '';
      while (this.isAt('string')) text += this.take('string', 'a string').value;
      return constant(text, this.spanFrom(start));
    }
    if (this.skip('left-bracket')) {
      const operands = this.commaSeparated('right-bracket', ']', () => this.parseConditional());
      return { kind: 'list', operands, span: this.spanFrom(start) };
    }
    if (this.skip('left-curly')) {
      const operands = this.commaSeparated('right-curly', '}', () => this.parseEntry()).flat();
      return { kind: 'dict', operands, span: this.spanFrom(start) };
    }
    this.take('left-paren', 'a value');
    if (this.skip('right-paren')) return { kind: 'tuple', operands: [], span: this.spanFrom(start) };
    const inner = this.parseExpression();
    this.take('right-paren', '")"');
    return inner;
  }

  private parseEntry(): Expression[] {
    const key = this.parseConditional();
    this.take('colon', '":"');
    return [key, this.parseConditional()];
  }

  private numberConstant(token: Token): Expression {
    const value = parseNumeral(token.value.replaceAll('_', ''));
    if (Number.isNaN(value)) throw errorAt(this.spanOf(token), `${token.value} is not a number.`);
    return constant(value, this.spanOf(token));
  }
}

/** Lets the filters of a condition take an undefined value, as in `env.DEBUG | lower == 'true'`. */
export function asCondition(expression: Expression): Expression {
  for (const part of partsOf(expression)) if (part.kind === 'filter') part.lenient = true;
  return expression;
}
