import type { Json } from '../../../base/json.js';
import { suggest } from '../../../base/suggest.js';
import { FUNCTIONS } from './functions.js';
import { COMPARISONS, contains, isEqual, isLike, isTruthy, order } from './operators.js';
import { ConditionSyntaxError, type Token, tokenize } from './tokens.js';
import type { GuardName } from './types.js';

/** Each part of a condition is compiled to a function that works out its value for a record. */
type Evaluator = (read: (name: GuardName) => Json | undefined) => Json;

const DEEPEST_NESTING = 100;
const RESERVED_WORDS = new Set(['and', 'or', 'not', 'in', 'is']);
const CONSTANTS = new Map<string, Json>([
  ['true', true],
  ['false', false],
  ['null', null],
  ['none', null],
]);

/** Throws a `ConditionSyntaxError`. */
export function parseExpression(text: string): { expression: Evaluator; names: GuardName[] } {
  const parser = new Parser(text);
  return { expression: parser.whole(), names: parser.names };
}

class Parser {
  readonly names: GuardName[] = [];
  private readonly tokens: Token[];
  private position = 0;
  private depth = 0;

  constructor(private readonly text: string) {
    this.tokens = tokenize(text);
  }

  whole(): Evaluator {
    if (this.next.kind === 'end') {
      throw new ConditionSyntaxError('The condition is empty.', this.next, 'Write a test such as classify.score > 5.');
    }
    const expression = this.either();
    if (this.position === this.tokens.length - 1) return expression;
    const hint =
      'Join tests with "and" or "or", put text in quotes, and write a name with spaces as source["odd name"].';
    throw this.unexpected('the end of the condition', hint);
  }

  private either(): Evaluator {
    return this.joined('or', () => this.joined('and', () => this.negation()));
  }

  /** As in Python, the value is that of the part which decides, so `(a.count or 0) > 5` gives a default. */
  private joined(word: 'and' | 'or', part: () => Evaluator): Evaluator {
    const first = part();
    const others: Evaluator[] = [];
    while (this.take(word)) others.push(part());
    if (others.length === 0) return first;
    const decidingTruth = word === 'or';
    return (read) => {
      let value = first(read);
      for (const other of others) {
        if (isTruthy(value) === decidingTruth) break;
        value = other(read);
      }
      return value;
    };
  }

  private negation(): Evaluator {
    return this.take('not') ? negated(this.nested(() => this.negation())) : this.test();
  }

  private test(): Evaluator {
    const left = this.operand();
    if (this.take('is')) return this.identity(left);
    if (!this.take('not')) return this.wordTest(left) ?? this.comparisons(left);
    const test = this.wordTest(left);
    if (test === undefined) throw this.unexpected('IN, LIKE, CONTAINS or BETWEEN', 'For "not equal", write !=.');
    return negated(test);
  }

  private identity(left: Evaluator): Evaluator {
    const isNegated = this.take('not');
    const constant = CONSTANTS.get(this.spelling);
    if (constant === undefined) throw this.unexpected('NULL', 'To compare with a value, write == or !=.');
    this.position++;
    return (read) => isEqual(left(read), constant) !== isNegated;
  }

  private wordTest(left: Evaluator): Evaluator | undefined {
    if (this.take('in')) {
      const container = this.take('(') ? this.listInParentheses() : this.operand();
      return (read) => contains(container(read), left(read));
    }
    if (this.take('contains')) {
      const item = this.operand();
      return (read) => contains(left(read), item(read));
    }
    if (this.take('like')) {
      const pattern = this.operand();
      return (read) => isLike(left(read), pattern(read));
    }
    if (!this.take('between')) return undefined;
    const low = this.operand();
    this.expect('and', 'AND');
    const high = this.operand();
    return (read) => order(left(read), low(read)) >= 0 && order(left(read), high(read)) <= 0;
  }

  /** `IN ("a")` is a list of one, as in SQL, but parentheses around a list change nothing. */
  private listInParentheses(): Evaluator {
    const items = this.items(')');
    return (read) => {
      const values = items.map((item) => item(read));
      return values.length === 1 && Array.isArray(values[0]) ? values[0] : values;
    };
  }

  /** Comparisons chain as in Python: `1 < x <= 5`. */
  private comparisons(first: Evaluator): Evaluator {
    const links: { holds(left: Json, right: Json): boolean; operand: Evaluator }[] = [];
    for (let holds = COMPARISONS.get(this.spelling); holds; holds = COMPARISONS.get(this.spelling)) {
      this.position++;
      links.push({ holds, operand: this.operand() });
    }
    if (links.length === 0) return first;
    return (read) => {
      let left = first(read);
      for (const { holds, operand } of links) {
        const right = operand(read);
        if (!holds(left, right)) return false;
        left = right;
      }
      return true;
    };
  }

  private operand(): Evaluator {
    if (this.take('[')) return listOf(this.items(']'));
    if (this.take('{}')) return () => ({});
    if (this.take('(')) {
      const items = this.items(')');
      return items.length === 1 && items[0] ? items[0] : listOf(items);
    }

    const { next: token, spelling } = this;
    if (token.kind === 'end' || token.kind === 'symbol' || RESERVED_WORDS.has(spelling)) {
      throw this.unexpected('a value');
    }
    this.position++;
    if (token.kind === 'literal') return () => token.value;
    const constant = CONSTANTS.get(spelling);
    if (constant !== undefined) return () => constant;

    const name: GuardName = { path: token.path, offset: token.offset, length: token.length };
    if (this.take('(')) return this.call(name);
    this.names.push(name);
    return (read) => read(name) ?? null;
  }

  private call(name: GuardName): Evaluator {
    const written = name.path.join('.');
    const called = FUNCTIONS.get(written.toLowerCase());
    if (called === undefined) {
      const hint =
        name.path.length > 1
          ? 'A condition has no methods. To match text, use LIKE or CONTAINS.'
          : suggest(written, FUNCTIONS.keys(), 'functions');
      throw new ConditionSyntaxError(`There is no function "${written}".`, name, hint);
    }
    const [first, ...others] = this.items(')');
    if (first === undefined || (others.length > 0 && !called.takesSeveral)) {
      const wanted = called.takesSeveral ? 'a list or several values' : 'one value';
      throw new ConditionSyntaxError(`${written}() takes ${wanted}.`, name);
    }
    const argument = others.length > 0 ? listOf([first, ...others]) : first;
    return (read) => called.apply(argument(read));
  }

  private items(closer: ')' | ']'): Evaluator[] {
    const items: Evaluator[] = [];
    do {
      if (this.spelling === closer) break;
      items.push(this.nested(() => this.either()));
    } while (this.take(','));
    this.expect(closer, `"${closer}"`);
    return items;
  }

  private nested(parse: () => Evaluator): Evaluator {
    if (++this.depth > DEEPEST_NESTING) {
      throw new ConditionSyntaxError(`The condition is nested more than ${DEEPEST_NESTING} levels deep.`, this.next);
    }
    const expression = parse();
    this.depth--;
    return expression;
  }

  private get next(): Token {
    return this.tokens[this.position] ?? { kind: 'end', offset: this.text.length, length: 0 };
  }

  /** Spells the next token as a keyword or a symbol. The spelling is empty if the token can be neither. */
  private get spelling(): string {
    const token = this.next;
    if (token.kind === 'symbol') return token.symbol;
    return token.kind === 'name' && token.path.length === 1 ? token.path.join('').toLowerCase() : '';
  }

  private take(spelling: string): boolean {
    if (this.spelling !== spelling) return false;
    this.position++;
    return true;
  }

  private expect(spelling: string, wanted: string): void {
    if (!this.take(spelling)) throw this.unexpected(wanted);
  }

  /** At the end of the text there is nothing to underline, so the last token stands in. */
  private unexpected(wanted: string, hint?: string): ConditionSyntaxError {
    const isAtEnd = this.next.kind === 'end';
    const { offset, length } = (isAtEnd && this.tokens[this.position - 1]) || this.next;
    const written = this.text.slice(offset, offset + length);
    const shown = /^["']/.test(written) ? written : `"${written}"`;
    const message = isAtEnd ? `Expected ${wanted} after ${shown}.` : `Expected ${wanted}, but found ${shown}.`;
    return new ConditionSyntaxError(message, { offset, length }, hint);
  }
}

function negated(expression: Evaluator): Evaluator {
  return (read) => !isTruthy(expression(read));
}

function listOf(items: Evaluator[]): Evaluator {
  return (read) => items.map((item) => item(read));
}
