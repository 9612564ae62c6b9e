import type { YAMLError } from 'yaml';

interface YamlMistake {
  message: string;
  hint?: string;
  offset: number;
  length: number;
}

const QUOTE_HINT = 'Put the whole value in quotes, or write it as a block after "|".';
const INDENT_HINT = 'Keys of one map, and items of one list, must start in the same column.';

/** Says in a user's terms what the parser refused, and points to where the mistake was made. */
export function explainYamlError(error: YAMLError, text: string): YamlMistake {
  const [offset, end] = error.pos;
  const mistake = (cause: string, hint?: string, at = offset, length = end - offset): YamlMistake => ({
    message: `Invalid YAML: ${cause}.`,
    hint,
    offset: at,
    length,
  });
  const lineStart = text.lastIndexOf('\n', offset - 1) + 1;
  const [restOfLine = ''] = text.slice(offset).split('\n', 1);
  const line = text.slice(lineStart, offset) + restOfLine;

  if (error.code === 'TAB_AS_INDENT' || /^ *\t/.test(line)) {
    return mistake('this line is indented with a tab', 'Indent with spaces.', lineStart + line.indexOf('\t'), 1);
  }
  const startsLine = text.slice(lineStart, offset).trim() === '';
  if (startsLine && /^\s*-(\s|$)/.test(line) && (error.code === 'BLOCK_AS_IMPLICIT_KEY' || isAboutLayout(error))) {
    return mistake('this list item is not in line with the others', INDENT_HINT, lineStart + line.indexOf('-'), 0);
  }
  if (error.code === 'BLOCK_AS_IMPLICIT_KEY' && /:(\s|$)/.test(restOfLine)) {
    return mistake('this value holds a colon, which starts a new key', QUOTE_HINT, offset, restOfLine.length);
  }
  if (error.code === 'BLOCK_AS_IMPLICIT_KEY') {
    const nextKey = /\n *(?=[^\n]*:(\s|$))/.exec(text.slice(offset));
    const at = nextKey === null ? offset : offset + nextKey.index + nextKey[0].length;
    return mistake('this line is indented further than the key above it', INDENT_HINT, at, 0);
  }
  if (error.code === 'MISSING_CHAR' && /closing .quote/.test(error.message)) {
    const opening = openingQuote(text, offset, error.message.includes('"') ? '"' : "'");
    return mistake('this quote is never closed', 'Close it, and indent any further lines of the text.', opening, 0);
  }
  if (/^Flow (map|sequence).* end with/.test(error.message)) {
    const opening = openingBracket(text, offset);
    return mistake('this bracket is never closed', 'Close it, and indent any further lines inside it.', opening, 0);
  }
  if (isAboutLayout(error)) {
    const at = lineStart + line.search(/\S|$/);
    if (/:(\s|$)/.test(line)) return mistake('this line is not in line with the ones above it', INDENT_HINT, at, 0);
    const hint = 'Write "key: value" with a space after the colon. If the line continues a text, indent it further.';
    return mistake('this line is neither a key nor a list item', hint, at, 0);
  }
  if (error.code === 'MULTIPLE_DOCS') return mistake('a second document starts here', 'Remove the "---".', offset, 3);
  const cause = error.message.charAt(0).toLowerCase() + error.message.slice(1);
  if (error.code === 'BAD_DQ_ESCAPE') return mistake(cause, 'Double the backslash, or use single quotes.', offset, 2);
  return mistake(cause, QUOTE_HINT);
}

function isAboutLayout(error: YAMLError): boolean {
  return (
    error.code === 'BAD_INDENT' ||
    error.code === 'MULTILINE_IMPLICIT_KEY' ||
    /^(Implicit map keys|A block sequence may not|Sequence item without|All sequence items)/.test(error.message) ||
    /^Unexpected (seq-item-ind|block-seq-ind|scalar) token/.test(error.message)
  );
}

function openingQuote(text: string, end: number, quote: string): number {
  const openings = text.slice(0, end).matchAll(new RegExp(`(?<=^|[\\s[{,:])${quote}`, 'g'));
  return [...openings].at(-1)?.index ?? end;
}

function openingBracket(text: string, end: number): number {
  let depth = 0;
  for (let offset = end - 1; offset >= 0; offset--) {
    if (']}'.includes(text.charAt(offset))) depth++;
    if (!'[{'.includes(text.charAt(offset))) continue;
    if (depth === 0) return offset;
    depth--;
  }
  return end;
}
