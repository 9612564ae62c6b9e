import type { Location } from '../../../base/diagnostic.js';
import { TemplateError } from './types.js';

/** Holds a template's text, and maps an offset in that text to the place where the user wrote it. */
export interface TemplateText {
  readonly text: string;
  locate(offset: number, length: number): Location;
}

export interface Span {
  readonly source: TemplateText;
  readonly start: number;
  readonly end: number;
}

/** Says why a template or a prompt could not be loaded. Without a location, the mistake lies where it was asked for. */
export interface LookupProblem {
  message: string;
  hint?: string;
  location?: Location;
}

export function fileSource(file: string, text: string): TemplateText {
  return {
    text,
    locate(offset, length) {
      const linesBefore = text.slice(0, offset).split('\n');
      const [firstLine = ''] = text.slice(offset, offset + length).split('\n');
      const location = { file, line: linesBefore.length, column: (linesBefore.at(-1) ?? '').length + 1 };
      return firstLine === '' ? location : { ...location, length: firstLine.length };
    },
  };
}

export function sliceSource(source: TemplateText, start: number, end: number): TemplateText {
  return { text: source.text.slice(start, end), locate: (offset, length) => source.locate(start + offset, length) };
}

export function locationOf(span: Span): Location {
  return span.source.locate(span.start, span.end - span.start);
}

export function textOf(span: Span): string {
  return span.source.text.slice(span.start, span.end);
}

export function errorAt(span: Span, message: string, hint?: string): TemplateError {
  return new TemplateError(message, locationOf(span), hint);
}
