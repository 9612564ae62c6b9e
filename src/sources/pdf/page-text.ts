/** Describes a run of text as PDF.js gives it. */
export interface TextRun {
  str: string;
  /** The last two numbers give where the run starts, and the first two give its direction. */
  transform: number[];
  width: number;
  height: number;
  hasEOL: boolean;
}

/** Distances are in heights of the text. A wider spacing starts a paragraph, and a wider gap parts two columns. */
const PARAGRAPH_SPACING = 1.7;
const COLUMN_GAP = 1.5;
/** A smaller shift across the line means a superscript or a subscript. */
const LINE_SPACING = 0.7;

/** Returns a page's text in drawing order, with a blank line between paragraphs and a tab between a row's cells. */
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
  // Distances are measured along and across the line, since a wide table is often turned on its side.
  const unit = Math.hypot(runX, runY) * height;
  const along = ((toX - fromX) * runX + (toY - fromY) * runY) / unit - previous.width / height;
  const across = Math.abs((toY - fromY) * runX - (toX - fromX) * runY) / unit;

  if (across > PARAGRAPH_SPACING) return '\n\n';
  if (across > LINE_SPACING) return '\n';
  if (along > COLUMN_GAP) return '\t';
  return isAfterSpace ? ' ' : '';
}
