import { errorAt, type Span, type TemplateText } from '../source.js';
import { lex, type Token, type Tokenizer, type TokenStream } from './nunjucks.js';

const TAG_START = /\{[{%#]/g;
const END_RAW = /\{%([-+]?)\s*endraw\s*([-+]?)%\}/g;
/** A name may hold a version's `${i}`. */
const NAME = /(?:[\p{L}_]|\$\{[^{}]+\})(?:[\p{L}\p{M}\p{N}_]|\$\{[^{}]+\})*/uy;
const NUMBER = /0[box](?:_?[\da-f])+|\d+(?:_\d+)*(?:\.\d+(?:_\d+)*)?(?:e[+-]?\d+)?/iy;
const DIGITS = /\d+/y;
const STRING = /'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)"/sy;
/** Matches a string as it has to be written inside a double-quoted YAML value. */
const YAML_ESCAPED_STRING = /\\"((?:[^"\\]|\\[^"])*)\\"/sy;
const PUNCTUATION = /[\s()[\]{}%*\-+~/,:|.<>=!]/;
const ESCAPE = /\\(?:x([\da-fA-F]{2})|u([\da-fA-F]{4})|U([\da-fA-F]{8})|([0-7]{1,3})|(.))/gs;
const ESCAPED: Record<string, string> = {
  n: '\n',
  t: '\t',
  r: '\r',
  a: '\x07',
  b: '\b',
  f: '\f',
  v: '\v',
  '\\': '\\',
  "'": "'",
  '"': '"',
  '\n': '',
};

/** Wraps nunjucks' tokenizer, and overrules it where Jinja2 differs: literals, `}}` inside a map, and `#}` in text. */
export class Tokens implements TokenStream {
  readonly tags: Record<string, string>;
  /** This is the offset of the tag that is being read. */
  tagStart = 0;
  private readonly tokenizer: Tokenizer;
  private openBraces = 0;

  constructor(private readonly source: TemplateText) {
    this.tokenizer = lex(source.text);
    this.tags = this.tokenizer.tags;
  }

  nextToken(): Token | null {
    return this.tokenizer.in_code ? this.nextInTag() : this.nextInText();
  }

  /** Reads on to the end of a raw block, if it has one. */
  readRaw(): { start: number; end: number; trimsInside: boolean; trimsAfter: boolean } | undefined {
    const start = this.tokenizer.index;
    const closing = this.match(END_RAW);
    if (closing === null) return undefined;
    this.tokenizer.index = closing.index + closing[0].length;
    return { start, end: closing.index, trimsInside: closing[1] === '-', trimsAfter: closing[2] === '-' };
  }

  private nextInText(): Token | null {
    const { text } = this.source;
    const start = this.tokenizer.index;
    const tagStart = this.match(TAG_START)?.index ?? text.length;
    if (tagStart > start) return this.take('data', tagStart - start);
    if (start === text.length) return null;
    if (text.startsWith('{#', start) && !text.includes('#}', start + 2)) {
      throw errorAt(this.span(start, 2), 'This comment is never closed.', 'End it with #}.');
    }
    this.tagStart = start;
    this.openBraces = 0;
    const token = this.delegate();
    if (token.value.length === 2 && text[start + 2] === '+') this.tokenizer.index++;
    return token;
  }

  private nextInTag(): Token {
    const { text } = this.source;
    const start = this.tokenizer.index;
    const character = text.charAt(start);
    if (character === '')
      throw errorAt(this.span(this.tagStart, 2), 'This tag is never closed.', 'End it with }} or %}.');
    if (character === '{') this.openBraces++;
    if (character === '}' && this.openBraces > 0) {
      this.openBraces--;
      return this.take('right-curly', 1);
    }
    if (text.startsWith('+%}', start)) this.tokenizer.index++;
    if (PUNCTUATION.test(character)) return this.delegate();

    const name = this.match(NAME);
    if (name) return this.take('symbol', name[0].length);
    const number = this.match(text[start - 1] === '.' ? DIGITS : NUMBER);
    if (number) return this.take('number', number[0].length);
    const string = this.match(STRING) ?? this.match(YAML_ESCAPED_STRING);
    if (string) return { ...this.take('string', string[0].length), value: decodeEscapes(string[1] ?? string[2] ?? '') };

    if (`'"`.includes(character))
      throw errorAt(this.span(start, 1), 'This quote is never closed.', 'Close it, or end the tag before it.');
    const hint = character === '&' ? 'Write "and".' : 'Put text in quotes, or end the tag before it.';
    throw errorAt(this.span(start, 1), `The character ${character} cannot stand in a tag.`, hint);
  }

  private delegate(): Token {
    const start = this.tokenizer.index;
    const token = this.tokenizer.nextToken() as Token;
    return { ...token, lineno: start, colno: this.tokenizer.index };
  }

  private take(type: string, length: number): Token {
    const start = this.tokenizer.index;
    this.tokenizer.index += length;
    return { type, value: this.source.text.slice(start, start + length), lineno: start, colno: start + length };
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.tokenizer.index;
    return pattern.exec(this.source.text);
  }

  private span(start: number, length: number): Span {
    return { source: this.source, start, end: start + length };
  }
}

function decodeEscapes(text: string): string {
  return text.replace(ESCAPE, (written, byte?: string, short?: string, long?: string, octal?: string, letter = '') => {
    const hex = byte ?? short ?? long;
    if (hex === undefined && octal === undefined) return ESCAPED[letter] ?? written;
    const code = hex === undefined ? Number.parseInt(octal ?? '', 8) : Number.parseInt(hex, 16);
    return code > 0x10ffff ? written : String.fromCodePoint(code);
  });
}
