import { extname } from 'node:path';
import type { Reader } from './reader.js';
import type { InputFile, ReadOptions } from './types.js';

export interface Format {
  /** A document's `content` is what chunking splits. */
  isDocument: boolean;
  load(): Promise<{ read: Reader }>;
}

function format(isDocument: boolean, importReader: Format['load']): Format {
  // Even a repeated import takes longer than reading a small file.
  let loaded: ReturnType<Format['load']> | undefined;
  return {
    isDocument,
    load() {
      loaded ??= importReader();
      return loaded;
    },
  };
}

export const TEXT = format(true, () => import('./readers/text.js'));
const JSON_VALUES = format(false, () => import('./readers/json.js'));
const JSON_LINES = format(false, () => import('./readers/json-lines.js'));
const TABLE = format(false, () => import('./readers/table.js'));
const EXCEL = format(false, () => import('./readers/excel.js'));
const PARQUET = format(false, () => import('./readers/parquet.js'));
const YAML = format(false, () => import('./readers/yaml.js'));
const XML = format(false, () => import('./readers/xml.js'));
const PDF = format(true, () => import('./readers/pdf.js'));
const WORD = format(true, () => import('./readers/word.js'));
const HTML = format(true, () => import('./readers/html.js'));
const IMAGE = format(true, () => import('./readers/image.js'));

/** A file with any other extension is a text document, if it holds text. */
const FORMATS = new Map([
  ['txt', TEXT],
  ['md', TEXT],
  ['json', JSON_VALUES],
  ['jsonl', JSON_LINES],
  ['ndjson', JSON_LINES],
  ['csv', TABLE],
  ['tsv', TABLE],
  ['xlsx', EXCEL],
  ['xlsm', EXCEL],
  ['parquet', PARQUET],
  ['yaml', YAML],
  ['yml', YAML],
  ['xml', XML],
  ['pdf', PDF],
  ['docx', WORD],
  ['html', HTML],
  ['htm', HTML],
  ['png', IMAGE],
  ['jpg', IMAGE],
  ['jpeg', IMAGE],
  ['webp', IMAGE],
  ['gif', IMAGE],
]);

/** These formats have no reader, and would be misread as plain text. */
const UNSUPPORTED = new Set(['doc', 'rtf', 'xls']);

const MEDIA_TYPES = new Map([
  ['pdf', 'application/pdf'],
  ['png', 'image/png'],
  ['jpg', 'image/jpeg'],
  ['jpeg', 'image/jpeg'],
  ['webp', 'image/webp'],
  ['gif', 'image/gif'],
]);

/** Returns undefined for a file that cannot be attached to a request. */
export function mediaTypeOf(path: string): string | undefined {
  return MEDIA_TYPES.get(extensionOf(path));
}

export function extensionOf(path: string): string {
  return extname(path).slice(1).toLowerCase();
}

export function knownFormat(extension: string): Format | undefined {
  return FORMATS.get(extension);
}

export function isUnsupported(extension: string): boolean {
  return UNSUPPORTED.has(extension);
}

/**
 * Returns a document's fields, which never depend on its content, or undefined for a file that must be read to know.
 */
export function documentFields({ absolutePath }: InputFile, { chunking }: ReadOptions): string[] | undefined {
  if (!(knownFormat(extensionOf(absolutePath)) ?? TEXT).isDocument) return undefined;
  return ['content', 'filename', 'path', ...(chunking ? ['chunk_info'] : [])];
}
