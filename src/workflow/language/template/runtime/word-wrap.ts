import { TemplateError } from '../types.js';
import { lengthOf } from './strings.js';

const BLANK = '[\\t-\\r ]';
const LETTER = '[\\p{L}_]';
const WORD = '[\\p{L}\\p{N}_]';
const BEFORE_DASH = `[\\p{L}\\p{N}_!"'&.,?]`;
const AFTER_HYPHEN = `-(?<=${LETTER}{2}-|${LETTER}-${LETTER}-)(?=${LETTER}-?${LETTER})`;
const WORD_END = `${AFTER_HYPHEN}|(?=${BLANK}|$)|(?<=${BEFORE_DASH})(?=-{2,}${WORD})`;
/** Python breaks a line at blanks, around a dash, and after the hyphen of a compound word. */
const CHUNKS = new RegExp(`${BLANK}+|(?<=${BEFORE_DASH})-{2,}(?=${WORD})|[^\\t-\\r ]+?(?:${WORD_END})`, 'gu');
const WHOLE_WORDS = /[\t-\r ]+|[^\t-\r ]+/g;

interface Wrapping {
  width: number;
  breakLongWords: boolean;
  breakOnHyphens: boolean;
}

export function wrapParagraph(paragraph: string, wrapping: Wrapping): string[] {
  if (wrapping.width < 1) throw new TemplateError('The width must be at least 1.');
  const pending = [...(paragraph.match(wrapping.breakOnHyphens ? CHUNKS : WHOLE_WORDS) ?? [])].reverse();
  const lines: string[] = [];
  while (pending.length > 0) {
    if (lines.length > 0 && pending.at(-1)?.trim() === '') pending.pop();
    const line = fillLine(pending, wrapping);
    if (line.at(-1)?.trim() === '') line.pop();
    if (line.length > 0) lines.push(line.join(''));
  }
  return lines;
}

/** Takes as many chunks from the end of `pending` as fit on one line. */
function fillLine(pending: string[], { width, breakLongWords, breakOnHyphens }: Wrapping): string[] {
  const line: string[] = [];
  let room = width;
  for (let chunk = pending.pop(); chunk !== undefined; chunk = pending.pop()) {
    const length = lengthOf(chunk);
    if (length <= room) {
      line.push(chunk);
      room -= length;
      continue;
    }
    if (length > width && breakLongWords) {
      const fitting = [...chunk].slice(0, room).join('');
      const hyphen = breakOnHyphens ? fitting.lastIndexOf('-') : -1;
      const head = hyphen > 0 && /[^-]/.test(fitting.slice(0, hyphen)) ? fitting.slice(0, hyphen + 1) : fitting;
      line.push(head);
      pending.push(chunk.slice(head.length));
    } else if (length > width && line.length === 0) {
      line.push(chunk);
    } else {
      pending.push(chunk);
    }
    break;
  }
  return line;
}
