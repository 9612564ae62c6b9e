import { linesOf } from '../lines.js';
import type { OpenFile } from '../open-file.js';
import { brokenItem, recordOf, Unreadable } from '../reader.js';
import type { SourceItem } from '../types.js';
import { parseValue, withoutComments } from './parse.js';
import { type JsonItem, JsonSplitter } from './splitter.js';

const MOST_OPENING_LINES = 50;

/** Yields one record for each item of the outer array, or for each outer value. */
export async function* readValues(file: OpenFile): AsyncGenerator<SourceItem[]> {
  const mostLength = file.limits.recordBytes.most;
  const splitter = new JsonSplitter(mostLength);
  let count = 0;

  function convert(item: JsonItem): SourceItem {
    count++;
    const place = count === 1 && !item.isInArray ? '' : `item ${count}`;
    const parsed = parseValue(item.text, item, file);
    return 'value' in parsed ? recordOf(parsed.value, place) : brokenItem(parsed.problem, place, item.text);
  }

  for await (const piece of file.text()) {
    const batch: SourceItem[] = [];
    for (const item of splitter.write(piece)) {
      const converted = convert(item);
      if (converted.kind === 'broken' && !item.isInArray) {
        yield batch;
        throw restOfFile(converted);
      }
      batch.push(converted);
    }
    yield batch;
    const isOverLimit = (splitter.unfinished?.text.length ?? 0) > mostLength;
    if (isOverLimit && !splitter.isInArray) break;
  }

  const last = splitter.unfinished && convert(splitter.unfinished);
  if (last?.kind === 'broken') throw restOfFile(last);
  if (last) yield [last];
  if (splitter.isInArray) {
    throw new Unreadable('The file ends before its closing "]", so items may be missing.', `item ${count + 1}`);
  }
}

export async function* readLines(file: OpenFile): AsyncGenerator<SourceItem[]> {
  const { recordBytes } = file.limits;
  for await (const lines of linesOf(file.text({ keepsReturns: true }), recordBytes.most)) {
    const batch: SourceItem[] = [];
    for (const { number, text, isTooLong } of lines) {
      if (isBlank(text) && !isTooLong) continue;
      const parsed = isTooLong ? { problem: recordBytes.refusal } : parseValue(text, { line: number, column: 1 }, file);
      const place = `line ${number}`;
      batch.push('value' in parsed ? recordOf(parsed.value, place) : brokenItem(parsed.problem, place, text));
    }
    yield batch;
  }
}

/** The first line may be broken, so a whole object on the second line also counts, unless the first leads into it. */
export async function holdsJsonLines(file: OpenFile): Promise<boolean> {
  const [first, second] = await openingLines(file);
  if (first === undefined || second === undefined || !/^\s*\{/.test(first)) return false;
  const isWholeObject = (line: string): boolean =>
    /^\s*\{.*\}/s.test(line) && 'value' in parseValue(line, { line: 1, column: 1 }, file);
  return isWholeObject(first) || (isWholeObject(second) && !/[[:,]$/.test(first));
}

export async function holdsIndentedJson(file: OpenFile): Promise<boolean> {
  const [first, second = ''] = await openingLines(file);
  return (first === '[' || first === '{') && /^\s/.test(second);
}

/** Returns the first lines that hold anything. They tell JSON from JSON Lines, whatever the file is called. */
async function openingLines(file: OpenFile): Promise<string[]> {
  let opening = '';
  let lines: string[] = [];
  for await (const piece of file.text()) {
    opening += piece;
    if (opening.length > file.limits.recordBytes.most) break;
    if (lines.length > 0 && !piece.includes('\n')) continue;
    const all = opening.split('\n', MOST_OPENING_LINES);
    lines = all.filter((line) => !isBlank(line));
    if (lines.length > 2 || all.length === MOST_OPENING_LINES) break;
    // Only objects call for more than one piece, since each has to be seen whole.
    if (!/^\s*\{/.test(lines[0] ?? '')) break;
  }
  return lines.map((line) => line.trimEnd());
}

function isBlank(line: string): boolean {
  const text = line.trim();
  return text === '' || (text.startsWith('/') && withoutComments(text).trim() === '');
}

function restOfFile({ message, place, raw }: SourceItem & { kind: 'broken' }): Unreadable {
  return new Unreadable(place === '' ? message : `${message} The rest of the file was not read.`, place, raw);
}
