import { parseNumeral } from '../../../base/numerals.js';
import type { TextRange } from './types.js';

export type Token = TextRange &
  (
    | { kind: 'literal'; value: string | number | bigint }
    /** A name is a path, a keyword or a function's name. */
    | { kind: 'name'; path: string[] }
    | { kind: 'symbol'; symbol: string }
    | { kind: 'end' }
  );

export class ConditionSyntaxError extends Error {
  constructor(
    message: string,
    readonly span: TextRange,
    readonly hint?: string,
  ) {
    super(message);
  }
}

const SPACE = /\s*/y;
const NUMBER = /-?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?/iy;
const FIRST_NAME = /[\p{L}_](?:[\p{L}\p{M}\p{N}_]|-(?=\p{L}))*/uy;
const LATER_NAME = /[\p{L}\p{N}_](?:[\p{L}\p{M}\p{N}_]|-(?=\p{L}))*/uy;
const INDEX = /\d+/y;
const SYMBOL = /==(?!=)|!=(?!=)|<=|>=|<(?!>)|>|[()[\],]|\{\s*\}/y;
const WORD_BEFORE_LIST = /^(?:and|or|not|in|contains)$/i;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', '"': '"', "'": "'", '\\': '\\' };

/** People bring these spellings from other languages. Each has a hint on what to write here. */
const FOREIGN_SPELLINGS: readonly [RegExp, string][] = [
  [/\{\{|\}\}|\{%|\$\{/y, 'A condition is not a template: write the name bare, as in classify.score > 5.'],
  [/!==|<>/y, 'Write != for "not equal".'],
  [/=>/y, 'Write >= for "at least".'],
  [/=</y, 'Write <= for "at most".'],
  [/=+/y, 'Write == to compare.'],
  [/&+/y, 'Write "and".'],
  [/\|\|/y, 'Write "or".'],
  [/\|/y, 'Write "or" for a choice. Template filters do not work here: for a length, write len(name).'],
  [/!/y, 'Write "not".'],
  [/[“”‘’„`]/y, 'Put text in straight quotes, " or \'.'],
  [/[-+*/%]/y, 'A condition has no arithmetic. Work the value out in a tool action, and compare its field.'],
  [/:/y, 'A condition cannot call your own code. Run it as a tool action, and test a field of its output.'],
];

export function tokenize(text: string): Token[] {
  const scanner = new Scanner(text);
  const tokens: Token[] = [];
  do tokens.push(scanner.next());
  while (tokens.at(-1)?.kind !== 'end');
  return tokens;
}

class Scanner {
  private offset = 0;

  constructor(private readonly text: string) {}

  next(): Token {
    this.take(SPACE);
    const start = this.offset;
    if (start === this.text.length) return { kind: 'end', ...this.since(start) };

    const quoted = this.quotedText();
    if (quoted !== undefined) return { kind: 'literal', value: quoted, ...this.since(start) };
    const numeral = this.take(NUMBER);
    if (numeral !== undefined) return this.number(numeral, start);
    const name = this.take(FIRST_NAME);
    if (name !== undefined) return { kind: 'name', path: this.path(name), ...this.since(start) };
    const symbol = this.take(SYMBOL);
    if (symbol !== undefined) return { kind: 'symbol', symbol: symbol.replace(/\s/g, ''), ...this.since(start) };

    const hint = FOREIGN_SPELLINGS.find(([spelling]) => this.take(spelling))?.[1];
    if (hint === undefined) this.take(/./suy);
    throw this.error(`"${this.text.slice(start, this.offset)}" cannot be used in a condition.`, start, hint);
  }

  private number(numeral: string, start: number): Token {
    if (this.take(/[\p{L}\p{N}_.]+|-\d[\d-]*/uy) === undefined) {
      return { kind: 'literal', value: parseNumeral(numeral), ...this.since(start) };
    }
    const written = this.text.slice(start, this.offset);
    throw this.error(`${written} is not a number.`, start, `If it is text or a date, put it in quotes: "${written}".`);
  }

  private path(first: string): string[] {
    const path = [first];
    if (WORD_BEFORE_LIST.test(first) && this.text[this.offset] === '[') return path;
    for (;;) {
      const start = this.offset;
      const opener = this.take(/\.|\[\s*/y);
      if (opener === undefined) return path;
      const segment = opener === '.' ? this.take(LATER_NAME) : (this.take(INDEX) ?? this.quotedText());
      if (segment === undefined || (opener !== '.' && this.take(/\s*\]/y) === undefined)) {
        throw this.error('This path is not complete.', start, 'Write steps as .name, [0] or ["odd name"].');
      }
      path.push(segment);
    }
  }

  private quotedText(): string | undefined {
    const start = this.offset;
    const quote = this.take(/["']/y);
    if (quote === undefined) return undefined;
    while (this.offset < this.text.length) {
      const character = this.text[this.offset];
      this.offset += character === '\\' ? 2 : 1;
      if (character === quote) return withoutEscapes(this.text.slice(start + 1, this.offset - 1));
    }
    this.offset = this.text.length;
    throw this.error('This text has no closing quote.', start, `End it with ${quote}.`);
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    const match = pattern.exec(this.text)?.[0];
    this.offset += match?.length ?? 0;
    return match;
  }

  private since(start: number): TextRange {
    return { offset: start, length: this.offset - start };
  }

  private error(message: string, start: number, hint?: string): ConditionSyntaxError {
    return new ConditionSyntaxError(message, this.since(start), hint);
  }
}

/** As in Python, an unknown escape keeps its backslash. That is how `\%` reaches LIKE. */
function withoutEscapes(text: string): string {
  return text.replace(/\\(?:u([\da-fA-F]{4})|(.))/gs, (written, code?: string, character = '') =>
    code ? String.fromCharCode(Number.parseInt(code, 16)) : (ESCAPES[character] ?? written),
  );
}
