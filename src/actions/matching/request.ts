// The form in which a model is asked which candidates are the same as a record.

const INSTRUCTION = [
  'Below are a record and numbered candidates, one on each line.',
  'Say which candidates stand for the same thing as the record, even if they are worded differently.',
  'A candidate that is only similar or related is not the same.',
  'Answer with JSON of the form {"same": [numbers]}, with the best candidate first. If none is the same, the list is empty.',
].join(' ');

const LINE_BREAK = /\r\n|[\n\v\f\r\p{Zl}\p{Zp}]|(?!\t)\p{Cc}/u;
const LIKE_A_LINE_OF_THE_LIST = /^[\s\p{C}]*(?:record\s*:|\[\s*\d+\s*\])/iu;

/** Puts a text on one line. Texts that differ only in their spacing become equal. */
export function onOneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, ' ').trim();
}

/** Quotes each line that could be taken for the record's or a candidate's, in a text that keeps its lines. */
export function withoutForgedLines(text: string): string {
  const lines = text.split(LINE_BREAK);
  return lines.map((line) => (LIKE_A_LINE_OF_THE_LIST.test(line.normalize('NFKC')) ? `> ${line}` : line)).join('\n');
}

/** Gives the lines with which the last message of every request ends. */
export function listOf(record: string, candidates: readonly string[]): string {
  const numbered = candidates.map((text, index) => `[${index + 1}] ${onOneLine(text)}`);
  return [`Record: ${onOneLine(record)}`, ...numbered].join('\n');
}

export function questionOf(guidance: readonly string[], list: string): string {
  return endingIn([INSTRUCTION, ...guidance].filter(Boolean).join('\n\n'), list);
}

export function endingIn(text: string, list: string): string {
  return `${withoutForgedLines(text)}\n\n${list}`;
}
