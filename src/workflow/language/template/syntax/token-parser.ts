import { errorAt, type Span, type TemplateText, textOf } from '../source.js';
import { Parser, type Token } from './nunjucks.js';
import { Tokens } from './tokens.js';

/** Extends nunjucks' parser with the span of what it has read, and with errors that say what was expected. */
export class TokenParser extends Parser {
  protected readonly stream: Tokens;
  /** These are the offsets at which the last two tokens that were taken end. */
  private ends: [earlier: number, last: number] = [0, 0];

  constructor(protected readonly source: TemplateText) {
    const stream = new Tokens(source);
    super(stream);
    this.stream = stream;
  }

  protected override nextToken(): Token | null {
    const token = super.nextToken();
    this.ends = [this.ends[1], token?.colno ?? this.ends[1]];
    return token;
  }

  protected override peekToken(): Token | null {
    const token = this.nextToken();
    if (token) this.pushToken(token);
    return token;
  }

  protected override pushToken(token: Token): void {
    super.pushToken(token);
    this.ends = [this.ends[0], this.ends[0]];
  }

  protected override advanceAfterVariableEnd(): void {
    if (!this.isAt('variable-end')) this.unexpected('"}}"');
    super.advanceAfterVariableEnd();
  }

  /** Of nunjucks' own checks, only the one for `with context` is still reached. */
  protected override fail(): never {
    this.unexpected('"context"');
  }

  /** There always is a next token inside a tag, since the tokenizer refuses a tag that is never closed. */
  protected peek(): Token {
    return this.peekToken() as Token;
  }

  protected isAt(type: string, value?: string): boolean {
    const token = this.peek();
    return token.type === type && (value === undefined || token.value === value);
  }

  protected take(type: string, expected: string, value?: string): Token {
    if (!this.isAt(type, value)) this.unexpected(expected);
    return this.nextToken() as Token;
  }

  protected takeName(): string {
    return this.take('symbol', 'a name').value;
  }

  protected takeKeyword(keyword: string): void {
    this.take('symbol', `"${keyword}"`, keyword);
  }

  protected endTag(): void {
    if (!this.isAt('block-end')) this.unexpected('"%}"');
    this.advanceAfterBlockEnd('tag');
  }

  /** Parses items between commas, up to and including the token `closing`. */
  protected commaSeparated<Item>(closing: string, expected: string, parseItem: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.isAt(closing)) {
      items.push(parseItem());
      if (!this.skip('comma')) break;
    }
    this.take(closing, `a comma or "${expected}"`);
    return items;
  }

  protected spanFrom(start: number): Span {
    return { source: this.source, start, end: this.ends[1] };
  }

  protected spanOf(token: Token): Span {
    return { source: this.source, start: token.lineno, end: token.colno };
  }

  protected unexpected(expected: string): never {
    const found = this.spanOf(this.peek());
    const tag = this.spanFrom(this.stream.tagStart);
    const message = `Expected ${expected} but found ${JSON.stringify(textOf(found))}.`;
    const isOnLaterLine = this.source.text.slice(tag.end, found.start).includes('\n');
    if (isOnLaterLine && /[}]/.test(expected))
      throw errorAt(tag, 'This tag is never closed.', `End it with ${expected}.`);
    throw errorAt(found, message, hintFor(textOf(tag), textOf(found)));
  }
}

function hintFor(tagSoFar: string, found: string): string {
  if (found === '=' || found === '===') return 'Compare with "==".';
  if (found === '!') return 'Write "not".';
  if (found === '{') return 'Inside a tag, write a name without {{ }} around it.';
  if (tagSoFar.endsWith("''")) return 'Quotes inside a tag are not doubled, even in a quoted YAML value.';
  if (found === ':' && tagSoFar.startsWith('{{')) return "For two literal braces, write {{ '{{' }}.";
  if (found === '}') return 'A tag ends with }}, or with %} if it starts with {%.';
  return found === '}}' || found === '%}' ? 'Finish the expression, or remove its last part.' : 'Correct the tag here.';
}
