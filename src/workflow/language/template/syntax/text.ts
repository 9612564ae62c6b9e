import { type Span, textOf } from '../source.js';
import type { Text } from './tree.js';

/** `text` is what white-space control left of `written`. */
export function textStatement(written: Span, text: string): Text {
  const whole = textOf(written);
  const start = written.start + whole.indexOf(text);
  const span = { source: written.source, start, end: start + text.length };
  const before = whole.slice(0, text === '' ? undefined : start - written.start);
  return {
    kind: 'text',
    text,
    span,
    verbatim: true,
    spaceBefore: holdsIndentation(written, before) ? before : undefined,
  };
}

/** Says whether `space`, which a `-%}` removes, leads to or from an indented line, and no tag there removes it too. */
function holdsIndentation({ source, start }: Span, space: string): boolean {
  const next = source.text.slice(start + space.length, start + space.length + 3);
  if (!space.includes('\n') || next === '' || /^\{[{%#]-/.test(next)) return false;
  const tagLineStart = source.text.lastIndexOf('\n', start - 1) + 1;
  return space.endsWith(' ') || source.text[tagLineStart] === ' ';
}

/** Makes a statement of text that an expression produced, which has no place of its own in a file. */
export function producedText(text: string, span: Span): Text {
  return { kind: 'text', text, span };
}

export function sliceText(whole: Text, start: number, end: number): Text {
  const { span } = whole;
  const part = whole.verbatim ? { ...span, start: span.start + start, end: span.start + end } : span;
  return { ...whole, text: whole.text.slice(start, end), span: part };
}
