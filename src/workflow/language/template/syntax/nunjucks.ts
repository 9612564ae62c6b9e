import { createRequire } from 'node:module';
import type { Expression, Statement } from './tree.js';

// nunjucks publishes no types for its lexer and parser. This file describes the parts of them that are used here.

export interface Token {
  type: string;
  value: string;
  /** nunjucks only copies these two numbers into its nodes, so they carry the offsets of the token's start and end. */
  lineno: number;
  colno: number;
}

export interface TokenStream {
  readonly tags: Record<string, string>;
  nextToken(): Token | null;
}

export interface Tokenizer extends TokenStream {
  index: number;
  in_code: boolean;
}

interface TemplateData {
  typename: 'TemplateData';
  value: string;
  lineno: number;
  colno: number;
}

/** nunjucks' parser makes this node of text and of `{{ }}`. */
export interface Output {
  typename: 'Output';
  lineno: number;
  children: [TemplateData | Expression];
}

declare class NunjucksParser {
  constructor(tokens: TokenStream);
  protected dropLeadingWhitespace: boolean;
  protected breakOnBlocks: string[] | null;
  protected nextToken(): Token | null;
  protected peekToken(): Token | null;
  protected pushToken(token: Token): void;
  protected skip(type: string): boolean;
  protected skipSymbol(name: string): boolean;
  protected skipValue(type: string, value: string): boolean;
  protected advanceAfterBlockEnd(name: string): Token;
  protected advanceAfterVariableEnd(): void;
  protected parseNodes(): (Output | Statement)[];
  protected parseUntilBlocks(...names: string[]): { children: (Output | Statement)[] };
  protected parseWithContext(): boolean | null;
  protected parseStatement(): Statement | null;
  protected parseExpression(): Expression;
  protected fail(message: string): never;
}

// The package's entry point would also load its compiler, its runtime and a file watcher.
const require = createRequire(import.meta.url);

export const { lex } = require('nunjucks/src/lexer.js') as { lex(text: string): Tokenizer };
export const { Parser } = require('nunjucks/src/parser.js') as { Parser: typeof NunjucksParser };
