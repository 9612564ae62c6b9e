import type { JsonObject } from '../base/json.js';

export interface Chunking {
  size: number;
  overlap: number;
  method: 'tiktoken' | 'chars' | 'sentences';
  /** The column to split in rows. Without it only documents are split. */
  field?: string;
}

export interface ReadOptions {
  encoding?: string;
  delimiter?: string;
  /** The line of the file that holds the column names, from 1. */
  headerRow?: number;
  /** The one sheet of a workbook to read: its name, or its number from 1. */
  sheet?: string | number;
  chunking?: Chunking;
  /** A PDF with no text is a document all the same, since some action attaches the file itself. */
  keepsScans?: boolean;
  /** `max_record_mb`; 64 if absent. */
  maxRecordMb?: number;
  /** `max_file_mb`, for a file that cannot be streamed; 256 if absent. */
  maxFileMb?: number;
  /** `max_nesting`; 200 if absent. */
  maxNesting?: number;
  /** `max_aliases`, for YAML; 1,000 if absent. */
  maxAliases?: number;
}

export interface InputFile {
  absolutePath: string;
  /** From the input folder, with forward slashes. */
  relativePath: string;
}

export interface InputListing {
  files: InputFile[];
  /** Files that are neither read nor hidden, to be named in the summary. */
  unread: { relativePath: string; reason: string }[];
}

/** `place` says where in the file, for people: `line 3`, `item 2`; empty for the whole file. */
export type SourceItem =
  /** `pageStarts` holds where each page of a PDF starts in its `content`. */
  | { kind: 'record'; data: JsonObject; place: string; isTableRow: boolean; pageStarts?: number[] }
  /** A line, or the rest of the file, that cannot be read. `raw` is the start of its text. */
  | { kind: 'broken'; message: string; place: string; raw?: string }
  /** Something that had to be guessed, such as the encoding. */
  | { kind: 'note'; message: string };
