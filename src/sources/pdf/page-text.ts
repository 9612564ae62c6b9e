/** A run of text as PDF.js gives it. */
export interface TextRun {
  str: string;
  /** The last two numbers are where it starts; the first two, the direction it runs in. */
  transform: number[];
  width: number;
  height: number;
  hasEOL: boolean;
}

/** In heights of the text: the step between lines that starts a paragraph, and the gap that parts two columns. */
const PARAGRAPH_SPACING = 1.7;
const COLUMN_GAP = 1.5;
/** A smaller step is to a superscript or a subscript. */
const LINE_SPACING = 0.7;

/** A page's text in the order it is drawn, with a blank line between paragraphs and a tab between a row's cells. */
export function pageText(runs: TextRun[]): string {
  let text = '';
  let previous: TextRun | undefined;
  let isAfterSpace = false;
  for (const run of runs) {
    if (run.str.trim() !== '') {
      text += (previous ? gapBetween(previous, run, isAfterSpace) : '') + run.str;
      previous = run;
    }
    isAfterSpace = run.hasEOL || (run !== previous && (isAfterSpace || run.str !== ''));
  }
  return text.replace(/[^\P{Cc}\t\n]/gu, '').trim();
}

function gapBetween(previous: TextRun, next: TextRun, isAfterSpace: boolean): string {
  const [runX = 1, runY = 0, , , fromX = 0, fromY = 0] = previous.transform;
  const [, , , , toX = 0, toY = 0] = next.transform;
  const height = Math.max(previous.height, next.height);
  // Measured along and across the line, since a wide table is often turned on its side.
  const unit = Math.hypot(runX, runY) * height;
  const along = ((toX - fromX) * runX + (toY - fromY) * runY) / unit - previous.width / height;
  const across = Math.abs((toY - fromY) * runX - (toX - fromX) * runY) / unit;

  if (across > PARAGRAPH_SPACING) return '\n\n';
  if (across > LINE_SPACING) return '\n';
  if (along > COLUMN_GAP) return '\t';
  return isAfterSpace ? ' ' : '';
}
