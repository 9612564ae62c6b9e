/** A span is a bracketed stretch of an answer that looks like JSON. */
export interface Span {
  text: string;
  /** The span comes first in a code fence. */
  fenced: boolean;
  /** The span has at most small syntax errors. To repair a missing or unquoted value would be to make one up. */
  repairable: boolean;
}

const OPENING = /\{\s*(?:["'“}]|\/[/*]|[\w$]+\s*:)|\[\s*(?:["'“{[\]]|-?\d|\/[/*]|true|false|null)/g;
const TOKEN = new RegExp(
  [
    /"[^"\\]*(?:\\.[^"\\]*)*"/,
    /'[^'\\]*(?:\\.[^'\\]*)*'/,
    /“[^”]*”/,
    /\/\/[^\n]*|\/\*.*?\*\//,
    /[{}[\],:"]/,
    /[^\s{}[\],:"]+/,
  ]
    .map((part) => part.source)
    .join('|'),
  'gs',
);
const COMMENT = /^\/[/*]/;
const LITERAL = /^(?:["'“]|(?:-?\d+(?:\.\d+)?(?:e[+-]?\d+)?|true|false|null|none)$)/i;
const FENCE_BEFORE = /```\w*\s*$/;
const CLOSERS: Readonly<Record<string, string>> = { '{': '}', '[': ']' };

/** Returns the outermost spans of the text, or undefined if one of them is never closed. */
export function findSpans(text: string): Span[] | undefined {
  const spans: Span[] = [];
  const opening = new RegExp(OPENING);
  let previousEnd = 0;
  for (let match = opening.exec(text); match; match = opening.exec(text)) {
    const scanned = scan(text, match.index);
    if (!scanned) return undefined;
    const before = text.slice(previousEnd, match.index);
    // A bracket that closes nothing means that a span ended early, and is only part of the answer.
    if (/^\s*(?:[\]}]|,\s*"[^"\n]*"\s*:)/.test(text.slice(scanned.end))) return undefined;
    spans.push({
      text: text.slice(match.index, scanned.end),
      fenced: FENCE_BEFORE.test(before),
      repairable: hasEveryValue(scanned.tokens),
    });
    previousEnd = scanned.end;
    opening.lastIndex = scanned.end;
  }
  return spans;
}

function scan(text: string, start: number): { end: number; tokens: string[] } | undefined {
  const pattern = new RegExp(TOKEN);
  pattern.lastIndex = start;
  const expected: string[] = [];
  const tokens: string[] = [];
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const [token] = match;
    if (token === '"') return undefined;
    if (!COMMENT.test(token)) tokens.push(token);
    if (token === '{' || token === '[') expected.push(CLOSERS[token] as string);
    if ((token === '}' || token === ']') && expected.pop() !== token) return undefined;
    if (expected.length === 0) return { end: pattern.lastIndex, tokens };
  }
  return undefined;
}

function hasEveryValue(tokens: string[]): boolean {
  return tokens.every((token, index) => {
    const next = tokens[index + 1] ?? '';
    if (token === ':') return !/^[,:}\]]$/.test(next);
    return /^[{}[\],]$/.test(token) || LITERAL.test(token) || next === ':';
  });
}
