import type { Span } from '../language/template/source.js';
import { sliceText } from '../language/template/syntax/text.js';
import { bodiesOf } from '../language/template/syntax/traverse.js';
import type { Site, Statement, Text } from '../language/template/syntax/tree.js';
import type { Placeholder, Placeholders } from './placeholders.js';

/** An occurrence is one use of a statement in the file's output. */
export interface Occurrence {
  statement: Exclude<Statement, Text>;
  parent: Occurrence | undefined;
  /** The root is the outermost waiting statement around this one, or this one itself. */
  root: Occurrence | undefined;
}

/** A piece is a stretch of the YAML that holds at most one line break, at its end. */
export interface Piece {
  text: string;
  span: Span;
  /** The text is what `span` covers, character for character. */
  verbatim: boolean;
  /** A silent piece is a placeholder that writes nothing itself, such as that of `{% if %}`. */
  isSilent: boolean;
  within: Occurrence | undefined;
}

/** A block that writes whole entries or items is replaced by one key or one list item at this column. */
export interface Fragment {
  column: number;
  isItems: boolean;
}

/** Text is cut at line breaks, at the starts of tags, and at `${i}`, whose braces a flow list would take for a map. */
const TEXT_PARTS = /\{[{%#]|\$\{[a-z][a-z\d_.]*(?: ?[-+] ?\d+)?\}|\n/g;

/** Spells out an expanded workflow file, with placeholders for what waits. */
export function toPieces(
  whole: readonly Statement[],
  placeholders: Placeholders,
  fragments: ReadonlyMap<Site, Fragment>,
): Piece[] {
  let pieces: Piece[] = [];
  let lastTag: Placeholder | undefined;

  function push(text: string, span: Span, within: Occurrence | undefined, isSilent = false): void {
    pieces.push({ text, span, verbatim: false, isSilent, within });
  }

  function writeText(statement: Text, within: Occurrence | undefined): void {
    if (statement.soft && lastTag && lastTag.kind !== 'fragment' && 'statement' in lastTag) lastTag.trims = true;
    let position = 0;
    const writeUpTo = (end: number) => {
      const { text, span, verbatim = false } = sliceText(statement, position, end);
      if (text !== '') pieces.push({ text, span, verbatim, isSilent: false, within });
      position = end;
    };
    for (const { 0: text, index } of statement.text.matchAll(TEXT_PARTS)) {
      if (text === '\n') writeUpTo(index + 1);
      if (text === '\n' || (text.startsWith('{') && !statement.raw)) continue;
      writeUpTo(index);
      position += text.length;
      const { span } = sliceText(statement, index, position);
      push(placeholders.add({ kind: text.startsWith('$') ? 'literal' : 'delimiter', text }), span, within);
    }
    writeUpTo(statement.text.length);
  }

  function writeTag(kind: 'single' | 'open' | 'else' | 'close', occurrence: Occurrence): void {
    const { statement } = occurrence;
    lastTag = { kind, statement };
    const isSilent = kind !== 'single' || statement.kind === 'set' || statement.kind === 'do';
    push(placeholders.add(lastTag), statement.span, occurrence, isSilent);
  }

  function writeSealed(body: readonly Statement[], occurrence: Occurrence): void {
    const outer = pieces;
    pieces = [];
    write(body, occurrence);
    const text = pieces.map((piece) => piece.text).join('');
    pieces = outer;
    push(placeholders.add({ kind: 'literal', text }), occurrence.statement.span, occurrence);
  }

  function writeFragment({ column, isItems }: Fragment, occurrence: Occurrence): void {
    const { statement } = occurrence;
    const mark = placeholders.add({ kind: 'fragment', statement });
    push('\n', statement.span, occurrence.parent);
    push(' '.repeat(column), statement.span, occurrence.parent);
    push(isItems ? `- ${mark}` : `${mark}: `, statement.span, occurrence.parent);
  }

  function write(body: readonly Statement[], parent: Occurrence | undefined): void {
    for (const statement of body) {
      if (statement.kind === 'text') {
        writeText(statement, parent);
        continue;
      }
      const occurrence: Occurrence = { statement, parent, root: parent?.root };
      const fragment = statement.site === undefined ? undefined : fragments.get(statement.site);
      if (statement.kind === 'group') {
        if (statement.sealed) writeSealed(statement.body, occurrence);
        else write(statement.body, occurrence);
      } else if (fragment) {
        writeFragment(fragment, occurrence);
      } else {
        occurrence.root ??= occurrence;
        const bodies = bodiesOf(statement).filter((inner, index) => index === 0 || inner.length > 0);
        for (const [index, inner] of bodies.entries()) {
          writeTag(index === 0 ? 'open' : 'else', occurrence);
          write(inner, occurrence);
        }
        writeTag(bodies.length === 0 ? 'single' : 'close', occurrence);
      }
    }
  }

  write(whole, undefined);
  return pieces;
}
