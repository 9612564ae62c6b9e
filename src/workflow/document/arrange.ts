import type { Location } from '../../base/diagnostic.js';
import { locationOf, type Span, type TemplateText, textOf as writtenAt } from '../language/template/source.js';
import type { Occurrence, Piece } from './pieces.js';

// In a template, `{% if %}` may stand in any column, but YAML cares where its placeholder stands. So the file is first
// parsed without the tags that begin a line, to see which value each belongs to, and then with them moved into it.

export interface Arrangement {
  /** The source holds the YAML text, and maps its offsets back to the user's files. */
  source: TemplateText;
  extents: Map<Occurrence, Extent>;
}

export interface Extent {
  start: number;
  end: number;
  /** These are the offsets of the first and last character that the statement writes, other than white space. */
  content?: { first: number; last: number };
}

type Line = Piece[];

const BLOCK_HEADER = /[:-] +(?:&\S+ +)?[|>][-+\d]* *(?:#.*)?\n?$/;

/** Builds the YAML text without the tags that begin a line. */
export function arrangeForProbing(pieces: readonly Piece[], file: TemplateText): Arrangement {
  let previous = '';
  const lines = toLines(pieces).map((line) => {
    const lead = leadOf(line);
    // A block scalar takes its indentation from its first line, even if that holds only a tag.
    const setsIndentation = BLOCK_HEADER.test(previous) && indentationOf(textOf(line)) > keyColumn(previous);
    const isHidden = (piece: Piece) => piece.isSilent || (lead.length === line.length && !piece.text.endsWith('\n'));
    const shown =
      setsIndentation || !lead.some(({ isSilent }) => isSilent)
        ? line
        : line.map((piece, index) => (index < lead.length && isHidden(piece) ? blank(piece) : piece));
    if (textOf(shown).trim() !== '') previous = textOf(shown);
    return shown;
  });
  return join(lines.flat(), file);
}

/** Builds the YAML text with each tag that begins a line indented at least as far as the value that it belongs to. */
export function arrangeForParsing(
  pieces: readonly Piece[],
  marginOf: (root: Occurrence) => number | undefined,
  file: TemplateText,
): Arrangement {
  const lines = toLines(pieces).map((line) => {
    const lead = leadOf(line);
    const tag = lead.find(({ isSilent }) => isSilent);
    const margin = tag?.within?.root && marginOf(tag.within.root);
    if (tag === undefined || margin === undefined) return line;
    let toRemove = margin;
    const rest = line.map((piece, index) => {
      const spaces = index <= lead.length && !piece.isSilent ? Math.min(indentationOf(piece.text), toRemove) : 0;
      toRemove -= spaces;
      return withoutStart(piece, spaces);
    });
    return [spacing(' '.repeat(margin), tag), ...rest];
  });
  return join(lines.flat(), file);
}

function toLines(pieces: readonly Piece[]): Line[] {
  const lines: Line[] = [[]];
  for (const piece of pieces) {
    lines.at(-1)?.push(piece);
    if (piece.text.endsWith('\n')) lines.push([]);
  }
  /**
   * Holds the column of the key whose block scalar is open. A line inside that scalar is text, whatever it looks like.
   */
  let openColumn: number | undefined;
  return lines.flatMap((line, index) => {
    const isBlank = leadOf(line).length === line.length;
    if (isBlank || (openColumn !== undefined && contentIndentation(line) > openColumn)) return [line];
    const parted = partedFromHeader(line, () => lines.slice(index + 1));
    const first = textOf(parted[0] ?? []);
    openColumn = BLOCK_HEADER.test(first) ? keyColumn(first) : undefined;
    return parted;
  });
}

/** A `{%-` at the start of a block scalar pulls its tag up to the `|`. This puts the tag back on a line of its own. */
function partedFromHeader(line: Line, following: () => Line[]): Line[] {
  const at = line.findIndex((piece) => piece.within?.root && /^\{[{%]-/.test(writtenAt(piece.span)));
  const tag = line[at];
  const header = textOf(line.slice(0, at));
  if (tag === undefined || !BLOCK_HEADER.test(header)) return [line];

  const indentations = following()
    .filter((next) => leadOf(next).length < next.length)
    .map(contentIndentation);
  const end = indentations.findIndex((indentation) => indentation <= keyColumn(header));
  const inside = end < 0 ? indentations : indentations.slice(0, end);
  const margin = inside.length > 0 ? Math.min(...inside) : keyColumn(header) + 2;
  return [
    [...line.slice(0, at), spacing('\n', tag)],
    [spacing(' '.repeat(margin), tag), ...line.slice(at)],
  ];
}

/** Returns the white space and silent tags with which a line begins. */
function leadOf(line: Line): Piece[] {
  const end = line.findIndex((piece) => !piece.isSilent && piece.text.trim() !== '');
  return end < 0 ? line : line.slice(0, end);
}

function textOf(line: Line): string {
  return line.map((piece) => piece.text).join('');
}

function contentIndentation(line: Line): number {
  return indentationOf(textOf(line.filter(({ isSilent }) => !isSilent)));
}

function indentationOf(text: string): number {
  return text.search(/[^ ]|$/);
}

/** Returns the column of the key, or else of the dash, that a block scalar's header belongs to. */
function keyColumn(header: string): number {
  const column = header.search(/[^\s-]/);
  return /[|>&]/.test(header.charAt(column)) ? header.lastIndexOf('-', column) : column;
}

function blank(piece: Piece): Piece {
  return { ...piece, text: '' };
}

function spacing(text: string, { span }: Piece): Piece {
  return { text, span, verbatim: false, isSilent: false, within: undefined };
}

function withoutStart(piece: Piece, length: number): Piece {
  const span = piece.verbatim ? { ...piece.span, start: piece.span.start + length } : piece.span;
  return { ...piece, text: piece.text.slice(length), span };
}

function join(pieces: readonly Piece[], file: TemplateText): Arrangement {
  const extents = new Map<Occurrence, Extent>();
  const starts: number[] = [];
  let text = '';
  for (const piece of pieces) {
    const start = text.length;
    starts.push(start);
    text += piece.text;
    const visibleAt = piece.isSilent ? -1 : piece.text.search(/\S/);
    for (let occurrence = piece.within; occurrence !== undefined; occurrence = occurrence.parent) {
      const extent = extents.get(occurrence) ?? { start, end: start };
      extents.set(occurrence, extent);
      extent.end = text.length;
      if (visibleAt < 0) continue;
      extent.content = {
        first: extent.content?.first ?? start + visibleAt,
        last: start + piece.text.trimEnd().length - 1,
      };
    }
  }

  /** Finds where the character at `offset` was written, or else the tag that produced it. */
  function spanAt(offset: number): Span | undefined {
    const index = starts.findLastIndex((start) => start <= offset);
    const piece = pieces[index];
    if (!piece?.verbatim) return piece?.span;
    const start = piece.span.start + offset - (starts[index] ?? 0);
    return { source: piece.span.source, start, end: start + 1 };
  }

  function locate(offset: number, length: number): Location {
    const first = spanAt(offset);
    if (first === undefined) return file.locate(0, 0);
    const lineEnd = text.indexOf('\n', offset);
    const last = spanAt(Math.min(offset + length, lineEnd < 0 ? text.length : lineEnd) - 1);
    const isOneStretch = length > 0 && last?.source === first.source && last.end > first.start;
    return locationOf({ ...first, end: isOneStretch ? last.end : first.start });
  }

  return { source: { text, locate }, extents };
}
