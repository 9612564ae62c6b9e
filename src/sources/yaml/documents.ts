import { Composer, type CST, type Document, Lexer, LineCounter, Parser } from 'yaml';
import { type Limit, requireMemory } from '../limits.js';
import { Unreadable } from '../reader.js';

const MEMORY_PER_LEXEME = 350;
const MEMORY_PER_CHARACTER = 4;
const LEXEMES_PER_CHECK = 50_000;
/** Beside a record's own levels, the parser's stack holds the document, the list of records and the current value. */
const OUTER_LEVELS = 3;

export interface YamlDocument {
  root: Document.Parsed['contents'];
  /** This is set if the document is not valid YAML. */
  problem: string | undefined;
}

/** Yields the documents of a YAML text, and parses each only when it is asked for. */
export function* documentsOf(text: string, nesting: Limit): Generator<YamlDocument> {
  const lineCounter = new LineCounter();
  lineCounter.addNewLine(0);
  const composer = new Composer({ intAsBigInt: true, uniqueKeys: false, resolveKnownTags: false, logLevel: 'error' });
  for (const { contents, errors } of composer.compose(tokensOf(text, nesting, lineCounter))) {
    const [error] = errors;
    const position = error && lineCounter.linePos(error.pos[0]);
    const problem = position && `Invalid YAML at line ${position.line}, column ${position.col}: ${error.message}.`;
    yield { root: contents, problem };
  }
}

/** Drives the parser by hand, to stop it before it runs out of stack or of memory. */
function* tokensOf(text: string, nesting: Limit, lineCounter: LineCounter): Generator<CST.Token> {
  const parser = new Parser(lineCounter.addNewLine);
  let held = 0;
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      if (token.type === 'document') held = 0;
      yield token;
    }
    if (parser.stack.length > nesting.most + OUTER_LEVELS) throw new Unreadable(nesting.refusal);
    if (++held % LEXEMES_PER_CHECK === 0) requireMemory(held * MEMORY_PER_LEXEME + text.length * MEMORY_PER_CHARACTER);
  }
  yield* parser.end();
}
