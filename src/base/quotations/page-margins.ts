import { holdsNegation, isNumber, isUnit } from './meaning.js';
import type { Span, Tokens } from './tokens.js';

const LONGEST_LINE = 160;
const MOST_MARGIN_LINES = 4;
const FEWEST_WORDS_OF_A_NOTICE = 3;
/** In a text with so many breaks, a page's number is followed or preceded by the next page's. */
const FEWEST_BREAKS_FOR_A_SEQUENCE = 3;
const PAGE_WORD = 'page|pg\\.?|p\\.|seite|p[aá]gina|pág\\.|sayfa|strona|стр\\.?|страница|صفحة|עמוד';
const PAGE_LABEL = String.raw`(?<!\p{L})(?:${PAGE_WORD}) ?\d{1,4}(?: ?(?:/|\p{L}{1,3}) ?\d{1,4})?|第 ?\d{1,4} ?[页頁]|\d{1,4} ?(?:ページ|페이지)`;
const HAS_PAGE_LABEL = new RegExp(PAGE_LABEL, 'iu');
const BARE_NUMBER = /^[-[ ]*(?:\d{1,4}(?: ?(?:\/|of) ?\d{1,4})?|[ivx]{1,5})[-\] ]*$/;
/** Text that other programs took from a PDF has its page numbers inside its lines, and several empty lines for a break. */
const INLINE_NUMBER = new RegExp(
  String.raw`(?<=\s)-\d{1,4}-(?=\s)|(?:(?<=  )\d{1,4}|${PAGE_LABEL})(?=\s*?(?:\f|\n\n))`,
  'giu',
);
const PAGE_GAP = /\f|(?:\n[ \r]*){4}/;
const FOOTNOTE = /^\^\d/;

interface Line extends Span {
  text: string;
  /** This is the white space between the line and the one before. */
  above: string;
}

/** Finds the page numbers, running headers and footers of a text, which may stand in the middle of a sentence. */
export function* marginsOf(text: Tokens): Generator<Span> {
  const lines = linesOf(text);
  const counts = new Map<string, number>();
  for (const line of lines) counts.set(line.text, (counts.get(line.text) ?? 0) + 1);
  const isApart = (index: number) => isBlank(lines[index]?.above) || isBlank(lines[index + 1]?.above);
  const isAlone = (index: number) => isBlank(lines[index]?.above) && isBlank(lines[index + 1]?.above ?? '\f');
  const isBareNumber = (index: number) => BARE_NUMBER.test(lines[index]?.text ?? '');
  const breaks = lines.filter(({ above }) => above.includes('\f')).length;
  const isOutOfSequence = breaks < FEWEST_BREAKS_FOR_A_SEQUENCE ? () => false : sequenceCheck(lines);

  const isMargin = (index: number): boolean => {
    const line = lines[index];
    if (line === undefined || line.text.length > LONGEST_LINE) return false;
    if (isBareNumber(index)) {
      const isInColumn = isBareNumber(index - 1) || isBareNumber(index + 1);
      return isApart(index) && !isInColumn && !isOutOfSequence(line) && !isAmount(text, line);
    }
    const repeats = (counts.get(line.text) ?? 0) > 1;
    const isTitle = !/^\p{Ll}+(?: |$)/u.test(line.text);
    if (holdsNegation(text, line)) return repeats && isTitle && line.to - line.from >= FEWEST_WORDS_OF_A_NOTICE;
    if (HAS_PAGE_LABEL.test(line.text) || FOOTNOTE.test(line.text)) return true;
    if (!isTitle) return false;
    if (repeats || isAlone(index)) return true;
    return /^\p{Lu}/u.test(line.text) && !text.keys.slice(line.from, line.to).some(isNumber);
  };

  // Where the breaks are not marked, a line that looks like a page number or a running header stands for one.
  const suggestsBreak = (line: Line, index: number) =>
    BARE_NUMBER.test(line.text) || HAS_PAGE_LABEL.test(line.text) || (isAlone(index) && counts.get(line.text) !== 1);
  for (const [index, line] of lines.entries()) {
    const startsPage = PAGE_GAP.test(line.above);
    if (!startsPage && (breaks > 0 || !isApart(index) || !isMargin(index) || !suggestsBreak(line, index))) continue;
    for (let down = index; down < index + MOST_MARGIN_LINES && isMargin(down); down += 1) yield lines[down] as Line;
    for (let up = index - 1; up >= index - MOST_MARGIN_LINES && isMargin(up); up -= 1) yield lines[up] as Line;
  }
  yield* inlineFooters(text);
}

/** Gives a function that says whether a line is a number of which no line has a neighbour. */
function sequenceCheck(lines: readonly Line[]): (line: Line) => boolean {
  const numbers = new Set(lines.filter(({ text }) => BARE_NUMBER.test(text)).map(({ text }) => firstNumberIn(text)));
  return ({ text }) => /^\d+$/.test(text) && !numbers.has(Number(text) - 1) && !numbers.has(Number(text) + 1);
}

function firstNumberIn(text: string): number {
  return Number(/\d+/.exec(text)?.[0]);
}

/** A number before "days" counts them, unless another number does. */
function isAmount(text: Tokens, { from, to }: Span): boolean {
  const [before, after] = [text.key(from - 1), text.written(to)];
  return isUnit(after) && after.endsWith('s') && !isNumber(before) && !isUnit(before);
}

/** A footer at the end of a line is the page number, and the words before it that a neighbouring page has too. */
function* inlineFooters(text: Tokens): Generator<Span> {
  const numbers = Array.from(text.plain.text.matchAll(INLINE_NUMBER), ({ 0: found, index }) =>
    text.spanOf(index, index + found.length),
  );
  for (const [index, { from, to }] of numbers.entries()) {
    yield { from, to };
    const other = (numbers[index + 1] ?? numbers[index - 1])?.from ?? 0;
    let shared = 0;
    while (shared < LONGEST_LINE && shared < from && text.key(from - shared - 1) === text.key(other - shared - 1)) {
      shared += 1;
    }
    const footer = { from: from - shared, to };
    if (shared >= FEWEST_WORDS_OF_A_NOTICE && shared < LONGEST_LINE && !holdsNegation(text, footer)) yield footer;
  }
}

function linesOf(text: Tokens): Line[] {
  const plain = text.plain.text;
  let previousEnd = 0;
  return Array.from(plain.matchAll(/\S[^\n\f]*/g), ({ 0: found, index }) => {
    const line = { text: found.trimEnd(), above: plain.slice(previousEnd, index) };
    previousEnd = index + line.text.length;
    return { ...line, ...text.spanOf(index, previousEnd) };
  });
}

function isBlank(space = ''): boolean {
  return /\f|\n[^\n]*\n/.test(space);
}
